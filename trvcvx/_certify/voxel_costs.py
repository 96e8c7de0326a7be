"""What a bound needs to know of an energy: its ``h``, its domain, and the gauge of its dual set."""

import math

import numpy as np

from ..model.arrays import Array
from ..model.energies import TAC, TRV, TSC, Energy, Huber, PiecewiseLinear

KNOWN_ENERGIES = (TAC, TRV, TSC, Huber, PiecewiseLinear)


def cost(energy: Energy, s: Array, t: Array) -> Array:
    """``h(s, t)``, for ``s > 0``."""
    return np.asarray(s * energy(t / s))


def curvature_limits(energy: Energy) -> tuple[float, float]:
    """The least and the greatest curvature of finite cost."""
    if not isinstance(energy, PiecewiseLinear):
        return -math.inf, math.inf
    return (
        energy.knots[0] if math.isinf(energy.left_slope) else -math.inf,
        energy.knots[-1] if math.isinf(energy.right_slope) else math.inf,
    )


def turns_freely(energy: Energy) -> bool:
    """Whether turning one way on the spot costs nothing, so that a dual has no angular part."""
    if isinstance(energy, PiecewiseLinear):
        return energy.left_slope == 0 or energy.right_slope == 0
    return energy.length_scale == 0


def gauge(energy: Energy, a: Array, c: Array) -> Array:
    """The least ``g >= 0`` with ``a s + c t <= g h(s, t)`` for every ``s >= 0`` and ``t``."""
    if isinstance(energy, PiecewiseLinear):
        ratios = [
            _ratio(a + knot * c, value)
            for knot, value in zip(energy.knots, energy.values, strict=True)
        ]
        ratios += [_ratio(c, energy.right_slope), _ratio(-c, -energy.left_slope)]
        return np.asarray(np.max(ratios, axis=0))
    turn = np.abs(c) / scale if (scale := energy.length_scale) else _ratio(np.abs(c), 0)
    if isinstance(energy, TAC):
        return np.maximum(a, turn)
    if isinstance(energy, TRV):
        return np.sqrt(np.maximum(a, 0) ** 2 + turn**2)
    parabola = (a + np.sqrt(a**2 + turn**2)) / 2
    if isinstance(energy, Huber):
        return np.maximum(parabola, _ratio(turn, 2 * energy.alpha * energy.knee))
    return np.asarray(parabola)


def _ratio(price: Array, limit: float) -> Array:
    return np.maximum(price, 0) / limit if limit else np.where(price <= 0, 0.0, np.inf)
