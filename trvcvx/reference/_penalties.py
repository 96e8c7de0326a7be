"""Energies that only the reference solvers take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import Array, number
from ..model.energies import Energy, check_energy
from ..model.errors import InputError


class Penalty(Energy):
    """Any convex ``f``, as a function from a scalar CVXPY expression to another.

    Examples
    --------
    >>> import cvxpy as cp
    >>> quartic = Penalty(lambda kappa: 1 + cp.power(4 * kappa, 4))
    >>> float(quartic(0.5))
    17.0
    """

    def __init__(self, f: Callable[[Any], Any]) -> None:
        self._f = f
        curvature, height = cp.Variable(), cp.Variable()
        value = cp.Constant(0) + f(curvature)
        if not value.is_scalar() or not value.is_convex():
            raise InputError(
                "f is not convex by CVXPY's rules, or is not a scalar; "
                "build it from CVXPY's convex atoms, or use trvcvx.PiecewiseLinear"
            )
        # The epigraph of f as {z: b - A z in a cone}. That of s f(t / s) is then s b - A z in it.
        epigraph = cp.Problem(cp.Minimize(height + curvature), [value <= height])
        data = epigraph.get_problem_data(cp.SCS)[0]
        self._matrix, self._constant, self._cones = data["A"], data["b"], data["dims"]
        if self._cones.psd:
            raise InputError("f needs a semidefinite cone; state it with scalar atoms")
        columns = data["param_prob"].var_id_to_col
        self._curvature_row, self._height_row = columns[curvature.id], columns[height.id]

    def __call__(self, curvature: ArrayLike) -> Array:
        def at(kappa: float) -> float:
            return float((cp.Constant(0) + self._f(cp.Constant(kappa))).value)

        return np.asarray(np.vectorize(at, otypes=[float])(curvature))

    @property
    def length_scale(self) -> float:
        raise InputError(_REFERENCE_ONLY.format("a CVXPY penalty"))

    def perspective(self, s: Any, t: Any) -> tuple[Any, list[Any]]:
        """``h`` for all voxels, with one vectorised constraint for each cone that ``f`` needs."""
        z = cp.Variable((self._matrix.shape[1], s.size))
        slack = self._constant[:, None] @ cp.reshape(s, (1, s.size), order="C") - self._matrix @ z
        cones = self._cones
        blocks: list[tuple[int, Callable[[Any], Any]]] = [
            (cones.zero, lambda rows: rows == 0),
            (cones.nonneg, lambda rows: rows >= 0),
            *[(size, lambda rows: cp.SOC(rows[0], rows[1:], axis=0)) for size in cones.soc],
            *[(3, lambda rows: cp.ExpCone(rows[0], rows[1], rows[2]))] * cones.exp,
            *[(3, _power_cone(power)) for power in cones.p3d],
        ]
        constraints, first = [s >= 0, z[self._curvature_row] == t], 0
        for size, constrain in blocks:
            if size:
                constraints.append(constrain(slack[first : first + size]))
            first += size
        return z[self._height_row], constraints


def _power_cone(power: float) -> Callable[[Any], Any]:
    return lambda rows: cp.PowCone3D(rows[0], rows[1], rows[2], power)


_REFERENCE_ONLY = (
    'the fast solver cannot take {}; pass solver="clarabel", '
    "or sample f into a trvcvx.PiecewiseLinear"
)


@dataclass(frozen=True)
class Smoothed(Energy):
    """The Lipschitz stand-in for ``energy`` that the paper's consistency proof uses.

    It is the inf-convolution of ``h`` with ``gamma (δx² + δθ²)^(-1/4) ‖(s, t)‖``, where
    ``spacing`` is δx, the width of a pixel in the continuous domain's units, and ``t`` is in those
    units too. It lies below ``h``, and rises to it as both steps shrink.
    """

    energy: Energy
    spacing: float
    gamma: float = 1.0

    def __post_init__(self) -> None:
        check_energy(self.energy)
        number("spacing", self.spacing, positive=True)
        number("gamma", self.gamma, positive=True)

    def __call__(self, curvature: ArrayLike) -> Array:
        """The ``f`` that it tends to."""
        return self.energy(curvature)

    @property
    def length_scale(self) -> float:
        raise InputError(_REFERENCE_ONLY.format("a smoothed energy"))
