"""Solving a case every way, and judging what came back."""

from dataclasses import dataclass, replace

import numpy as np

from .._certify.certificate import Certificate
from .._dispatch import certify, solve_quietly
from .._storage.solution import Solution
from ..model.arrays import Array
from ..model.solution import Measures
from ._case import Case
from ._constraints import violations
from ._contenders import SOLVERS, Solver

#: How far outside true bounds Clarabel's optimum may lie.
_REFERENCE_ERROR = SOLVERS["clarabel"].limit / 10
_SHARPER_TOL = 1e-10
#: The paper's own solves had not quite converged.
PAPER_LIMIT = 1e-3
NO_VERDICT = ("max_iter", "inaccurate")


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


def measures_of(solution: Solution) -> Measures:
    """What the paper's table lists."""
    return Measures(solution.length, solution.absolute_curvature, solution.squared_curvature)


def _departures(solution: Solution, published: Measures) -> list[str]:
    pairs = zip(Measures._fields, measures_of(solution), published, strict=True)
    return [
        f"{name} is {ours:.6g}, and the paper's is {theirs:g}"
        for name, ours, theirs in pairs
        if not abs(ours / theirs - 1) <= PAPER_LIMIT
    ]


class _Truth:
    """The known answer, or else Clarabel's, or else a certificate."""

    def __init__(self, case: Case, clarabel: Solution | None, proof: Certificate | None) -> None:
        self._case = case
        self._reference = reference = clarabel if clarabel and clarabel.converged else None
        self.optimum = case.known_objective
        if self.optimum is None and reference:
            self.optimum = reference.objective
        picture = reference.u if reference else case.known_picture
        self._picture = picture if picture is not None and case.has_unique_minimiser else None
        is_infeasible = clarabel is not None and clarabel.status == "infeasible"
        self.status = case.expected_status or ("infeasible" if is_infeasible else "converged")
        # An objective's error is its distance from the furthest that the optimum can be.
        self._ends = [] if self.optimum is None else [self.optimum]
        if not self._ends and proof:
            self._ends = [proof.lower, proof.upper]
        self.is_known = bool(self._ends) or self.status == "infeasible"

    def false_bounds(self, certificate: Certificate) -> list[str]:
        """A sentence, if ``certificate`` misses the optimum."""
        case = self._case
        if self.optimum is None:
            return []
        faults = _false_bounds(certificate, self.optimum, case.contrast)
        if faults and case.known_objective is None:
            # Tight bounds can be nearer the optimum than Clarabel is at its usual tolerance.
            sharper = solve_quietly(case.problem, "clarabel", tol=_SHARPER_TOL, max_voxels=np.inf)
            if sharper.converged:
                return _false_bounds(certificate, sharper.objective, case.contrast)
        return faults

    def errors(self, solver: Solver, solution: Solution) -> dict[str, float]:
        """Each that can be measured."""
        contrast, errors = self._case.contrast, {}
        is_reference = solution is self._reference
        if self._ends and (not is_reference or self._case.known_objective is not None):
            distances = [objective_error(solution.objective, end, contrast) for end in self._ends]
            errors["objective"] = float(np.max(distances))
        if self._picture is not None and not is_reference:
            errors["pixels"] = _pixel_error(solver, solution.u - self._picture) / contrast
        return errors | violations(solution, contrast)


def judge(case: Case, solutions: dict[str, Solution]) -> Outcome:
    """Hold ``solutions`` to what is known of the optimum."""
    certified = ["certified"] if "certified" in solutions else ["float32", "default"]
    bounds = {name: _bounds(solutions[name]) for name in certified if name in solutions}
    truth = _Truth(case, solutions.get("clarabel"), bounds.get("certified"))
    errors: dict[str, dict[str, float]] = {name: {} for name in solutions}
    failures: dict[str, list[str]] = {name: [] for name in solutions}
    for name, solution in solutions.items():
        if name in bounds:
            failures[name] += truth.false_bounds(bounds[name])
        if case.may_give_up and (solution.status in NO_VERDICT or not truth.is_known):
            continue
        faults = []
        if solution.status != truth.status:
            faults.append(f"status is {solution.status}, not {truth.status}")
        if solution.status not in ("infeasible", "failed"):
            if not truth.is_known:
                faults.append("there is no converged reference to compare with")
            errors[name] = truth.errors(SOLVERS[name], solution)
        faults += [
            f"{figure} error {error:.2g} is over the limit of {limit:g}"
            for figure, error in errors[name].items()
            if not error <= (limit := SOLVERS[name].limit_on(figure))  # NaN fails too.
        ]
        if case.published:
            faults += _departures(solution, case.published)
        failures[name][:0] = faults
    return Outcome(case, solutions, errors, failures, truth.optimum, bounds)
