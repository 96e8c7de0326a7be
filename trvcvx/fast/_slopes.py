"""Gentle slopes of the objective, down which pixels slide too slowly for a drift to show.

On a nearly flat picture the steps become tiny. The residuals and the drifts are then small while
the pixels are still far from the minimiser.
"""

import math

import numpy as np

from ..model.arrays import Array
from ._kernel.interface import Scaled
from ._options import DEFAULT_TOL

#: What sliding on may still gain, in units of ``tol`` times the objective.
_GAIN_SLACK = 5
#: An objective counts as no smaller than this share of one pixel's worth of edge.
_LEAST_OBJECTIVE = 0.1
#: The largest change of level that is sought at once, in units of the contrast.
_MOST_SHIFT = 2.0
_BISECTIONS = 30


def _curvature(scaled: Scaled) -> float:
    """The data term's second derivative at a typical pixel."""
    if (data := scaled.least_squares) is not None:
        return data.lam * scaled.scale * float(np.mean(data.forward(np.ones(data.shape)) ** 2))
    if scaled.logarithmic is not None and scaled.linear is not None:
        return float(scaled.linear.mean() ** 2 / (scaled.logarithmic.mean() or math.inf))
    return 0.0 if scaled.fidelity is None else float(np.mean(scaled.fidelity[1]))


class Slopes:
    """The slopes of one problem."""

    def __init__(self, scaled: Scaled) -> None:
        self._scaled = scaled
        self._curvature = _curvature(scaled)
        self._free_pixels = int(scaled.is_free.sum())
        # A logarithm's constant is arbitrary, and says nothing of the objective's size.
        self._constant = scaled.constant / scaled.scale if scaled.logarithmic is None else 0.0

    def matters(self, slope: float, objective: float, tol: float) -> bool:
        """Whether pixels on this ``slope``, RMS, may have further to go than ``tol`` allows.

        They slide until the data term's curvature stops them, or else across the whole contrast.
        """
        distance = min(slope / self._curvature, 1.0) if self._curvature else 1.0
        if self._curvature and distance > max(tol, DEFAULT_TOL):
            return True
        size = max(abs(objective + self._constant), _LEAST_OBJECTIVE)
        return slope * distance * self._free_pixels > _GAIN_SLACK * tol * size

    def best_shift(self, u: Array) -> float:
        """The constant whose addition lowers the objective most, or 0 if that is small.

        F is blind to constants, so the data term alone decides it, and the duals stay as they are.
        """
        scaled = self._scaled
        if scaled.least_squares is not None or self._free_pixels < u.size:
            return 0.0
        u = u.astype(float)
        sign = -1.0 if self._derivative(u) > 0 else 1.0
        near, far = DEFAULT_TOL, _MOST_SHIFT
        if scaled.limits is not None:
            far = min(far, float(np.min(sign * (scaled.limits[sign > 0] - u))))
        if far <= near or sign * self._derivative(u + sign * near) >= 0:
            return 0.0
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            is_falling = sign * self._derivative(u + sign * middle) < 0
            near, far = (middle, far) if is_falling else (near, middle)
        return sign * near

    def _derivative(self, u: Array) -> float:
        """That of the data term, as a constant is added to ``u``."""
        scaled = self._scaled
        total = 0.0 if scaled.linear is None else scaled.linear.sum()
        if scaled.fidelity is not None:
            target, quadratic, absolute = scaled.fidelity
            total += np.sum(quadratic * (u - target) + absolute * np.sign(u - target))
        if scaled.logarithmic is not None:
            total -= np.sum(scaled.logarithmic / np.maximum(u, 1e-30))
        return float(total)
