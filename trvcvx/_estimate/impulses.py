"""Telling what kind of impulses a picture has, and finding them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..model.arrays import Array
from .colour import principal_axes

#: An outlier differs from its neighbourhood's median by this share of the contrast.
_OUTLIER = 0.3
#: This near to either end of the range counts as black or white.
_EXTREME = 1e-3
_NEIGHBOURHOOD = 7
#: How far from a smoothed picture a pixel may lie unsuspected.
_TOLERANCE, _TOLERANCE_PER_SLOPE = 0.04, 0.6


def _extremes(values: Array) -> tuple[Array, Array]:
    return values <= _EXTREME, values >= 1 - _EXTREME


def salt_and_pepper(values: Array, densities: tuple[float, float]) -> Array:
    """Black and white pixels, except where there are too many together to be noise."""
    found = np.zeros(values.shape, bool)
    black, white = _extremes(values)
    size = (_NEIGHBOURHOOD, _NEIGHBOURHOOD, 1)
    for extreme, density in zip((black, white), densities, strict=True):
        share = ndimage.uniform_filter(extreme.astype(np.float32), size, mode="mirror")
        chance = density + 4 * math.sqrt(density * (1 - density)) / _NEIGHBOURHOOD
        is_real = share > min(max(chance, 0.25), 0.9)
        # At the rim of a saturated region, what is real is what lies among its own kind.
        near = ndimage.uniform_filter(extreme.astype(np.float32), (3, 3, 1), mode="mirror")
        found |= extreme & ~(is_real & (near > 0.5))
    return found


def random_impulses(values: Array, smooth: Array) -> Array:
    """Clear outliers from a ``smooth`` picture, which has lost its impulses but fine detail too."""
    busy = ndimage.uniform_filter(np.hypot(*np.gradient(smooth, axis=(0, 1))), (5, 5, 1))
    return np.asarray(np.abs(values - smooth) > _TOLERANCE + _TOLERANCE_PER_SLOPE * busy)


class Impulses(NamedTuple):
    """What a picture's impulses are like."""

    is_salt_and_pepper: bool
    #: The share of values struck, and the shares of pepper and of salt.
    density: float
    densities: tuple[float, float]
    #: Whether an impulse strikes all of a pixel's channels at once.
    whole_pixels: bool
    #: Of the colours under them.
    axes: Array


def tell_impulses(windows: list[Array], present: list[Array]) -> Impulses:
    """From normalised windows, and the values in them that are data."""
    channels = windows[0].shape[2]
    values = np.concatenate([window.reshape(-1, channels) for window in windows])
    medians = [ndimage.median_filter(w, (5, 5, 1), mode="mirror") for w in windows]
    median = np.concatenate([each.reshape(-1, channels) for each in medians])
    is_data = np.concatenate([each.all(axis=2).ravel() for each in present])
    if is_data.any():
        values, median = values[is_data], median[is_data]
    is_outlier = np.abs(values - median) > _OUTLIER
    black, white = _extremes(values)
    # Measured where the picture itself is far from that extreme.
    pepper, salt = (
        float(extreme[far].mean()) if far.any() else 0.0
        for extreme, far in [(black, median > 0.1), (white, median < 0.9)]
    )
    extreme_outliers = is_outlier & (black | white)
    # Fine detail makes a few outliers too, but next to none of them at the very ends of the range.
    is_salt_and_pepper = extreme_outliers.sum() >= 0.15 * is_outlier.sum()
    struck = extreme_outliers if is_salt_and_pepper else is_outlier
    marked = black | white if is_salt_and_pepper else np.abs(values - median) > _OUTLIER / 3
    hit = struck.any(axis=1)
    whole_pixels = (
        channels > 1 and is_salt_and_pepper and marked[hit].all(axis=1).sum() > 0.9 * hit.sum()
    )
    density = pepper + salt if is_salt_and_pepper else min(0.6, 2.2 * float(is_outlier.mean()))
    axes = principal_axes(medians)
    return Impulses(bool(is_salt_and_pepper), density, (pepper, salt), bool(whole_pixels), axes)
