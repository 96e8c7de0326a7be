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
#: The wander of two strokes at which half of their bridge's bulge is kept.
_JAGGED = 0.15
#: The steepest slope of a tail against the chord, which keeps the grid small.
_STEEPEST = 1.2
#: The span of a crumb of ink whose direction is half believed.
_CRUMB = 3.0
_ACCURACY = Accuracy(settled=0.03, is_local=True)


def regulariser_for_strokes(options: Options) -> Regulariser:
    """Stiff enough that direction counts for more than distance."""
    return Regulariser.choose(options, "tsc", 20, n_theta=32)


def _course(end: End, origin: complex, unit: complex, columns: Array) -> Array:
    """The heights of the tangent at an end, on a grid that has this origin and step."""
    point, heading = (end.tail[:2].mean() - origin) / unit, end.direction / unit
    slope = np.clip(heading.imag / (heading.real or 1e-9), -_STEEPEST, _STEEPEST)
    slope /= 1 + (_CRUMB / end.span) ** 2
    return np.asarray(point.imag + slope * (columns - point.real))


def bridge(first: End, second: End, regulariser: Regulariser, solve: Solve) -> Array:
    """Points from one tip to the other, as row + column × i.

    The strokes become the two known parts of one edge, on a grid along their chord, and the model
    completes that edge. Where it averages several curves, the sum down each column is their mean.
    """
    length = math.ceil(abs(second.tip - first.tip))
    if length < 4:
        return np.array([first.tip, second.tip])
    unit = (second.tip - first.tip) / length
    columns = np.arange(-_SHOWN, length + _SHOWN + 1)
    left, right = (_course(end, first.tip, unit, columns) for end in (first, second))
    heights = np.where(columns < length / 2, left, right)
    is_known = (columns <= 0) | (columns >= length)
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
    found /= 1 + (first.wander + second.wander) / 2 / _JAGGED
    # It must meet the pixels of the tips.
    found[[0, -1]] = 0
    return np.asarray(first.tip + unit * (np.arange(length + 1) + 1j * found))
