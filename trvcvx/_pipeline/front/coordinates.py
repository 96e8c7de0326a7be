"""Where a ``DataArray`` lies on the map: its coordinates, and rioxarray's georeferencing."""

import json
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from ..._files.geo.longitudes import FULL_TURN, shorter_way, spans_globe
from ..._files.geo.records import Georeference
from ...model.arrays import Array

LONGITUDES = ("lon", "long", "longitude", "rlon", "nav_lon", "xlong")
_IDENTITY = [0, 1, 0, 0, 0, 1]


def _is_longitude(name: Hashable, coordinate: Any) -> bool:
    units = str(coordinate.attrs.get("units", "degrees")).lower().replace("_", "")
    is_named = str(name).lower() in LONGITUDES and units.startswith(("deg", "°"))
    return coordinate.dtype.kind in "iuf" and (
        is_named
        or units in ("degreeseast", "degreeeast", "degreese", "degreee")
        or coordinate.attrs.get("standard_name") in ("longitude", "grid_longitude")
    )


def goes_round(image: Any, dim: Hashable) -> bool:
    """Whether longitudes go once round the globe along this dimension."""
    is_geographic = any(
        each.attrs.get("grid_mapping_name") == "latitude_longitude"
        for each in image.coords.values()
    )
    for name, each in image.coords.items():
        is_longitude = _is_longitude(name, each) or (is_geographic and name == "x")
        if is_longitude and dim in each.dims and image.sizes[dim] > 2:
            # On a curvilinear grid, one line away from the poles speaks for all.
            line = each.isel({d: size // 2 for d, size in each.sizes.items() if d != dim})
            steps = shorter_way(np.diff(line.values.astype(float)))
            if spans_globe(steps.mean(), len(line)) and (steps * steps[0] > 0).all():
                return True
    return False


def _refined(values: Array, axis: int, zoom: int, is_longitude: bool) -> Array:
    """Coordinates at the centres of pixels ``zoom`` times as small."""
    if values.dtype.kind not in "iufmM":
        return values.repeat(zoom, axis)
    values = np.moveaxis(values.astype(float) if values.dtype.kind in "iu" else values, axis, -1)
    places = (np.arange(zoom * values.shape[-1]) + 0.5) / zoom - 0.5
    before = np.clip(places.astype(int), 0, values.shape[-1] - 2)
    steps = np.diff(values)
    jumps = is_longitude and (abs(steps) > FULL_TURN / 2).any()
    finer = values[..., before] + (shorter_way(steps) if jumps else steps)[..., before] * (
        places - before
    )
    if jumps:
        west = -FULL_TURN / 2 if np.nanmin(values) < 0 else 0
        finer = (finer - west) % FULL_TURN + west
    return np.moveaxis(finer, -1, axis)


def _transform(attrs: dict[Hashable, Any]) -> Array:
    """In GDAL's order: each origin, then its two steps."""
    return np.array(attrs["GeoTransform"].split(), float)


def finer_attributes(attrs: dict[Hashable, Any], zoom: int) -> dict[Hashable, Any]:
    """With any transform, control points and RPCs counted in the new pixels."""
    attrs = dict(attrs)
    if "GeoTransform" in attrs and not _counts_pixels(attrs):
        numbers = _transform(attrs) / [1, zoom, zoom, 1, zoom, zoom]
        attrs["GeoTransform"] = " ".join(map(str, numbers.tolist()))
    if np.shape(affine := attrs.get("transform", ())) in ((6,), (9,)):
        attrs["transform"] = tuple(
            v / zoom if i in (0, 1, 3, 4) else v for i, v in enumerate(affine)
        )
    if isinstance(attrs.get("gcps"), str):
        points = json.loads(attrs["gcps"])
        for point in points["features"]:
            point["properties"]["row"] *= zoom
            point["properties"]["col"] *= zoom
        attrs["gcps"] = json.dumps(points)
    if isinstance(attrs.get("rpcs"), str):
        from rasterio.rpc import RPC

        place = Georeference(rpcs=RPC(**json.loads(attrs["rpcs"])))
        attrs["rpcs"] = json.dumps(place.rescaled(zoom, zoom).rpcs.to_dict())
    return attrs


def _counts_pixels(attrs: dict[Hashable, Any]) -> bool:
    """Whether points or RPCs give the place, so that the transform must stay the identity."""
    has_other = "gcps" in attrs or "rpcs" in attrs
    return has_other and "GeoTransform" in attrs and _transform(attrs).tolist() == _IDENTITY


def finer_coordinates(
    coords: dict[Hashable, Any], dims: list[Hashable], zoom: int
) -> dict[Hashable, Any]:
    """For a grid ``zoom`` times as fine along ``dims``, which covers the same ground."""
    are_pixels = any(_counts_pixels(each.attrs) for each in coords.values())
    finer = {}
    for name, each in coords.items():
        values = each.data
        for dim in filter(each.dims.__contains__, dims):
            is_longitude = _is_longitude(name, each)
            values = _refined(np.asarray(values), each.dims.index(dim), zoom, is_longitude)
        if are_pixels and name in dims:
            values = values * zoom
        finer[name] = xr.Variable(each.dims, values, finer_attributes(each.attrs, zoom))
    return finer
