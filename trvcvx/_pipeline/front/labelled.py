"""xarray's ``DataArray``, in and out. This is loaded only once one has been given."""

from collections.abc import Callable, Collection, Hashable
from typing import Any

import numpy as np
import xarray as xr

from ...model.errors import InputError
from ..picture import is_lazy
from ..stages import Order
from .coordinates import LONGITUDES, finer_attributes, finer_coordinates, goes_round
from .encoding import masked, nodata_values, still_true, unmasked
from .layout import PER_PIXEL, Layout

_DOWN = ("y", "lat", "latitude", "rlat", "row", "rows", "northing", "south_north")
_ACROSS = ("x", "col", "column", "columns", "easting", "west_east", *LONGITUDES)


def _number_of(image: Any, axis: Any) -> Any:
    if not isinstance(axis, str):
        return axis
    if axis not in image.dims:
        raise InputError(f"the array has no dimension {axis!r}; pass one of {image.dims}")
    return image.dims.index(axis)


def _numbers_of(image: Any, axes: Any) -> list[Any]:
    return [_number_of(image, axis) for axis in np.atleast_1d(np.array(axes, object))]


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


def _like(image: Any, result: Any, axes: list[int], channel: int | None) -> Any:
    dims = [dim for dim in image.dims if result.ndim == image.ndim or dim != image.dims[channel]]
    coords = {name: each.variable for name, each in image.coords.items() if {*each.dims} <= {*dims}}
    picture = [image.dims[axis] for axis in axes]
    zoom = result.shape[dims.index(picture[0])] // image.shape[axes[0]]
    attrs, encoding = still_true(image, result)
    if zoom > 1:
        coords = finer_coordinates(coords, picture, zoom)
        attrs = finer_attributes(attrs, zoom)
    labelled = xr.DataArray(result, coords, dims, attrs=attrs)
    # Set afterwards, or a nameless array would take the name of its Dask graph.
    labelled.name, labelled.encoding = image.name, encoding
    return labelled


def _date_or_place(image: Any, dim: Hashable, index: int) -> str:
    return f"{dim} {image.indexes[dim][index] if dim in image.indexes else index}"


def _is_background(image: Any, nodata: list[float]) -> bool:
    """Whether no-data is all that a shape stands out from, as in many a raster of one class."""
    if not nodata or is_lazy(image.data):
        return False
    return len(np.unique(masked(image.data, nodata).compressed())) == 1


def on_data_array(
    prepare: Callable[..., Order[Any]], takes: Collection[str], image: Any, given: dict[str, Any]
) -> Any:
    """What the order of a task that ``takes`` these arguments returns, with the image's labels."""
    channel = _number_of(image, given.get("channel_axis"))
    axes = given.pop("axes", None)
    axes = _picture_axes(image, channel) if axes is None else _numbers_of(image, axes)
    if given.get("wrap") is not None:
        given["wrap"] = _numbers_of(image, given["wrap"])
    elif "wrap" in takes:
        dims = [image.dims[axis] for axis in Layout.of(image.shape, axes, channel).picture]
        given["wrap"] = _numbers_of(image, [dim for dim in dims if goes_round(image, dim)])
    given = given | {
        name: _beside(image, name, given[name], channel) for name in PER_PIXEL if name in given
    }
    given |= {} if channel is None else {"channel_axis": channel}
    nodata = [] if image.dtype == bool else nodata_values(image.attrs)
    fills_nodata = "mask" in takes and given.get("mask") is None
    if "shape" in takes and not fills_nodata and _is_background(image, nodata):
        nodata = []
    order = prepare(masked(image.data, nodata) if nodata else image.data, axes=axes, **given)
    result = order.naming(lambda axis, index: _date_or_place(image, image.dims[axis], index)).run()
    result, report = result if given.get("full_output") else (result, None)
    if nodata:
        result = unmasked(result, image.data, nodata)
    labelled = _like(image, result, axes, channel)
    return (labelled, report) if report else labelled
