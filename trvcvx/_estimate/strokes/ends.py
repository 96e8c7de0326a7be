"""Where strokes end, and how they arrive there."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...model.arrays import Array
from ..holes import dilated
from .skeleton import EIGHT, RING, centre_lines, neighbour_counts

#: How many pixels of a stroke, beyond two widths, give its direction; and the fewest that can.
_TAIL, _LEAST_TAIL = 10, 3
#: From this many pixels on, a tail's curvature counts, though by only this share: it is noisy.
_CURVED_TAIL, _CURVED_SHARE = 8, 0.5
#: Along a stroke, its centre is averaged over this share of its width.
_POOLING = 0.4
#: Pixels alone make a smooth tail stray this far from a parabola, RMS.
_PIXEL_ROUGHNESS = 0.25


class End(NamedTuple):
    """The last stretch of a stroke."""

    #: Its centre line from the tip backwards, as row + column × i, to a fraction of a pixel.
    tail: Array
    #: The pixel to draw on from.
    tip: complex
    #: Outwards, of length 1.
    direction: complex
    width: float
    #: The ink's strength along its middle.
    tone: float
    #: False where it ends on another stroke.
    is_free: bool

    @property
    def span(self) -> float:
        """Of the tail, in pixels."""
        return max(float(abs(self.tail[0] - self.tail[-1])), 1.0)

    @property
    def roughness(self) -> float:
        """How much further the tail strays from a parabola than its pixels explain."""
        if len(self.tail) < _CURVED_TAIL:
            return 0.0
        turned = (self.tail - self.tail[0]) / self.direction
        terms = np.vander(turned.real, 3)
        misfit = turned.imag - terms @ np.linalg.lstsq(terms, turned.imag)[0]
        return max(0.0, float(np.std(misfit)) - _PIXEL_ROUGHNESS)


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


def stroke_ends(strength: Array, ink: Array) -> list[End]:
    """The ends of all the branches of ``ink``. ``strength`` is 0 on bare paper."""
    if not ink.any():
        return []
    lines = centre_lines(ink)
    counts = neighbour_counts(lines)
    branches = lines & (counts < 3)
    amounts, centres = _gathered(strength, ink, lines)
    tones = ndimage.maximum_filter(strength, footprint=EIGHT)
    pixels = {(row, column) for row, column in np.argwhere(branches).tolist()}
    ends = []
    for row, column in np.argwhere(neighbour_counts(branches) == 1).tolist():
        near = tuple(_walk((row, column), pixels, _TAIL).T)
        girth = float(np.median(amounts[near] / tones[near]))
        path = _walk((row, column), pixels, _TAIL + round(2 * girth))
        # Thinning bends the last half width towards a corner, and more of it near a junction.
        is_free = bool(counts[row, column] == 1)
        bent = 0 if girth < 1.3 else math.ceil(girth * (0.5 if is_free else 0.8))
        skipped = max(0, min(bent, (len(path) - _LEAST_TAIL) // 2))
        at = tuple(path[skipped:].T)
        if (count := len(at[0])) < max(_LEAST_TAIL, girth):
            continue
        # The steps of a wide stroke's centre line own its two sides by turns, so those are pooled.
        steps = np.arange(len(path))
        pooling = np.exp(-0.5 * ((steps[skipped:, None] - steps) / (_POOLING * girth)) ** 2)
        pooling *= amounts[tuple(path.T)]
        tail, places = (pooling @ x / pooling.sum(axis=1) for x in (centres[tuple(path.T)], steps))
        pace = abs(np.polyfit(steps[skipped:], path[skipped:] @ [1, 1j], 1)[0])
        direction = -complex(np.polyfit(places, tail, 1)[0])
        if count >= _CURVED_TAIL:
            at_tip = -complex(np.polyfit(places - places[0], tail, 2)[1])
            direction += _CURVED_SHARE * (at_tip - direction)
        if direction:
            tone = float(np.median(tones[at]))
            width = float(amounts[at][1:-1].mean() / tone / max(pace, 1.0))
            tip = complex(*path[skipped])
            ends.append(End(tail, tip, direction / abs(direction), width, tone, is_free))
    return ends
