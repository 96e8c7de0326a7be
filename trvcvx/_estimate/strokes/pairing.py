"""Which ends of strokes belong together."""

import cmath
import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ...model.arrays import Array
from .ends import End

#: The most that an end may point away from its partner, in radians.
_STEEPEST = 1.25
#: The most ``_bending`` for two free ends, and for an end and a junction. A right angle is 0.6.
_MOST_BENDING, _MOST_AT_JUNCTION = 1.4, 0.6
#: Towards the end of the reach, only this share of that is allowed.
_SHARES_OF_REACH, _SHARES_OF_BENDING = (0.6, 0.85), (1.0, 0.15)
#: An S-bend by more than this, and more than the directions' errors, leads to another stroke.
_SWERVE = 0.05
#: A crack may swerve by so much more for each pixel of its roughness.
_SWERVE_OF_CRACKS = 4.0
#: One stroke does not change more than this across a break.
_WIDTH_RATIO, _TONE_RATIO = 2.5, 3.0


def along(start: complex, stop: complex, plane: Array) -> Array:
    """The pixels of ``plane`` at every half pixel of a straight line."""
    points = np.linspace(start, stop, math.ceil(2 * abs(stop - start)) + 1)
    rows, columns = (
        np.clip(np.rint(part).astype(int), 0, side - 1)
        for part, side in zip((points.real, points.imag), plane.shape, strict=True)
    )
    return np.asarray(plane[rows, columns])


def _bending(leaving: float, arriving: float) -> float:
    """A quarter of length × ∫ curvature² for the elastica with these angles to its chord."""
    return leaving**2 + leaving * arriving + arriving**2


def _cost(first: End, second: End, alpha: float, reach: float, most_swerve: float) -> float:
    """∫ (1 + α² curvature²) of the curve that joins them, or infinity if no one stroke would."""
    # From a little way back, an error of a pixel at a tip is no sharp turn.
    start, stop = (complex(end.tail[:3].mean()) for end in (first, second))
    length = abs(stop - start)
    if not length or ((second.tip - first.tip) / (stop - start)).real <= 0:
        return math.inf
    leaving = cmath.phase(first.direction / (stop - start))
    arriving = cmath.phase(-second.direction / (stop - start))
    bending, (thinner, thicker) = _bending(leaving, arriving), sorted([first.width, second.width])
    swerve = min(abs(leaving), abs(arriving)) if leaving * arriving > 0 else 0.0
    most_swerve += 0.35 / first.span + 0.35 / second.span + 1.0 / length
    most_bending = _MOST_BENDING if first.is_free and second.is_free else _MOST_AT_JUNCTION
    is_a_nick = abs(second.tip - first.tip) <= 2 * thinner + 3
    if (
        max(abs(leaving), abs(arriving)) > _STEEPEST
        or bending > most_bending * np.interp(length / reach, _SHARES_OF_REACH, _SHARES_OF_BENDING)
        or (swerve > most_swerve and not is_a_nick)
        or thicker > _WIDTH_RATIO * max(thinner, 1)
        or max(first.tone, second.tone) > _TONE_RATIO * min(first.tone, second.tone)
    ):
        return math.inf
    return length + 4 * alpha**2 * bending / length


def roughness(ends: list[End]) -> float:
    """How far the rougher tails stray from smooth curves, in pixels."""
    return float(np.quantile([end.roughness for end in ends if end.is_free] or [0], 0.75))


def paired(
    ends: list[End], reach: float, alpha: float, is_break: Callable[[End, End], bool]
) -> tuple[list[tuple[End, End]], list[End]]:
    """Pairs of ends within ``reach``, cheapest first, and the free ends that are left over."""
    if not ends:
        return [], []
    tree = KDTree([(end.tip.real, end.tip.imag) for end in ends])
    near = [(i, j) for i, j in tree.query_pairs(reach) if ends[i].is_free or ends[j].is_free]
    pairs, left = [], set(range(len(ends)))
    swerve = _SWERVE + _SWERVE_OF_CRACKS * roughness(ends)
    costs = [(_cost(ends[i], ends[j], alpha, reach, swerve), i, j) for i, j in near]
    for cost, i, j in sorted(costs):
        if cost < math.inf and {i, j} <= left and is_break(ends[i], ends[j]):
            pairs.append((ends[i], ends[j]))
            left -= {i, j}
    return pairs, [ends[i] for i in sorted(left) if ends[i].is_free]
