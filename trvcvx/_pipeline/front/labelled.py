"""xarray's ``DataArray``, in and out. This is loaded only once one has been given."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ...model.arrays import Array
from ...model.errors import InputError
from ..picture import is_lazy
from ..stages import Order
from .layout import PER_PIXEL

_DOWN = ("y", "lat", "latitude", "rlat", "row", "rows", "northing", "south_north")
_ACROSS = (
    "x",
    "lon",
    "long",
    "longitude",
    "rlon",
    "col",
    "column",
    "columns",
    "easting",
    "west_east",
)
#: The attributes in which netCDF and rioxarray give the value of missing data.
_NODATA = ("_FillValue", "missing_value", "fill_value", "nodata")
#: What a store remembers of the values' type and layout, which a new type or size outdates.
_OF_TYPE = ("dtype", "rasterio_dtype", "scale_factor", "add_offset", *_NODATA)
_OF_SIZE = ("chunks", "chunksizes", "preferred_chunks", "original_shape")


def _number_of(image: Any, axis: Any) -> Any:
    if not isinstance(axis, str):
        return axis
    if axis not in image.dims:
        raise InputError(f"the array has no dimension {axis!r}; pass one of {image.dims}")
    return image.dims.index(axis)


def _picture_axes(image: Any, channel: int | None) -> list[int]:
    others = [axis for axis in range(image.ndim) if channel not in (axis, axis - image.ndim)]
    if len(others) <= 2:
        return others
    found = [
        [a for a in others if str(image.dims[a]).lower() in names] for names in (_DOWN, _ACROSS)
    ]
    if [len(each) for each in found] != [1, 1]:
        raise InputError(
            f"it is not plain which of {image.dims} are the picture's; pass their names as axes"
        )
    return [found[0][0], found[1][0]]


def _beside(image: Any, name: str, values: Any, channel: int | None) -> Any:
    """Another array's data, with its dimensions in the image's order."""
    if not isinstance(values, xr.DataArray):
        return values
    try:
        xr.align(image, values, join="exact", copy=False)
        left_out = set() if channel is None else {image.dims[channel]} - {*values.dims}
        return values.variable.set_dims([dim for dim in image.dims if dim not in left_out]).data
    except ValueError as error:
        raise InputError(
            f"{name} does not lie on the image's grid; give it the same dimensions and coordinates"
        ) from error


def _with_nodata(result: Any, nodata: Any, dtype: Any) -> Any:
    """A plain array, in which only the masked values are ``nodata``."""
    values, is_masked = np.ma.getdata(result), np.ma.getmaskarray(result)
    if values.dtype != dtype:
        return np.where(
            is_masked, values.dtype.type(np.nan if values.dtype.kind == "f" else 0), values
        )
    nodata = dtype.type(nodata)
    if dtype.kind == "f":
        beside = np.nextafter(nodata, dtype.type(0 if nodata else 1))
    else:
        beside = dtype.type(int(nodata) + (1 if nodata <= 0 else -1))
    return np.where(is_masked, nodata, np.where(values == nodata, beside, values))


def _refined(values: Array, axis: int, zoom: int) -> Array:
    """Coordinates at the centres of pixels ``zoom`` times as small."""
    if values.dtype.kind not in "iufmM":
        return values.repeat(zoom, axis)
    values = np.moveaxis(values.astype(float) if values.dtype.kind in "iu" else values, axis, -1)
    places = (np.arange(zoom * values.shape[-1]) + 0.5) / zoom - 0.5
    before = np.clip(places.astype(int), 0, values.shape[-1] - 2)
    return np.moveaxis(
        values[..., before] + np.diff(values)[..., before] * (places - before), -1, axis
    )


def _finer_coordinate(coordinate: Any, dims: list[Hashable], zoom: int) -> Any:
    values, attrs = coordinate.data, dict(coordinate.attrs)
    for dim in filter(coordinate.dims.__contains__, dims):
        values = _refined(np.asarray(values), coordinate.dims.index(dim), zoom)
    if "GeoTransform" in attrs:  # GDAL's order: each origin, then its two steps.
        numbers = np.array(attrs["GeoTransform"].split(), float) / [1, zoom, zoom, 1, zoom, zoom]
        attrs["GeoTransform"] = " ".join(map(str, numbers.tolist()))
    return xr.Variable(coordinate.dims, values, attrs)


def _like(image: Any, result: Any, axes: list[int], channel: int | None) -> Any:
    dims = [dim for dim in image.dims if result.ndim == image.ndim or dim != image.dims[channel]]
    coords = {name: each.variable for name, each in image.coords.items() if {*each.dims} <= {*dims}}
    picture = [image.dims[axis] for axis in axes]
    zoom = result.shape[dims.index(picture[0])] // image.shape[axes[0]]
    stale = [
        *(_OF_TYPE if result.dtype != image.dtype else ()),
        *(_OF_SIZE if result.shape != image.shape else ()),
    ]
    attrs, encoding = (
        {k: v for k, v in each.items() if k not in stale} for each in (image.attrs, image.encoding)
    )
    if zoom > 1:
        coords = {name: _finer_coordinate(each, picture, zoom) for name, each in coords.items()}
        if len(affine := attrs.get("transform", ())) in (6, 9):
            attrs["transform"] = tuple(
                v / zoom if i in (0, 1, 3, 4) else v for i, v in enumerate(affine)
            )
    labelled = xr.DataArray(result, coords, dims, attrs=attrs)
    # Set afterwards, or a nameless array would take the name of its Dask graph.
    labelled.name, labelled.encoding = image.name, encoding
    return labelled


def _date_or_place(image: Any, dim: Hashable, index: int) -> str:
    return f"{dim} {image.indexes[dim][index] if dim in image.indexes else index}"


def on_data_array(
    prepare: Callable[..., Order[Any]], image: Any, axes: Any, given: dict[str, Any]
) -> Any:
    """What the task's order returns, with the labels of ``image``."""
    channel = _number_of(image, given.get("channel_axis"))
    axes = (
        _picture_axes(image, channel)
        if axes is None
        else [_number_of(image, a) for a in np.atleast_1d(np.array(axes, object))]
    )
    given = given | {
        name: _beside(image, name, given[name], channel) for name in PER_PIXEL if name in given
    }
    given |= {} if channel is None else {"channel_axis": channel}
    data = image.data
    nodata = next(
        (np.ravel(image.attrs[name])[0] for name in _NODATA if image.attrs.get(name) is not None),
        np.nan,
    )
    if has_nodata := bool(nodata == nodata and image.dtype.kind != "b"):
        if is_lazy(data):
            from dask.array import ma
        data = (ma if is_lazy(data) else np.ma).masked_array(data, data == nodata)
    order = prepare(data, axes=axes, **given)
    result = order.naming(lambda axis, index: _date_or_place(image, image.dims[axis], index)).run()
    result, report = result if given.get("full_output") else (result, None)
    if has_nodata and is_lazy(result):
        meta = np.empty((0,) * result.ndim, result.dtype)
        result = result.map_blocks(
            partial(_with_nodata, nodata=nodata, dtype=image.dtype), meta=meta
        )
    elif has_nodata:
        result = _with_nodata(result, nodata, image.dtype)
    labelled = _like(image, result, axes, channel)
    return (labelled, report) if report else labelled
