"""Which ends of strokes belong together.

A stroke's direction is taken for a random walk, whose likeliest paths are elastica. Each pair of
ends gets the log of the odds that they are one stroke, and the pairs of greatest sum are chosen.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import KDTree

from ...model.arrays import Array
from .ends import NEIGHBOURHOOD, End

# Fitted on outlines, contour maps, vessels, membranes, cracks and waves, and against strokes,
# hatching and text that have no breaks.
#: The most that an end may point away from its partner, in radians, by the strokes' wander.
_WANDERS, _STEEPEST = (0.02, 0.25), (1.4, 1.9)
#: The log odds of a perfect pair, less these: for the longest break, for a junction in the place of
#: a free end, for each pixel of ink in the way, and for each factor of e between widths or tones.
_ODDS, _LONGEST, _JUNCTION, _INK, _UNLIKE = 4.8, 2.5, 2.4, 0.12, 1.5
#: And this for each factor of e in the number of true ends round about.
_CROWDING = 1.4
#: Variances of a swerve and of a turn: the least, and that for each unit of wander.
_SWERVE, _TURN = (0.002, 0.9), (0.01, 0.7)
#: The log of the density of a corner, which any two ends that point to one spot may have lost, and
#: the most that it turns by, in radians.
_CORNER, _SHARPEST = -1.0, 2.5


class Pairing(NamedTuple):
    """What became of the ends."""

    pairs: list[tuple[End, End]]
    #: The free ends that are left, each with the share of those round it that found a partner.
    single: list[tuple[End, float]]


def along(start: complex, stop: complex, plane: Array) -> Array:
    """The pixels of ``plane`` at every half pixel of a straight line."""
    points = np.linspace(start, stop, math.ceil(2 * abs(stop - start)) + 1)
    rows, columns = (
        np.clip(np.rint(part).astype(int), 0, side - 1)
        for part, side in zip((points.real, points.imag), plane.shape, strict=True)
    )
    return np.asarray(plane[rows, columns])


def _odds_of_course(first: End, second: End) -> float:
    """From the two ends alone."""
    # From a little way back, an error of a pixel at a tip is no sharp turn.
    chord = complex(second.tail[:3].mean() - first.tail[:3].mean())
    if not chord or ((second.tip - first.tip) / chord).real <= 0:
        return -math.inf
    leaving, arriving = cmath.phase(first.direction / chord), cmath.phase(-second.direction / chord)
    wander, error = (first.wander + second.wander) / 2, (first.span**-2 + second.span**-2) / 16
    if max(abs(leaving), abs(arriving)) > np.interp(wander, _WANDERS, _STEEPEST):
        return -math.inf
    # An S-bend also takes up the error of the tips' places.
    misplaced = (0.8 + (first.width + second.width) / 16) / abs(chord)
    of_swerve = _SWERVE[0] + _SWERVE[1] * wander + error + misplaced**2
    of_turn = _TURN[0] + _TURN[1] * wander + error
    swerve, turn = (leaving + arriving) / 2, (leaving - arriving) / 2
    smooth = -(math.log(of_swerve * of_turn) + swerve**2 / of_swerve + turn**2 / of_turn) / 2
    missed = max(0, abs(swerve) - 0.8 * abs(turn))
    corner = _CORNER - missed**2 / (2 * of_swerve) - (2 * turn / _SHARPEST) ** 8
    ratios = (first.width + 1) / (second.width + 1), first.tone / second.tone
    return (
        _ODDS
        + float(np.logaddexp(smooth, corner))
        - _UNLIKE * sum(abs(math.log(ratio)) for ratio in ratios)
        - _JUNCTION * (not (first.is_free and second.is_free))
    )


def _best_matching(links: Array, odds: Array, count: int) -> Array:
    """The links of the greatest total that share no end. Only odd cycles need rounding."""
    links, odds = links[odds > 0], odds[odds > 0]
    if not len(links):
        return links
    uses = sparse.coo_array((np.ones(links.size), (links.ravel(), np.arange(links.size) // 2)))
    shares = linprog(-odds, uses, np.ones(uses.shape[0])).x
    is_taken, chosen = np.zeros(count, bool), []
    for index in np.lexsort((-odds, -shares.round(3))):
        if not is_taken[links[index]].any():
            is_taken[links[index]] = True
            chosen.append(index)
    return np.asarray(links[np.sort(chosen)])


def paired(
    ends: list[End], reach: float, bareness: Callable[[End, End], tuple[float, float] | None]
) -> Pairing:
    """Pairs of ends within ``reach``.

    ``bareness`` gives the paper between two ends, over the longest break, and the ink between them
    in pixels; or None if they cannot be joined.
    """
    if not ends:
        return Pairing([], [])
    tree, found = KDTree([(end.tip.real, end.tip.imag) for end in ends]), []
    for i, j in sorted(tree.query_pairs(reach)):
        odds = _odds_of_course(ends[i], ends[j]) if ends[i].is_free or ends[j].is_free else 0
        if odds > 0 and (between := bareness(ends[i], ends[j])):
            found.append((i, j, odds - _LONGEST * between[0] ** 2 - _INK * between[1]))
    table = np.reshape(found, (-1, 3))
    links, free = table[:, :2].astype(int), {i for i, end in enumerate(ends) if end.is_free}
    around = [free.intersection(near) for near in tree.query_ball_tree(tree, 1.5 * NEIGHBOURHOOD)]
    # Where many strokes truly end, two of them face each other by chance.
    left = free.difference(_best_matching(links, table[:, 2] - 2 * _CROWDING, len(ends)).flat)
    crowds = [len(((around[i] | around[j]) & left) - {i, j}) for i, j in links]
    chosen = _best_matching(links, table[:, 2] - _CROWDING * np.log1p(crowds), len(ends))
    left = free.difference(chosen.flat)
    return Pairing(
        [(ends[i], ends[j]) for i, j in chosen],
        [(ends[i], 1 - len(around[i] & left) / len(around[i])) for i in sorted(left)],
    )
