"""``h(s, t) = s f(t / s)`` for every voxel at once, as conic constraints."""

from typing import Any

import cvxpy as cp
import numpy as np

from ..model import energies
from ..model.arrays import check_not_redefined
from ..model.errors import InputError
from ._penalties import Penalty, Smoothed


def _norm(*parts: Any) -> tuple[Any, list[Any]]:
    bound = cp.Variable(parts[0].size)
    return bound, [cp.SOC(bound, cp.vstack(parts), axis=0)]


def _square_over(numerator: Any, denominator: Any) -> tuple[Any, list[Any]]:
    bound = cp.Variable(numerator.size)
    rotated = cp.vstack([2 * numerator, bound - denominator])
    return bound, [cp.SOC(bound + denominator, rotated, axis=0)]


def perspective(energy: energies.Energy, s: Any, t: Any, step: float) -> tuple[Any, list[Any]]:
    """An expression whose least value is ``h``, under constraints that imply ``s >= 0``."""
    check_not_redefined(energy, energies.OWN_ENERGY_ADVICE)
    match energy:
        case energies.TAC() | energies.TRV() | energies.TSC() | energies.Huber() if (
            not energy.alpha
        ):
            return s, [s >= 0]
        case energies.TAC():
            turning = cp.Variable(t.size)
            return s + turning, [s >= 0, turning >= energy.alpha * t, turning >= -energy.alpha * t]
        case energies.TRV():
            length, cones = _norm(s, energy.alpha * t)
            return length, [s >= 0, *cones]
        case energies.TSC():
            bending, cones = _square_over(energy.alpha * t, s)
            return s + bending, cones
        case energies.Huber():
            corner = cp.Variable(t.size)
            bending, cones = _square_over(energy.alpha * (t - corner), s)
            return s + bending + 2 * energy.alpha**2 * energy.knee * cp.abs(corner), cones
        case energies.PiecewiseLinear():
            return _piecewise_linear(energy, s, t)
        case Penalty():
            return energy.perspective(s, t)
        case Smoothed():
            kept_s, kept_t = cp.Variable(s.size), cp.Variable(t.size)
            h, cones = perspective(energy.energy, kept_s, kept_t, step)
            excess, more_cones = _norm(s - kept_s, (t - kept_t) / energy.spacing)
            slope = energy.gamma / np.hypot(energy.spacing, step) ** 0.5
            return h + slope * excess, [s >= 0, *cones, *more_cones]
    raise InputError(f"{energy!r} has no conic form; state it as a trvcvx.reference.Penalty")


def _piecewise_linear(energy: energies.PiecewiseLinear, s: Any, t: Any) -> tuple[Any, list[Any]]:
    h = cp.Variable(s.size)
    constraints = [s >= 0]
    for piece, slope in enumerate(energy.slopes):
        knot = max(piece - 1, 0)
        beyond = t - energy.knots[knot] * s
        if np.isfinite(slope):
            constraints.append(h >= energy.values[knot] * s + slope * beyond)
        else:
            constraints.append(np.sign(slope) * beyond <= 0)
    if np.isinf(energy.slopes).all():
        constraints.append(h >= energy.values[0] * s)
    return h, constraints
