"""Solving a case every way, and judging what came back."""

from dataclasses import dataclass, replace

import numpy as np

from .._certify.certificate import Certificate
from .._dispatch import certify
from .._storage.solution import Solution
from ..model.arrays import Array
from ._case import Case
from ._constraints import violations
from ._contenders import SOLVERS, Solver

#: How far outside true bounds Clarabel's optimum may lie.
_REFERENCE_ERROR = SOLVERS["clarabel"].limit / 10
_NO_VERDICT = ("max_iter", "inaccurate")


@dataclass(frozen=True)
class Outcome:
    """Every mapping is by the names in ``SOLVERS``."""

    case: Case
    solutions: dict[str, Solution]
    errors: dict[str, dict[str, float]]
    failures: dict[str, list[str]]
    #: The objective that the solves are held to, if there is one to trust.
    optimum: float | None
    bounds: dict[str, Certificate]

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
        name: SOLVERS[name].solve(case.problem, case.max_iter, max_voxels, case.threads)
        for name in case.solvers
    }
    outcome = judge(case, solutions)
    if case.threads and "default" in solutions:
        alone = SOLVERS["default"].solve(case.problem, case.max_iter, max_voxels, threads=1)
        if not np.array_equal(alone.u, solutions["default"].u):
            outcome.failures["default"].append(f"one thread and {case.threads} give other pictures")
    return outcome


def _bounds(solution: Solution) -> Certificate:
    """Without the point and the dual, which are as large as the solution."""
    return replace(certify(solution), primal=None, dual=None)


def _false_bounds(certificate: Certificate, optimum: float, contrast: float) -> list[str]:
    nearest = min(max(optimum, certificate.lower), certificate.upper)
    if objective_error(nearest, optimum, contrast) <= _REFERENCE_ERROR:
        return []
    return [f"its bounds {certificate.lower:.8g} to {certificate.upper:.8g} miss the optimum"]


def _pixel_error(solver: Solver, difference: Array) -> float:
    return float(np.sqrt(np.mean(difference**2)) if solver.is_rough else np.abs(difference).max())


def judge(case: Case, solutions: dict[str, Solution]) -> Outcome:
    """Hold ``solutions`` to the known answer, or else to Clarabel's, or else to a certificate."""
    clarabel = solutions.get("clarabel")
    reference = clarabel if clarabel and clarabel.converged else None
    optimum, picture = case.known_objective, reference.u if reference else case.known_picture
    if optimum is None and reference:
        optimum = reference.objective
    is_infeasible = clarabel is not None and clarabel.status == "infeasible"
    expected = case.expected_status or ("infeasible" if is_infeasible else "converged")
    contrast, is_unique = case.contrast, picture is not None and case.has_unique_minimiser
    certified = ["certified"] if "certified" in solutions else ["float32", "default"]
    bounds = {name: _bounds(solutions[name]) for name in certified if name in solutions}
    # An objective's error is its distance from the furthest that the optimum can be.
    ends = [] if optimum is None else [optimum]
    if not ends and (proof := bounds.get("certified")):
        ends = [proof.lower, proof.upper]

    errors: dict[str, dict[str, float]] = {name: {} for name in solutions}
    failures: dict[str, list[str]] = {name: [] for name in solutions}
    for name, solution in solutions.items():
        if case.may_give_up and solution.status in _NO_VERDICT:
            continue
        if case.may_give_up and not (reference or is_infeasible):
            continue  # With no truth to compare with, nothing can be called false.
        if solution.status != expected:
            failures[name].append(f"status is {solution.status}, not {expected}")
        if solution.status in ("infeasible", "failed"):
            continue
        if not ends and expected != "infeasible":
            failures[name].append("there is no converged reference to compare with")
        if ends and (solution is not reference or case.known_objective is not None):
            distances = [objective_error(solution.objective, end, contrast) for end in ends]
            errors[name]["objective"] = float(np.max(distances))
        if is_unique and picture is not None and solution is not reference:
            errors[name]["pixels"] = _pixel_error(SOLVERS[name], solution.u - picture) / contrast
        errors[name] |= violations(solution, contrast)
        failures[name] += [
            f"{figure} error {error:.2g} is over the limit of {limit:g}"
            for figure, error in errors[name].items()
            if not error <= (limit := SOLVERS[name].limit_on(figure))  # NaN fails too.
        ]
        if name in bounds and optimum is not None:
            failures[name] += _false_bounds(bounds[name], optimum, contrast)
    return Outcome(case, solutions, errors, failures, optimum, bounds)
