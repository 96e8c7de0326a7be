"""Keeping the photons of a denoised picture."""

import numpy as np
from scipy import ndimage

from .._tuning import Tuning
from ..model.arrays import Array

_MOST_LOST = 0.005
#: The steps of a sequence that covers [0, 1) evenly in every part of the plane.
_DOWN, _ACROSS = 0.7548776662466927, 0.5698402909980532


class tuning(Tuning):
    """How locally the counts are kept."""

    reach = 25  # the side of the squares within which a count is kept
    most_ratio = 3


def with_counts_of(noisy: Array, smooth: Array) -> Array:
    """``smooth``, from 0 up, scaled so that every neighbourhood is as bright as in ``noisy``."""
    lit = np.maximum(smooth, 0)
    ours, theirs = (
        ndimage.uniform_filter(each, (tuning.reach, tuning.reach, 1)) for each in (lit, noisy)
    )
    ratios = np.clip((theirs + 1e-9) / (ours + 1e-9), 0, tuning.most_ratio)
    return np.asarray(lit * ndimage.uniform_filter(ratios, (tuning.reach, tuning.reach, 1)))


def rounded_keeping_total(counts: Array, origin: tuple[int, int]) -> Array:
    """Whole numbers, dithered only as much as it takes to keep each channel's sum."""
    whole = np.rint(counts)
    for channel, plane in enumerate(np.moveaxis(counts, -1, 0)):
        for strength in np.linspace(0.05, 1, 20):
            if abs(whole[..., channel].sum() - plane.sum()) <= _MOST_LOST * np.abs(plane).sum():
                break
            rows, columns = (
                start + np.arange(n) for start, n in zip(origin, plane.shape, strict=True)
            )
            dither = (_DOWN * rows[:, None] + _ACROSS * columns) % 1 - 0.5
            whole[..., channel] = np.rint(plane + strength * dither)
    return whole
