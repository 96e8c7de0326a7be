"""No-data values, as files and xarray declare them."""

import numpy as np

# GDAL takes floats that differ only in their last digits for equal.
_FLOAT_STEPS = 16
# The extreme floats are common markers, and tags give them to six digits.
_HUGE, _SIX_DIGITS = 1e30, 1e-5


def equals_nodata(pixels: np.ndarray, *values: float | None) -> np.ndarray:
    """Which samples hold any of `values`, at the precision in which they were stored."""
    found = np.zeros(pixels.shape, bool)
    with np.errstate(over="ignore", invalid="ignore"):
        for value in values:
            if value is None:
                continue
            if pixels.dtype.kind != "f":
                found |= pixels == value
            elif abs(value) > _HUGE:
                found |= np.isclose(pixels, np.float64(value), rtol=_SIX_DIGITS)
            else:
                found |= pixels == pixels.dtype.type(value)
                found |= pixels == np.float32(value)  # They may have been widened since.
    return found


def stepped_off(
    pixels: np.ndarray,
    before: np.ndarray,
    is_data: np.ndarray,
    nodata: float,
    white: float | None = None,
) -> np.ndarray:
    """The pixels, with data that has landed on `nodata` moved back towards its value `before`."""
    landed = equals_nodata(pixels, nodata) & is_data
    if pixels.dtype == bool or not landed.any():
        return pixels
    step: float = 1
    if pixels.dtype.kind == "f":
        limits = np.finfo(pixels.dtype)
        share = max(_FLOAT_STEPS * float(np.finfo(np.float32).eps), float(limits.eps))
        step = max(abs(nodata) * (2 * _SIX_DIGITS if abs(nodata) > _HUGE else share), limits.tiny)
        top = float(limits.max)
    else:
        top = white or np.iinfo(pixels.dtype).max
    # A filled hole has no side of its own.
    is_below = (before[landed] < nodata) & ~equals_nodata(before[landed], nodata)
    moved = pixels.copy()
    moved[landed] = np.where(is_below | (nodata > top - step), nodata - step, nodata + step)
    return moved
