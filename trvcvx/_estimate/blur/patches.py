"""The parts of a picture whose spectra are examined."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._filling import smooth_fill
from ...model.arrays import Array

_LEAST_SIDE, _MOST_SIDE, _MOST_PIXELS = 24, 256, 80_000
#: A taper rises over this share of each side, and over this many pixels from a gap.
_BORDER_RAMP, _GAP_RAMP = 0.25, 12


class Patch(NamedTuple):
    """One channel, with its gaps filled."""

    plane: Array
    #: From 1 down to 0 at the border and the gaps.
    taper: Array


def _ramp(distances: Array, length: float) -> Array:
    return np.asarray(np.sin(np.pi / 2 * np.minimum(distances / length, 1)) ** 2)


def _patch(plane: Array) -> Patch:
    gaps = np.isnan(plane)
    down, across = (
        _ramp(np.minimum(np.arange(side), np.arange(side)[::-1]) + 1, _BORDER_RAMP * side)
        for side in plane.shape
    )
    taper = np.outer(down, across)
    if gaps.any():
        taper *= _ramp(ndimage.distance_transform_edt(~gaps), _GAP_RAMP)
    return Patch(smooth_fill(plane, gaps), taper)


def patches_of(planes: list[Array]) -> list[Patch]:
    """The middles of a few of ``planes``, which have NaN in their gaps."""
    middles = []
    for plane in planes:
        top, left = (max(0, side - _MOST_SIDE) // 2 for side in plane.shape)
        middle = plane[top : top + _MOST_SIDE, left : left + _MOST_SIDE]
        if min(middle.shape) >= _LEAST_SIDE and np.isfinite(middle).any():
            middles.append(middle)
    every = sum(middle.size for middle in middles) // _MOST_PIXELS + 1
    patches = map(_patch, middles[(every - 1) // 2 :: every])
    return [patch for patch in patches if patch.taper.sum() >= _LEAST_SIDE**2 / 2]
