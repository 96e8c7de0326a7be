"""One door to every solver."""

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import fast, reference
from ._keywords import SolveKeywords
from ._storage.solution import Solution
from .model import arrays
from .model.data_terms import Inpainting
from .model.energies import Energy
from .model.errors import SolveError
from .model.problem import Problem
from .model.solution import warn_unless_converged

SOLVERS = ("fast", "clarabel", "scs")
_SMALL_GRID_VOXELS = 50_000


def solve_quietly(problem: Problem, solver: str = "fast", **options: Any) -> Solution:
    """``solve``, for callers that report the status themselves."""
    if arrays.choice("solver", solver, SOLVERS) == "fast":
        return fast._solve_quietly(problem, **options)
    return reference._solve_quietly(problem, solver, **options)


def solve(problem: Problem, solver: str = "fast", **options: Unpack[SolveKeywords]) -> Solution:
    """Solve ``problem`` as it stands: never cropped, tiled or given other parameters.

    Parameters
    ----------
    solver : {"fast", "clarabel", "scs"}
    **options
        ``tol``, ``max_iter``, ``max_time`` and ``threads``, and the others that
        ``trvcvx.fast.solve`` and ``trvcvx.reference.solve`` list.

    Warns
    -----
    ConvergenceWarning
        If the status is not "converged", unless a callback stopped the solve.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> edge = np.repeat([[0.0], [0.0], [1.0], [1.0]], 9, axis=1)
    >>> gap = np.zeros(edge.shape, bool)
    >>> gap[:, 3:6] = True
    >>> problem = trvcvx.Problem(trvcvx.Inpainting(edge, gap), trvcvx.TSC(alpha=3), n_theta=8)
    >>> solution = trvcvx.solve(problem, tol=1e-5)
    >>> solution.status, round(solution.length, 2)
    ('converged', 8.0)
    """
    return warn_unless_converged(solve_quietly(problem, solver, **options))


def evaluate(
    u: ArrayLike,
    energy: Energy,
    n_theta: int = 32,
    boundary: str = "open",
    *,
    weight: ArrayLike | None = None,
    discretisation: str = "ray",
    solver: str = "fast",
    **options: Unpack[SolveKeywords],
) -> float:
    """The functional ``F(u)``, which is infinite if no lifted field fits ``u``.

    This takes a solve, over the lifted field. The arguments are those of ``Problem`` and
    ``solve``. The fast solver's ``tol`` defaults to 1e-5 up to 50 000 voxels, and to 1e-4 beyond.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> edge = np.repeat([[0.0], [0.0], [1.0], [1.0]], 9, axis=1)
    >>> round(trvcvx.evaluate(edge, trvcvx.TSC(alpha=10), n_theta=8), 3)
    8.0
    """
    values = arrays.picture("u", u)
    arrays.check_finite("u", values)
    data = Inpainting(values, np.zeros(values.shape, bool))
    problem = Problem(data, energy, n_theta, boundary, weight=weight, discretisation=discretisation)
    if solver == "fast":
        options.setdefault("tol", 1e-5 if values.size * n_theta <= _SMALL_GRID_VOXELS else 1e-4)
    solution = solve_quietly(problem, solver, **options)
    if solution.status == "failed":
        raise SolveError(solution.message)
    return (
        math.inf if solution.status == "infeasible" else warn_unless_converged(solution).objective
    )
