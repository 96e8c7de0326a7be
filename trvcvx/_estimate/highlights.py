"""Highlights that a sensor has clipped, in a blurred picture."""

import numpy as np

from .._tuning import Tuning
from ..model.arrays import Array
from .holes import dilated

_NEIGHBOURS = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]


class tuning(Tuning):
    """What tells a clipped highlight from a white surface."""

    support = 0.05  # of its peak, above which a PSF counts
    deviations = 6  # of the noise, by which a slope must exceed what the blur allows


def _sides(down: int, across: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """The pixels that have a neighbour this way, and those neighbours."""
    spans = {-1: slice(1, None), 0: slice(None), 1: slice(None, -1)}
    return (spans[down], spans[across]), (spans[-down], spans[-across])


def clipped_highlights(values: Array, psf: Array, noise: float, is_noisy: bool) -> Array:
    """The pixels at which a normalised picture was brighter than 1, as far as that matters.

    A blurred surface that is merely white levels off as it nears 1. A brighter one arrives there
    on a slope that the blur would not allow. And if there is noise, only clipping leaves a plateau.
    """
    white = values >= 1 - 1e-9
    steep = np.zeros(values.shape[:2], bool)
    if np.count_nonzero(white) < 4:
        return steep
    taps = np.pad(psf, 1)
    support = taps > tuning.support * taps.max()
    count = np.zeros(steep.shape, np.uint8)
    for near, far in (_sides(*step) for step in _NEIGHBOURS):
        allowed = taps[near][~support[far]].sum() + tuning.deviations * noise
        steep[near] |= (white[near] & (values[far] < 1 - allowed)).any(axis=2)
        count[near] += white[far].any(axis=2)
    # The brightest pixel of any picture is at 1, and alone.
    seeds = (steep & (count > 0)) | ((count == len(_NEIGHBOURS)) & is_noisy)
    return np.asarray(white.any(axis=2) & dilated(seeds, max(psf.shape)))


def without_undershoot(sharp: Array, blurred: Array, highlights: Array, psf: Array) -> Array:
    """Near a highlight the data are too few to vouch for anything darker than they show."""
    from scipy import ndimage

    sides = [int((psf > tuning.support * psf.max()).any(axis=axis).sum()) | 1 for axis in (1, 0)]
    darkest = ndimage.minimum_filter(blurred, (*sides, 1))
    is_near = dilated(highlights, max(sides) // 2)[..., None]
    return np.where(is_near, np.maximum(sharp, darkest), sharp)
