"""A subgradient of F, read from the duals of the solve that evaluates it."""

import math
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from ._certify.operators import border, rotated_gradient_adjoint
from ._dispatch import held_fixed, solve_for_value
from ._keywords import SolveKeywords
from ._storage.solution import Solution
from .model.arrays import Array
from .model.energies import Energy
from .model.errors import InputError
from .model.problem import Problem
from .model.solution import warn_unless_converged

#: The tolerance of the fast solve that finds the duals of a reference solve.
_DUAL_TOL = 1e-6


def value_and_slope(solution: Solution) -> tuple[float, Array]:
    """``F`` and a subgradient, from a fast solve that held its picture fixed.

    The flux sums over θ to the picture's rotated gradient, so the multiplier of that gradient is
    the mean over θ of the flux's own.
    """
    problem = solution.problem
    if solution.status == "infeasible":
        return math.inf, np.full(problem.shape, np.nan)
    field = np.stack([solution._state[name].mean(axis=2, dtype=float) for name in ("xi1", "xi2")])
    slope = rotated_gradient_adjoint(field)
    if problem.boundary == "closed":
        # Only its sum along the border is determined. Shared equally, a step keeps F finite.
        slope[border(problem.shape)] = slope[border(problem.shape)].mean()
    return solution.objective, slope


def value_and_subgradient(
    u: ArrayLike,
    energy: Energy,
    n_theta: int = 32,
    boundary: str = "open",
    *,
    weight: ArrayLike | None = None,
    discretisation: str = "ray",
    solver: str = "fast",
    **options: Unpack[SolveKeywords],
) -> tuple[float, Array]:
    """``F(u)`` and a subgradient ``g`` of ``F`` at ``u``, for the cost of ``evaluate``.

    ``F`` is convex and one-homogeneous, so ``⟨g, u⟩ = F(u)``, and ``⟨g, v⟩ <= F(v)`` for every
    picture ``v``. Both hold to the accuracy of the solve. Where ``F`` has a kink, as on any flat
    patch, ``g`` is one of many. Where ``F(u)`` is infinite there is none, and ``g`` is NaN.

    The arguments are those of ``evaluate``. A reference solver keeps no duals, so it gives only
    the value, and a fast solve that starts from its solution gives ``g``.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> edge = np.repeat([[0.0], [0.0], [1.0], [1.0]], 9, axis=1)
    >>> value, slope = trvcvx.value_and_subgradient(edge, trvcvx.TSC(alpha=10), n_theta=8)
    >>> round(value, 3), round(float(np.vdot(slope, edge)), 3)
    (8.0, 8.0)
    """
    data = held_fixed(u)
    problem = Problem(data, energy, n_theta, boundary, weight=weight, discretisation=discretisation)
    if energy._stored_as is None:
        raise InputError(
            f"a subgradient needs the fast solver, which does not know a {type(energy).__name__}; "
            "sample it into a PiecewiseLinear"
        )
    solution = solve_for_value(problem, solver, **options)
    if solution.status == "infeasible":
        return value_and_slope(solution)
    with_duals = warn_unless_converged(solution)
    if solution.solver != "fast":
        with_duals = solve_for_value(problem, tol=_DUAL_TOL, warm_start=solution)
        warn_unless_converged(with_duals)
    return solution.objective, value_and_slope(with_duals)[1]
