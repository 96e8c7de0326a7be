"""The curve that the model finds between the ends of two strokes."""

import math

import numpy as np
from scipy.special import ndtr

from ..._estimate.strokes.ends import End
from ..._pipeline.options import Options
from ..._pipeline.plan import Accuracy, Solve
from ..._pipeline.regulariser import Regulariser
from ...model.arrays import Array
from ...model.data_terms import L2

#: How many pixels of each stroke the model is shown, and the room on either side of the curve.
_SHOWN, _ROOM = 7, 4
#: The edge's blur in pixels, and the fit for each pixel of α. Fitted on arcs and waves.
_SOFTNESS, _FIT = 1.0, 3.0
#: The roughness of two tails, in pixels, at which half of the curve is kept.
_JAGGED = 0.2
_ACCURACY = Accuracy(settled=0.03, is_local=True)


def regulariser_for_strokes(options: Options) -> Regulariser:
    """Stiff enough that direction counts for more than distance."""
    return Regulariser.choose(options, "tsc", 20, n_theta=32)


def _course(tail: Array, columns: Array) -> Array:
    """A tail's height at each of ``columns``, as a line or a parabola through its pixels."""
    degree = min(2 if len(tail) > _SHOWN else 1, len(np.unique(tail.real.round())) - 1)
    heights = np.polyval(np.polyfit(tail.real, tail.imag, degree), columns)
    return np.asarray(np.clip(heights, tail.imag.min() - 1, tail.imag.max() + 1))


def bridge(first: End, second: End, regulariser: Regulariser, solve: Solve) -> Array:
    """Points from one tip to the other, as row + column × i.

    The strokes become the two known parts of one edge, on a grid along their chord, and the model
    completes that edge. Where it averages several curves, the sum down each column is their mean.
    """
    length = math.ceil(abs(second.tip - first.tip))
    if length < 4:
        return np.array([first.tip, second.tip])
    unit = (second.tip - first.tip) / length
    left, right = ((end.tail - first.tip) / unit for end in (first, second))
    columns = np.arange(-_SHOWN, length + _SHOWN + 1)
    heights = np.where(columns < length / 2, _course(left, columns), _course(right, columns))
    is_known = (columns <= 0) & (columns >= min(left.real.min(), -1))
    is_known |= (columns >= length) & (columns <= max(right.real.max(), length + 1))
    steepness = np.abs(heights[is_known]).max() / _SHOWN
    room = _ROOM + math.ceil(steepness * max(_SHOWN, length / 3))
    edge = ndtr((heights - np.arange(-room, room + 1)[:, None]) / _SOFTNESS)
    lam = np.broadcast_to(_FIT * max(regulariser.alpha, 1) * is_known, edge.shape)
    # The curve may not leave by the top or the bottom.
    lower, upper = np.zeros(edge.shape), np.ones(edge.shape)
    lower[0], upper[-1] = 1, 0
    u = solve(regulariser.problem(L2(edge, lam), bounds=(lower, upper)), _ACCURACY)
    found = (u.sum(axis=0) - room - 0.5)[_SHOWN:-_SHOWN]
    # A jagged crack's last direction says little of its next, so its bridge is straighter.
    found /= 1 + ((first.roughness + second.roughness) / _JAGGED) ** 2
    # It must meet the pixels of the tips.
    found[[0, -1]] = 0
    return np.asarray(first.tip + unit * (np.arange(length + 1) + 1j * found))
