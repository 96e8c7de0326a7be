"""The dual set of each energy.

The solver rescales the angular flux so that the energy's length scale becomes 1, which makes the
TRV profile a circle and keeps the others near unit size.
"""

import math

import numpy as np

from ..model import energies
from ..model.errors import InputError
from ._kernel.dual_sets import Box, Disc, Ellipse, Parabola, Polygon, Profile, Sector

#: Below this, alpha times the angular step is too small to rescale by, or to matter in float64.
_NEGLIGIBLE = 1e-14


def angular_ratio(energy: energies.Energy, delta_theta: float) -> float:
    """The unit of angular flux in which the energy's length scale is 1."""
    scale = energy.length_scale * delta_theta
    return 1 / scale if scale > _NEGLIGIBLE else 1.0


def _profile(energy: energies.Energy, delta_theta: float, top: float) -> Profile:
    """The profile of ``energy``, with its ``a`` axis shrunk by ``top``."""
    unit = angular_ratio(energy, delta_theta) * delta_theta  # curvature per rescaled t / s
    match energy:
        case energies.PiecewiseLinear():
            knots, values = np.array(energy.knots), np.array(energy.values)
            return Polygon(knots * top / unit, values * top, energy.slopes * unit)
        case energies._Scaled() if energy.length_scale * delta_theta <= _NEGLIGIBLE:
            return Box(top, 0.0)
        case energies.TAC():
            return Box(top, 1.0)
        case energies.TRV():
            return Disc(1.0) if top == 1 else Ellipse(top)
        case energies.TSC():
            return Parabola(top, 2 / top, math.inf)
        case energies.Huber():
            return Parabola(top, 2 / top, 2 * energy.alpha * energy.knee)
    raise InputError(f"the fast solver does not know {energy!r}; sample it into a PiecewiseLinear")


def dual_set(energy: energies.Energy, delta_theta: float, discretisation: str) -> Profile | Sector:
    """The set whose support function is the rescaled cost of one voxel."""
    ridge = _profile(energy, delta_theta, 1.0)
    if discretisation == "ray":
        return ridge
    cos, sin = math.cos(delta_theta / 2), math.sin(delta_theta / 2)
    return Sector(ridge, _profile(energy, delta_theta, cos), cos, sin)
