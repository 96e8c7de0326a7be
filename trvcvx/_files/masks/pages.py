"""Masks (true where unknown) from a mask picture, from alpha and from no-data values."""

import warnings

import numpy as np

from ...model.errors import InputError
from ..colour import without_cmyk
from ..depth import full_scale
from ..nodata import equals_nodata
from ..page import Page

_OPAQUE = 0.98
# Compression ripples stay mostly below this share of the mask's brightness.
_RIPPLE = 1 / 8
_MIN_RIPPLE_LEVELS = 3


def mask_from_page(page: Page) -> np.ndarray:
    """Read a picture as a mask: white, or anything that is not black, is unknown."""
    page = without_cmyk(page)
    if page.pixels.dtype == bool and page.bands == 1 and page.alpha is None:
        return page.pixels.reshape(page.pixels.shape[:2]).copy()
    values = _visible_values(page)
    strength = np.abs(values).max(axis=2)
    peak = strength.max()
    white = full_scale(page.pixels.dtype, page.white)
    lossy = page.metadata.lossy
    if lossy and peak < _RIPPLE * white:
        return np.zeros(strength.shape, bool)
    if strength.min() > (_RIPPLE * peak if lossy else 0):
        return _lighter_part(values)
    if lossy or _has_ripples(strength):
        return strength > peak / 2
    return strength > 0


def mask_from_alpha(page: Page) -> np.ndarray:
    """Transparent pixels are unknown, and so is the soft edge that an eraser leaves."""
    if page.alpha is None:
        raise InputError(
            "The picture has no alpha channel. Save it with transparency as PNG or TIFF, "
            "or give a mask file."
        )
    return (page.alpha < _OPAQUE * float(page.alpha.max())) | (page.alpha == 0)


def mask_from_nodata(page: Page, value: float | None = None) -> np.ndarray:
    """NaN, infinities and the no-data value (by default the file's own) are unknown."""
    value = page.nodata if value is None else value
    pixels = np.atleast_3d(page.pixels)
    matches = equals_nodata(pixels, value)
    # A single band at 0 or 255 is just a vivid colour, but -9999 is never a measurement.
    is_sentinel = value is not None and (value < 0 or value > 65535)
    missing = matches.any(axis=2) if is_sentinel else matches.all(axis=2)
    return missing | ~np.isfinite(pixels).all(axis=2)


def _visible_values(page: Page) -> np.ndarray:
    """The (H, W, C) values seen against black; any paint on a clear layer counts as white."""
    values = np.atleast_3d(page.pixels).astype(np.float32)
    finite = np.isfinite(values)
    if not finite.all():
        values[~finite] = np.abs(values[finite]).max(initial=0) or 1
    if page.alpha is None or page.alpha.min() == page.alpha.max():
        return values
    opacity = page.alpha[..., None].astype(np.float32) / float(page.alpha.max())
    if page.alpha_marks_nodata or _has_black_backdrop(values, opacity[..., 0]):
        return values * opacity
    return opacity


def _has_black_backdrop(values: np.ndarray, opacity: np.ndarray) -> bool:
    """Whether a layer is marks on black with a clear margin, and not black paint among other."""
    from scipy import ndimage

    visible, strength = opacity > 0, np.abs(values).max(axis=2)
    black = visible & (strength <= _RIPPLE * strength[visible].max())
    marks = visible & ~black
    if not (black.any() and marks.any()):
        return False
    if black.mean() > 0.5:
        return True
    if black.sum() < marks.sum() or (ndimage.binary_dilation(marks) & ~visible).any():
        return False
    warnings.warn(
        "the mask's black surrounds its other paint, so it is taken for background; "
        "if it marks holes too, paint it white",
        stacklevel=2,
    )
    return True


def _lighter_part(values: np.ndarray) -> np.ndarray:
    """Split a mask without black halfway along the band that varies most."""
    band = values[..., np.ptp(values, axis=(0, 1)).argmax()]
    return band >= band.min() / 2 + band.max() / 2


def _has_ripples(strength: np.ndarray) -> bool:
    """Whether the faint values are the remains of JPEG, and not labels or soft edges."""
    peak = strength.max()
    faint = (strength > 0) & (strength < peak / 2)
    levels = np.unique(strength[faint])
    if len(levels) < _MIN_RIPPLE_LEVELS or np.median(strength[faint]) > _RIPPLE * peak:
        return False
    from scipy import ndimage

    flat = ndimage.morphological_gradient(strength, size=3) == 0
    return len(np.unique(strength[faint & flat])) <= len(levels) / 2
