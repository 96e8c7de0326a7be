"""The least value of a data term plus a linear one, ``gradient · u``: its convex conjugate."""

import numpy as np
from scipy.special import xlogy

from ..model.arrays import Array
from ..model.problem import Problem, pixel_limits
from .operators import ROUNDING

#: A logarithmic cost has no least value at a gradient of exactly ``-linear``.
_JUST_BELOW_ONE = 1 - 1e-12


class PixelCosts:
    """The data term's ``Coefficients`` as arrays. A ``LeastSquares`` term's are all zero."""

    def __init__(self, problem: Problem) -> None:
        costs = problem.data._coefficients
        self.lower, self.upper = pixel_limits(problem)
        parts = costs.target, costs.quadratic, costs.absolute, costs.linear, costs.logarithmic
        self.target, self.quadratic, self.absolute, self.linear, self.logarithmic = (
            np.broadcast_to(0.0 if part is None else part, problem.shape) for part in parts
        )
        #: A gradient is admissible from ``least`` to ``most``. Beyond, the least value is -∞.
        resists = np.where(self.quadratic > 0, np.inf, self.absolute)
        self.most = np.where(self.lower == -np.inf, resists, np.inf)
        self.least = np.where(
            self.upper == np.inf, -resists - _JUST_BELOW_ONE * self.linear, -np.inf
        )

    @property
    def is_flat(self) -> Array:
        """The pixels that are free, and cost nothing."""
        costs = self.quadratic + self.absolute + np.abs(self.linear)
        return np.asarray((costs == 0) & (self.lower < self.upper))

    def _parts(self, u: Array) -> list[Array]:
        distance = np.abs(u - self.target)
        parts = [(self.quadratic / 2 * distance + self.absolute) * distance, self.linear * u]
        return [*parts, -xlogy(self.logarithmic, u)] if self.logarithmic.any() else parts

    def at_most(self, u: Array) -> float:
        """The cost of ``u``, rounded up."""
        return float(sum(np.sum(part + ROUNDING * np.abs(part)) for part in self._parts(u)))

    @np.errstate(divide="ignore", invalid="ignore")
    def at_least(self, gradient: Array) -> Array:
        """Each pixel's least ``cost + gradient · u``, rounded down, where that is finite."""
        slope = gradient + self.linear
        excess = np.maximum(np.abs(slope) - self.absolute, 0)
        u = self.target - np.where(excess > 0, np.sign(slope) * excess / self.quadratic, 0)
        lit = np.where(slope > 0, self.logarithmic / slope, np.inf)
        u = np.clip(np.where(self.logarithmic > 0, lit, u), self.lower, self.upper)
        parts = [*self._parts(u), gradient * u]
        return np.asarray(sum(part - ROUNDING * np.abs(part) for part in parts))
