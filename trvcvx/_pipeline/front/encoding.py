"""How a ``DataArray``'s values are stored: its no-data values, and its packing into integers."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..._files.nodata import equals_nodata, stepped_off
from ...model.arrays import Array
from ..picture import is_lazy

#: The attributes in which netCDF and rioxarray give the value of missing data.
_NODATA = ("_FillValue", "missing_value", "fill_value", "nodata", "nodatavals")
_PACKING = ("dtype", "rasterio_dtype", "scale_factor", "add_offset", "_Unsigned", *_NODATA)
#: These are in packed units.
_VALID = ("valid_range", "valid_min", "valid_max")
_LAYOUT = ("chunks", "chunksizes", "preferred_chunks", "original_shape")


def nodata_values(attrs: Mapping[Hashable, Any]) -> list[float]:
    """All that are declared, but for NaN, which needs no declaring."""
    values = []
    for name in _NODATA:
        for value in np.ravel(attrs.get(name, ())).tolist():
            with suppress(TypeError, ValueError):  # Such as None, or "none".
                values.append(value if isinstance(value, int) else float(value))
    return [value for value in dict.fromkeys(values) if value == value]


def _blockwise(function: Any, meta: Array, first: Any, *others: Any) -> Any:
    if not is_lazy(first):
        return function(first, *others)
    from dask import array

    others = tuple(array.asarray(each).rechunk(first.chunks) for each in others)
    return first.map_blocks(function, *others, meta=meta)


def _masked(values: Array, nodata: list[float]) -> Array:
    return np.ma.masked_array(values, equals_nodata(values, *nodata))


def masked(values: Any, nodata: list[float]) -> Any:
    """The values as a masked array, lazy if they are."""
    meta = np.ma.empty((0,) * values.ndim, values.dtype)
    return _blockwise(partial(_masked, nodata=nodata), meta, values)


def _with_nodata(result: Array, before: Array, nodata: list[float]) -> Array:
    values, is_masked = np.ma.getdata(result), np.ma.getmaskarray(result)
    for value in nodata:
        values = stepped_off(values, before, ~is_masked, value)
    return np.where(is_masked, before, values)


def _filled(result: Array) -> Array:
    return np.ma.filled(result, np.nan if result.dtype.kind == "f" else 0)


def unmasked(result: Any, before: Any, nodata: list[float]) -> Any:
    """A plain array, in which only the masked values are no data, each as it was ``before``."""
    meta = np.empty((0,) * result.ndim, result.dtype)
    if (result.dtype, result.ndim) != (before.dtype, before.ndim):
        return _blockwise(_filled, meta, result)
    for axis, (new, old) in enumerate(zip(result.shape, before.shape, strict=True)):
        before = before if new == old else before.repeat(new // old, axis)
    return _blockwise(partial(_with_nodata, nodata=nodata), meta, result, before)


def _fits(values: Any, encoding: Mapping[Hashable, Any]) -> bool:
    """Whether saving would wrap no value round, and turn none into no-data."""
    stored = np.dtype(encoding.get("dtype", values.dtype))
    if stored.kind not in "iu" or values.dtype.kind != "f":
        return True
    if is_lazy(values):
        return False
    known = values[~np.isnan(values)].astype(float)
    packed = np.rint((known - encoding.get("add_offset", 0)) / encoding.get("scale_factor", 1))
    is_unsigned = encoding.get("_Unsigned", "false") == "true"
    limits = np.iinfo(f"u{stored.itemsize}" if is_unsigned else stored.name)
    if not ((limits.min <= packed) & (packed <= limits.max)).all():
        return False
    return not equals_nodata(
        packed.astype(limits.dtype).view(stored), *nodata_values(encoding)
    ).any()


def still_true(image: Any, result: Any) -> tuple[dict[Hashable, Any], dict[Hashable, Any]]:
    """The image's attributes and encoding, less what the result's values have outdated."""
    attrs = {
        name: value
        for name, value in image.attrs.items()
        if not str(name).startswith(("STATISTICS_", "actual_range"))
    }
    encoding = dict(image.encoding)
    if result.shape != image.shape:
        encoding = _without(encoding, _LAYOUT)
    if result.dtype != image.dtype:
        return _without(attrs, (*_PACKING, *_VALID)), _without(encoding, _PACKING)
    if not _fits(result, encoding):
        fill = {"_FillValue": np.nan} if "_FillValue" in encoding else {}
        return _without(attrs, _VALID), _without(encoding, _PACKING) | fill
    return attrs, encoding


def _without(record: dict[Hashable, Any], names: tuple[str, ...]) -> dict[Hashable, Any]:
    return {name: value for name, value in record.items() if name not in names}
