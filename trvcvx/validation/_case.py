"""A problem to validate on, and what is known about it before any solve."""

from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import Array
from ..model.data_terms import LeastSquares
from ..model.problem import Problem
from ..model.solution import Measures
from ._contenders import MAX_ITER, PRECISE


@dataclass(frozen=True)
class Case:
    """``known_objective`` comes from the mathematics, or from a recorded solve by Clarabel.

    A case too large for the references needs one, or else the solver ``"certified"``.
    """

    name: str
    group: str
    problem: Problem
    known_objective: float | None = None
    #: None leaves it to Clarabel to say whether the problem is feasible.
    expected_status: str | None = "converged"
    solvers: tuple[str, ...] = PRECISE
    max_iter: int = MAX_ITER
    #: If given, the default solve is repeated on one thread, and must not differ.
    threads: int | None = None
    known_picture: Array | None = None
    #: Whether a solve may end with no verdict, as with "max_iter". It is then held to nothing.
    may_give_up: bool = False
    #: The paper's figures, which every solve is held to, and Clarabel's where it is not run.
    published: Measures | None = None
    recorded_measures: Measures | None = None

    @property
    def has_unique_minimiser(self) -> bool:
        """Whether the data term is strictly convex."""
        data = self.problem.data
        if isinstance(data, LeastSquares):
            pixels = data.operator.shape[1]
            columns = [data.forward(np.eye(1, pixels, pixel)) for pixel in range(pixels)]
            # A nearly singular operator leaves pixels as loose as a singular one does.
            return bool(data.lam and np.linalg.matrix_rank(columns, rtol=1e-2) == pixels)
        curving = data._coefficients.quadratic, data._coefficients.logarithmic
        return bool(np.min(sum(part for part in curving if part is not None)) > 0)

    @property
    def contrast(self) -> float:
        """The range of the data, which errors in pixels are relative to."""
        data, costs = self.problem.data, self.problem.data._coefficients
        if isinstance(data, LeastSquares):
            values = data._levels()
        elif costs.target is None or np.all(costs.unknown):
            return 1.0
        else:
            values = costs.target[~np.broadcast_to(costs.unknown, data.shape)]
        return float(np.ptp(values) or np.abs(values).max() or 1)

    @property
    def description(self) -> str:
        """The problem in one line."""
        problem = self.problem
        energy = type(problem.energy).__name__
        if (alpha := getattr(problem.energy, "alpha", None)) is not None:
            energy += f" α = {alpha:g}"
        parts = [
            energy,
            type(problem.data).__name__,
            getattr(problem.data, "seal", False) and "sealed",
            problem.boundary,
            problem.damping and f"damping {problem.damping:g}",
            problem.bounds is not None and "bounds",
            problem.weight is not None and "weight",
            problem.discretisation == "sector" and "sector",
            f"{problem.shape[0]}×{problem.shape[1]}×{problem.n_theta}",
        ]
        return ", ".join(str(part) for part in parts if part)


def infeasible(case: Case) -> Case:
    """``case``, to be found infeasible, and within the fast solver's default ``max_iter``."""
    return replace(case, expected_status="infeasible")
