"""The least value of a data term under a force on each pixel: its convex conjugate."""

import numpy as np
from scipy.special import xlogy

from ..model.arrays import Array
from ..model.data_terms import L1, L2, Inpainting, LeastSquares, Linear, Poisson
from ..model.problem import Problem, pixel_limits
from .operators import ROUNDING

KNOWN_TERMS = (Inpainting, L2, L1, Linear, Poisson, LeastSquares)
#: A Poisson term has no least value at a force of exactly ``-lam``.
_JUST_BELOW_ONE = 1 - 1e-12


class PixelCosts:
    """``quadratic/2 (u - target)² + absolute |u - target| + linear u - logarithmic log u``.

    A ``LeastSquares`` term is none of these. It acts through the force.
    """

    def __init__(self, problem: Problem) -> None:
        data, zero = problem.data, np.broadcast_to(0.0, problem.shape)
        self.lower, self.upper = pixel_limits(problem)
        self.target = data.image if isinstance(data, L2 | L1) else zero
        self.quadratic = zero + data.lam if isinstance(data, L2) else zero
        self.absolute = zero + data.lam if isinstance(data, L1) else zero
        self.linear = data.weights if isinstance(data, Linear) else zero
        self.logarithmic = zero
        if isinstance(data, Poisson):
            self.linear, self.logarithmic = zero + data.lam, data.lam * data.counts
        #: Beyond these forces a pixel runs away, and the least value is -∞.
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
    def at_least(self, force: Array) -> Array:
        """Each pixel's least ``cost + force · u``, rounded down, for a force that it can bear."""
        slope = force + self.linear
        excess = np.maximum(np.abs(slope) - self.absolute, 0)
        u = self.target - np.where(excess > 0, np.sign(slope) * excess / self.quadratic, 0)
        lit = np.where(slope > 0, self.logarithmic / slope, np.inf)
        u = np.clip(np.where(self.logarithmic > 0, lit, u), self.lower, self.upper)
        parts = [*self._parts(u), force * u]
        return np.asarray(sum(part - ROUNDING * np.abs(part) for part in parts))
