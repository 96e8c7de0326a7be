"""Where strokes end, and how they arrive there."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ..._tuning import Tuning
from ...model.arrays import Array
from ..holes import dilated
from .skeleton import EIGHT, RING, centre_lines, neighbour_counts

_LEAST_TAIL = 3


class tuning(Tuning):
    """How an end's direction is measured. Lengths are in pixels."""

    tail = 10  # of a smooth stroke, beyond two widths, give its direction
    short_tail = 4  # beyond one width, give that of a stroke whose wander is well above the next
    winding = 0.028
    curved_tail = 8  # from this length on, a tail's curvature counts
    pooling = 0.4  # along a stroke, its centre is averaged over this share of its width
    # Thinning bends this many widths at a free end and at a junction, unless the stroke is a hair.
    bent = (0.5, 0.8)
    hair = 1.3
    # Wander is measured between chords of this length, along so far, on the ends this near.
    chord = 5
    followed = 30
    neighbourhood = 40
    # The wander that is assumed, and the number of measurements that this counts for.
    usual_wander = 0.016
    usual_weight = 13


class End(NamedTuple):
    """The last stretch of a stroke."""

    #: Its centre line from the tip backwards, as row + column × i, to a fraction of a pixel.
    tail: Array
    #: The pixel to draw on from.
    tip: complex
    width: float
    #: The ink's strength along its middle.
    tone: float
    #: False where it ends on another stroke.
    is_free: bool
    #: Outwards, of length 1.
    direction: complex = 1
    #: The mean squared turn of the strokes round about, from one short chord to the next.
    wander: float = 0.0

    @property
    def span(self) -> float:
        """Of the tail, in pixels."""
        return max(float(abs(self.tail[0] - self.tail[-1])), 1.0)


class _Trace(NamedTuple):
    """An end, before its neighbours have said how far back its direction can be trusted."""

    end: End
    from_afar: complex
    from_near: complex
    turns: Array


def _gathered(strength: Array, ink: Array, lines: Array) -> tuple[Array, Array]:
    """For each pixel of ``lines``, the amount and the centre of the ink that is nearest to it."""
    nearest = ndimage.distance_transform_edt(~lines, return_distances=False, return_indices=True)
    rows, columns = np.nonzero(dilated(ink, 1))
    owners = np.ravel_multi_index(tuple(nearest[:, rows, columns]), ink.shape)
    amount, down, across = (
        np.bincount(owners, strength[rows, columns] * factor, ink.size).reshape(ink.shape)
        for factor in (1, rows, columns)
    )
    return amount, (down + 1j * across) / np.maximum(amount, 1e-12)


def _walk(start: tuple[int, int], pixels: set[tuple[int, int]], steps: int) -> Array:
    path = [start]
    while len(path) < steps:
        around = ((path[-1][0] + down, path[-1][1] + across) for down, across in RING)
        if not (onward := [each for each in around if each in pixels and each not in path[-3:]]):
            break
        path.append(onward[0])
    return np.array(path)


def _heading(places: Array, line: Array, count: float) -> complex:
    """Outwards at the start of ``line``, from ``count`` of its points."""
    used = slice(max(round(count), _LEAST_TAIL))
    degree = 2 if len(line[used]) >= tuning.curved_tail else 1
    return -complex(np.polyfit(places[used] - places[0], line[used], degree)[-2])


def _traces(strength: Array, ink: Array) -> Iterator[_Trace]:
    lines = centre_lines(ink)
    counts = neighbour_counts(lines)
    branches = lines & (counts < 3)
    amounts, centres = _gathered(strength, ink, lines)
    tones = ndimage.maximum_filter(strength, footprint=EIGHT)
    pixels = {(row, column) for row, column in np.argwhere(branches).tolist()}
    for row, column in np.argwhere(neighbour_counts(branches) == 1).tolist():
        near = tuple(_walk((row, column), pixels, tuning.tail).T)
        girth = float(np.median(amounts[near] / tones[near]))
        path = _walk((row, column), pixels, tuning.followed + round(2 * girth))
        # Thinning bends the last half width towards a corner, and more of it near a junction.
        is_free = bool(counts[row, column] == 1)
        bent = 0 if girth < tuning.hair else math.ceil(girth * tuning.bent[not is_free])
        skipped = max(0, min(bent, (len(path) - _LEAST_TAIL) // 2))
        last = path[skipped : tuning.tail + round(2 * girth)]
        if len(last) < max(_LEAST_TAIL, girth * (0.5 if is_free else 1)):
            continue
        # The steps of a wide stroke's centre line own its two sides by turns, so those are pooled.
        steps = np.arange(len(path))
        at = tuple(last.T)
        pooling = np.exp(-0.5 * ((steps[skipped:, None] - steps) / (tuning.pooling * girth)) ** 2)
        pooling *= amounts[tuple(path.T)]
        line, places = (pooling @ x / pooling.sum(axis=1) for x in (centres[tuple(path.T)], steps))
        pace = abs(np.polyfit(steps[: len(last)], last @ [1, 1j], 1)[0])
        tone = float(np.quantile(tones[at], 0.5, method="lower"))
        width = float(amounts[at][1:-1].mean() / tone / max(pace, 1.0))
        chords = line[tuning.chord :] - line[: -tuning.chord]
        yield _Trace(
            End(line[: len(last)], complex(*last[0]), width, tone, is_free),
            _heading(places, line, len(last)),
            _heading(places, line, tuning.short_tail + girth),
            np.angle(chords[tuning.chord :] * chords[: -tuning.chord].conj()),
        )


def stroke_ends(strength: Array, ink: Array) -> list[End]:
    """The ends of all the branches of ``ink``. ``strength`` is 0 on bare paper."""
    if not ink.any() or not (traces := list(_traces(strength, ink))):
        return []
    tips = [(trace.end.tip.real, trace.end.tip.imag) for trace in traces]
    sums = np.array([(np.sum(trace.turns**2), len(trace.turns)) for trace in traces])
    ends = []
    for trace, near in zip(
        traces, KDTree(tips).query_ball_point(tips, tuning.neighbourhood), strict=True
    ):
        squares, count = sums[near].sum(axis=0)
        wander = float(squares + tuning.usual_weight * tuning.usual_wander) / (
            count + tuning.usual_weight
        )
        if heading := tuning.winding * trace.from_afar + wander * trace.from_near:
            ends.append(trace.end._replace(direction=heading / abs(heading), wander=wander))
    return ends
