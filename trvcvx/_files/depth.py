"""Mapping samples onto the 8 or 16 bits that PNG and JPEG hold."""

import numpy as np
from numpy.typing import DTypeLike

from .nodata import equals_nodata
from .page import Page

# Noise takes a picture scaled to 0..1 somewhat outside that range.
_UNIT_RANGE_SLACK = 0.5


def full_scale(dtype: DTypeLike, white: float | None = None) -> float:
    """The value of white, or of full opacity."""
    kind = np.dtype(dtype)
    if kind.kind not in "iu":
        return 1.0
    largest = np.iinfo(kind.name).max
    return float(min(white or largest, largest))


def has_fixed_scale(dtype: np.dtype) -> bool:
    """Whether the type itself says which values are black and white."""
    return dtype.kind in "bu" and dtype.itemsize <= 2


def rescale(
    values: np.ndarray, low: float, high: float, dtype: DTypeLike, top: float | None = None
) -> np.ndarray:
    """Map low..high linearly onto 0..top (by default the full scale of `dtype`), clipping."""
    top = full_scale(dtype, top)
    if values.dtype == dtype and (low, high) == (0, top):
        return values
    scaled = np.nan_to_num(values.astype(np.float64), copy=False, nan=low)
    scaled = (scaled.clip(low, high) - low) * (top / ((high - low) or 1))
    return (scaled if np.dtype(dtype).kind == "f" else np.rint(scaled)).astype(dtype)


def opaque(page: Page) -> float:
    """The alpha of a solid pixel. GDAL uses 255 or 65535 for it in wider types too."""
    assert page.alpha is not None
    dtype = page.alpha.dtype
    top = full_scale(dtype, page.white)
    if has_fixed_scale(dtype):
        return top
    usual = sorted({top, 255.0, 65535.0} if dtype.kind == "f" else {top, min(top, 255.0)})
    greatest = float(np.nan_to_num(page.alpha).max())
    return next((each for each in usual if greatest <= each * (1 + _UNIT_RANGE_SLACK)), greatest)


def alpha_as(page: Page, dtype: DTypeLike, top: float | None = None) -> np.ndarray:
    """The page's alpha in another type."""
    assert page.alpha is not None
    if page.alpha.dtype == dtype and top == page.white:
        return page.alpha
    return rescale(page.alpha, 0, opaque(page), dtype, top)


def value_range(page: Page) -> tuple[float, float]:
    """The values that stand for black and white."""
    pixels = page.pixels
    if has_fixed_scale(pixels.dtype):
        return 0, full_scale(pixels.dtype, page.white)
    known = pixels[np.isfinite(pixels) & ~equals_nodata(pixels, page.nodata)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    if pixels.dtype.kind == "f":
        if low >= -_UNIT_RANGE_SLACK and high <= 1 + _UNIT_RANGE_SLACK:
            return 0, 1
    elif low >= 0 and high <= 65535:
        return 0, 255 if high <= 255 else 65535
    return low, high


def to_unsigned(page: Page, max_bits: int) -> np.ndarray:
    """The pixels as uint8 or, if they need it and `max_bits` allows, as uint16."""
    pixels = page.pixels
    low, high = value_range(page)
    fits_a_byte = pixels.dtype.kind != "f" and low == 0 and high <= 255
    if not has_fixed_scale(pixels.dtype):
        pixels = np.where(equals_nodata(pixels, page.nodata), np.nan, pixels)
    return rescale(pixels, low, high, np.uint8 if fits_a_byte or max_bits == 8 else np.uint16)


def describe_depth_change(page: Page, max_bits: int) -> str | None:
    """What `to_unsigned` does to pages like this one, if it changes their values.

    The rule is given and not the numbers, because the result's range is not yet known.
    """
    dtype, top = page.pixels.dtype, 2**max_bits - 1
    if has_fixed_scale(dtype):
        white = int(full_scale(dtype, page.white))
        if dtype.kind == "b" or white in (255, top):
            return None
        target = 255 if white < 255 else top
        return f"{white.bit_length()}-bit values 0..{white} are scaled to 0..{target}"
    if dtype.kind == "f":
        return (
            f"{dtype} values become {max_bits}-bit: 0..1 is scaled to 0..{top} and clipped, but "
            f"if the result leaves {-_UNIT_RANGE_SLACK}..{1 + _UNIT_RANGE_SLACK}, its minimum to "
            "maximum is stretched to that range; NaN becomes 0"
        )
    middle = "kept if within 0..65535"
    if max_bits == 8:
        middle = "kept if within 0..255, divided by 257 if within 0..65535"
    return (
        f"{dtype} values become unsigned: they are {middle}, and otherwise stretched from "
        f"their minimum to maximum onto 0..{top}"
    )
