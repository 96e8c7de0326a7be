"""Solving a case every way, and judging what came back."""

from dataclasses import dataclass

import numpy as np

from .._storage.solution import Solution
from ._case import Case
from ._constraints import violations
from ._contenders import SOLVERS


@dataclass(frozen=True)
class Outcome:
    """Every mapping is by the names in ``SOLVERS``."""

    case: Case
    solutions: dict[str, Solution]
    errors: dict[str, dict[str, float]]
    failures: dict[str, list[str]]
    #: The objective that the solves are held to, if there is one to trust.
    optimum: float | None

    @property
    def passed(self) -> bool:
        """Whether every check of every solve passed."""
        return not any(self.failures.values())

    @property
    def reasons(self) -> list[str]:
        """A sentence for each check that failed."""
        return [
            f"{SOLVERS[name].label}: {failure}"
            for name, failures in self.failures.items()
            for failure in failures
        ]


def objective_error(objective: float, optimum: float, contrast: float) -> float:
    """Relative, to no less than the cost of one pixel of edge, since an optimum may be 0."""
    return abs(objective - optimum) / max(abs(optimum), contrast)


def run_case(case: Case, max_voxels: float | None = None) -> Outcome:
    """Solve ``case`` with each of its solvers, and check the results."""
    solutions = {
        name: SOLVERS[name].solve(case.problem, case.max_iter, max_voxels) for name in case.solvers
    }
    return judge(case, solutions)


def judge(case: Case, solutions: dict[str, Solution]) -> Outcome:
    """Hold ``solutions`` to the known answer, or else to Clarabel's."""
    clarabel = solutions.get("clarabel")
    reference = clarabel if clarabel and clarabel.converged else None
    optimum = case.known_objective
    if optimum is None and reference:
        optimum = reference.objective
    is_infeasible = clarabel is not None and clarabel.status == "infeasible"
    expected = case.expected_status or ("infeasible" if is_infeasible else "converged")
    contrast, is_unique = case.contrast, case.has_unique_minimiser

    errors: dict[str, dict[str, float]] = {name: {} for name in solutions}
    failures: dict[str, list[str]] = {name: [] for name in solutions}
    for name, solution in solutions.items():
        if solution.status != expected:
            failures[name].append(f"status is {solution.status}, not {expected}")
        if solution.status in ("infeasible", "failed"):
            continue
        if optimum is None and expected != "infeasible":
            failures[name].append("there is no converged reference to compare with")
        if optimum is not None and (solution is not reference or case.known_objective is not None):
            errors[name]["objective"] = objective_error(solution.objective, optimum, contrast)
        if is_unique and reference and solution is not reference:
            errors[name]["pixels"] = float(np.abs(solution.u - reference.u).max() / contrast)
        errors[name] |= violations(solution, contrast)
        failures[name] += [
            f"{figure} error {error:.2g} is over the limit of {limit:g}"
            for figure, error in errors[name].items()
            if not error <= (limit := SOLVERS[name].limit_on(figure))  # NaN fails too.
        ]
    return Outcome(case, solutions, errors, failures, optimum)
