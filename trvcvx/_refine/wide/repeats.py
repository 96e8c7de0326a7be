"""Continuing a pattern that repeats, as tiles and wallpaper do.

A smooth fill says nothing of such a pattern, and patches that are held to it would spoil it. So
shifts are rehearsed on the known rim. If they fit it, and agree inside, theirs is the structure.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from ..._estimate.holes import dilated
from ..._threads import check_cancelled
from ..._tuning import Tuning
from ...model.arrays import Array
from .regions import Box, bounds
from .scales import joined

_MOST_SHIFTS, _COPIES = 8, 3
#: The misfit of a copy that has nothing to do with the rim.
_BY_CHANCE = 2
#: In deviations of the rim. The rounding errors of greater values would swamp its misfits.
_FARTHEST = 20


class tuning(Tuning):
    """Fitted on drawn patterns and shading, and on half of Sun and Hays's photographs."""

    rim = (4, 0.15)  # in pixels, and as a share of the hole's width
    least_free = 0.3  # the share of the rim, and of what is left to fill, that a shift finds known
    apart = 0.15  # two shifts differ by this share of the width, so that each checks the other
    most_misfit = 0.6
    dip = 1.5  # a period fits this many times better than the shifts that fall short of it
    exact = 0.01  # a copy's weight is the inverse of its misfit plus this


def _misfits(values: Array, rim: Array, free: Array, shape: list[int]) -> Array:
    """For each shift, the mean squared change of the ``rim``, over its variance."""
    plane = values[..., values[rim].var(axis=0).argmax()]
    plane = (plane - plane[rim].mean()) / (plane[rim].std() + np.float32(1e-12))
    plane = plane.clip(-_FARTHEST, _FARTHEST)
    powers = np.array([np.ones_like(plane), plane, plane**2])
    ours, theirs = fft.rfft2(powers * rim, shape).conj(), fft.rfft2(powers * free, shape)
    squares = ours[2] * theirs[0] - 2 * ours[1] * theirs[1] + ours[0] * theirs[2]
    squares = fft.irfft2(squares, shape)
    counts, sums, own = (fft.irfft2(each * theirs[0], shape) for each in ours)
    # A shift compares only a part of the rim. If that part is plain, its fit says nothing.
    variation = own - sums**2 / counts.clip(min=1)
    is_telling = np.minimum(counts, variation) > tuning.least_free * rim.sum()
    return np.where(is_telling, squares.clip(min=0) / variation.clip(min=1), np.inf)


def _is_period(misfits: Array, shift: Array) -> bool:
    """In smooth shading, a shift along a contour fits too, but a shorter one fits better."""
    way = np.rint(np.linspace(0, shift, 33)).astype(int)
    on_way = misfits[tuple((way % misfits.shape).T)].clip(max=_BY_CHANCE)
    return bool(on_way.mean() > tuning.dip * on_way[-1])


def _copies(
    values: Array, hole: Array, rim: Array, free: Array, box: Box, width: float
) -> Iterator[tuple[Array, Array]]:
    """Of the ``box``, by the best periods, each with its weights, until the hole has enough."""
    # A copy may overhang the picture by half, so its middle may lie anywhere in it.
    sides, middle = np.array(hole[box].shape), [(span.start + span.stop) // 2 for span in box]
    shape = [fft.next_fast_len(n, True) for n in hole.shape + sides // 2]
    misfits = _misfits(values, rim, free, shape)
    places = np.argwhere(misfits < tuning.most_misfit)
    places = places[misfits[tuple(places.T)].argsort(kind="stable")]
    shifts = (places + middle + sides // 4) % shape - middle - sides // 4
    (rows, columns), lacking = np.ogrid[box], np.float32(_COPIES) * hole
    for _ in range(_MOST_SHIFTS):
        check_cancelled()
        if not (shifts.size and lacking.any()):
            return
        wanted, known = fft.rfft2(np.array([lacking, free]), shape)
        filled = fft.irfft2(wanted.conj() * known, shape)[tuple((shifts % shape).T)]
        helpful = shifts[filled > tuning.least_free * lacking.sum()]
        if not (helpful.size and _is_period(misfits, helpful[0])):
            return
        weight = 1 / (misfits[tuple(helpful[0] % shape)] + np.float32(tuning.exact))
        for shift in (helpful[0], -helpful[0]):
            shifts = shifts[np.hypot(*(shifts - shift).T) > tuning.apart * width + 1]
            y, x = rows + shift[0], columns + shift[1]
            within = y.clip(0, len(hole) - 1), x.clip(0, hole.shape[1] - 1)
            is_known = free[within] & (within[0] == y) & (within[1] == x)
            lacking[box] = (lacking[box] - is_known).clip(min=0)
            yield values[within], weight * is_known


def with_repeats(values: Array, hole: Array, barred: Array, width: float) -> Array | None:
    """``values``, with the pattern in the smooth fill's place, or None if there is no pattern."""
    around = dilated(hole, math.ceil(tuning.rim[0] + tuning.rim[1] * width))
    if not (rim := around & ~barred).any():
        return None
    own = values[box := bounds(around)]
    sums, (squares, total, pairs) = np.zeros_like(own), np.zeros((3, *own.shape[:2]), np.float32)
    for copy, weights in _copies(values, hole, rim, ~barred, box, width):
        sums += weights[..., None] * (copy - own)
        squares += weights * np.vecdot(copy - own, copy - own)
        pairs += weights * total
        total += weights
    hole, rim = hole[box], rim[box]
    if not (total[hole].all() and np.median(pairs[hole])):
        return None
    mean = sums / total.clip(min=1e-9)[..., None]
    change = np.vecdot(mean, mean)
    misfit = squares[rim].sum() / total[rim].sum()
    # The rim cannot show an object that one copy brings into the hole, but the other copies do.
    discord = (squares - total * change)[hole].sum() / (pairs[hole] / total[hole]).sum()
    gain = min(change[hole].mean(), (own + mean)[hole].var(axis=0).sum())
    if max(misfit, discord) >= gain:
        return None
    values = values.copy()
    values[box] = joined(own + mean, own, ~hole)
    return values
