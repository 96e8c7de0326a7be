"""Carrying stripes across a wide hole: bars, boards, strata, or any edges that run side by side.

They may be too many to pair, and too fine for a smaller copy. So parallel lines cross the hole,
each shaded from one end to the other. They count as far as the picture is steady along them.
"""

import numpy as np

from ..._estimate.holes import dilated
from ..._tuning import Tuning
from ...model.arrays import Array
from .scales import blurred, interpolated, sampled

_MOST_POINTS, _MOST_DIRECTIONS = 1200, 720
#: In pixels: the rim that gives the direction, and the blur whose remainder is its detail.
_RIM, _DETAIL_BLUR = 4, 3
#: How finely lines lie side by side, and in how many steps they cross the hole.
_LINES_PER_PIXEL, _MOST_STEPS = 2, 128


class tuning(Tuning):
    """Fitted on the corpus and on half of Sun and Hays's photographs. Shares are of the width."""

    run = 3  # a line's end is the mean of this many steps
    far_share = 0.08  # and is compared with the mean over this share more
    span = 0.15  # errors are pooled over this share
    # A line's squared error, by the squared difference between its ends, and behind each end.
    by_ends = 1.5
    by_runs = 8.0
    by_edges = 4.0  # and by its squared difference from an edge that was drawn
    by_slope = 2.0  # the fill's is at least this, by the squared step from one line to the next
    # Squared differences from the lines are measured against that least error.
    misfit = 6.0  # a drawn edge may differ by this many times it, without counting against them
    strictness = 2.0  # a fill confirms them if it differs by less than one part in this many


def _direction(plane: Array, known: Array, hole: Array, width: float) -> complex:
    """The one along which the detail on the rim adds up best, as column + row × i."""
    rim = np.argwhere(dilated(hole, _RIM) & known)
    rows, columns = rim[:: len(rim) // _MOST_POINTS + 1].T
    sums, weights = (blurred(each, _DETAIL_BLUR)[rows, columns] for each in (plane * known, known))
    count, reach = min(4 * round(width), _MOST_DIRECTIONS), sum(known.shape)
    directions = np.exp(1j * np.pi * np.arange(count) / count)
    lines = np.rint(np.outer(directions.conj(), columns + 1j * rows).imag).astype(int) + reach
    lines += 2 * reach * np.arange(count)[:, None]
    details, counts = (
        np.bincount(lines.ravel(), np.tile(each, count), 2 * reach * count).reshape(count, -1)
        for each in (plane[rows, columns] - sums / weights, np.ones(len(rows)))
    )
    return complex(directions[(details**2 / np.maximum(counts, 1)).sum(axis=1).argmax()])


def _ends(values: Array, known: Array, far: int) -> tuple[Array, Array, Array]:
    """Back along each row: the last known value, the change behind it, and the distance or NaN."""
    from scipy import ndimage

    columns = np.arange(known.shape[1])
    last = np.maximum.accumulate(np.where(known, columns, -1), axis=1)
    weighted = np.dstack([values * known[..., None], known])
    means = []
    for run in (tuning.run, far):
        sums = ndimage.uniform_filter1d(weighted, run, 1, origin=(run - 1) // 2)
        sums = sums[np.arange(len(last))[:, None], last]
        means.append(sums[..., :-1] / np.maximum(sums[..., -1:], 1e-6))
    return means[0], means[0] - means[1], np.where(last < 0, np.nan, columns - last)[..., None]


def _lines(fill: Array, known: Array, hole: Array, width: float) -> Array:
    """At each pixel: its line's squared error, the least that the fill's can be, and its values.

    They are NaN outside the ``hole``, and where a line lacks an end.
    """
    direction = _direction(fill.mean(axis=2), known, hole, width)
    step = max(width / _MOST_STEPS, 1)
    far = tuning.run + round(tuning.far_share * width / step)
    places = np.argwhere(hole) @ np.array([1j, 1]) / direction
    corner = np.round(complex(places.real.min() - far * step, places.imag.min() - 1))
    places -= corner
    along = np.arange(0, places.real.max() + far * step, step)
    across = np.arange(0, places.imag.max() + 1, 1 / _LINES_PER_PIXEL)
    grid = direction * (corner + along + 1j * across[:, None])
    turned, seen = sampled(fill, known, grid)
    first, before, back = _ends(turned, seen, far)
    second, after, ahead = (each[:, ::-1] for each in _ends(turned[:, ::-1], seen[:, ::-1], far))
    lines = first + back / np.maximum(back + ahead, 1) * (second - first)
    errors = tuning.by_ends * (first - second) ** 2 + tuning.by_runs * (before**2 + after**2)
    where = places.real / step + 1j * _LINES_PER_PIXEL * places.imag
    steps = tuning.by_slope * (_LINES_PER_PIXEL * np.gradient(lines, axis=0)) ** 2
    found = np.full((*hole.shape, 2 + fill.shape[2]), np.nan, np.float32)
    found[hole] = interpolated(np.dstack([errors.sum(axis=2), steps.sum(axis=2), lines]), where)
    return found


def with_stripes(
    fill: Array, known: Array, drawn: Array, hole: Array, width: float
) -> tuple[Array, Array]:
    """``fill`` with stripes across its ``hole``, and how sure they are there, from 0 to 1.

    Where an edge was ``drawn``, they are wrong to differ from it.
    """
    found = _lines(fill, known, hole, width)
    found[..., 2:] -= fill
    is_crossed = np.isfinite(found).all(axis=2)
    found[~is_crossed] = 0
    change, span = found[..., 2:], tuning.span * width
    squares, least = np.square(change).sum(axis=2), blurred(found[..., 1], span)
    # An edge counts alike, however thin the band in which it was drawn.
    on_edges = tuning.by_edges * drawn / blurred(drawn, span).clip(min=1e-3)
    error = found[..., 0] + on_edges * (squares - tuning.misfit * least).clip(min=0)
    # If the two err apart, what the lines' error leaves of their difference is the fill's error.
    apart = blurred(squares, span).clip(min=0)
    error = blurred(error, span).clip(min=0) + 1e-12
    weight = is_crossed * (1 - error / np.maximum(apart + least, error))
    agreement = is_crossed * (1 - tuning.strictness * apart / np.maximum(least, 1e-12))
    return fill + weight[..., None] * change, np.maximum(weight, agreement)
