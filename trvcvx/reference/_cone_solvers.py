"""Handing the statement to a solver, and reading what comes back.

Clarabel is the interior-point method of Goulart and Chen (2024), and SCS the operator splitting of
O'Donoghue, Chu, Parikh and Boyd (2016).
"""

import math
import time
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from .._progress import Watcher
from .._storage.checkpoint import deferred_interrupt
from .._storage.solution import Solution, without_picture
from ..model.arrays import Array
from ..model.grid import angular_step
from ..model.problem import Problem, pixel_limits, plain_infeasibility
from ..model.solution import CORNER_RADIUS, INFEASIBLE_ADVICE, Measures, Progress, Residuals
from . import _other_solvers
from ._options import SOLVERS, Options
from ._recovery import face_fluxes
from ._statement import Statement, state

_MESSAGES = {
    "converged": "met the tolerance",
    "inaccurate": "stalled short of the tolerance; loosen tol, or try another solver",
    "max_iter": "did not converge within max_iter iterations; raise max_iter, or loosen tol",
    "max_time": "did not converge within max_time seconds; raise max_time, or loosen tol",
    "infeasible": INFEASIBLE_ADVICE,
    "failed": 'the solver broke down; try another, such as solver="fast"',
}
_CLARABEL_STATUSES = {
    "Solved": "converged",
    "AlmostSolved": "inaccurate",
    "MaxIterations": "max_iter",
    "MaxTime": "max_time",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
}
#: The problems are degenerate, and Clarabel's default of 1e-8 can break down. Tried in turn.
_REGULARISATIONS = (1e-7, 1e-6, 1e-8)
#: Down to this tolerance, Clarabel can do without refining its steps, which halves its time.
_CLARABEL_TOL = 1e-7
_SCS_SOLVED, _SCS_INFEASIBLE, _SCS_INTERRUPTED = 1, -2, -5
#: Both solvers may count in 32 bits.
_MOST_ITERATIONS = 2**31 - 1

Outcome = tuple[Any, str, int, Residuals]


def _clarabel_status(raw: Any, settings: dict[str, Any]) -> str:
    status = _CLARABEL_STATUSES.get(str(raw.status), "failed")
    # Near the optimum, Clarabel calls a limit that it has reached "AlmostSolved".
    if status == "inaccurate" and raw.iterations >= settings["max_iter"]:
        return "max_iter"
    if status == "inaccurate" and raw.solve_time >= settings["time_limit"]:
        return "max_time"
    return status


def _clarabel(run: Any, options: Options, is_benign: bool = False) -> Outcome:
    tol, max_iter = options.tol or _CLARABEL_TOL, min(options.max_iter or 200, _MOST_ITERATIONS)
    settings = {"tol_feas": tol, "tol_gap_abs": tol, "tol_gap_rel": tol, "max_iter": max_iter}
    settings["max_threads"] = options.thread_count
    settings["time_limit"] = math.inf if options.max_time is None else options.max_time
    outcomes = []
    attempts = [{"static_regularization_constant": constant} for constant in _REGULARISATIONS]
    if is_benign and tol >= _CLARABEL_TOL:
        attempts.insert(0, attempts[0] | {"iterative_refinement_enable": False})
    for attempt in attempts:
        raw = run(settings | attempt)
        status = _clarabel_status(raw, settings)
        outcomes.append((raw, status, raw.iterations, Residuals(raw.r_prim, raw.r_dual)))
        if status in ("converged", "infeasible"):
            return outcomes[-1]
        settings["time_limit"] -= raw.solve_time
        if (
            status == "max_time"
            or (status == "max_iter" and options.max_iter)
            or settings["time_limit"] <= 0
        ):
            break
    return min(outcomes, key=lambda outcome: (outcome[1] == "failed", max(outcome[3])))


def _scs(run: Any, options: Options) -> Outcome:
    tol, max_iter = options.tol or 1e-5, min(options.max_iter or 100_000, _MOST_ITERATIONS)
    settings = {"eps_abs": tol, "eps_rel": tol, "max_iters": max_iter}
    if options.max_time is not None:
        settings["time_limit_secs"] = max(options.max_time, 1e-9)
    raw = run(settings)
    info = raw["info"]
    if info["status_val"] == _SCS_INTERRUPTED:
        raise KeyboardInterrupt
    if info["status_val"] == _SCS_SOLVED:
        status = "converged"
    elif info["status_val"] == _SCS_INFEASIBLE:
        status = "infeasible"
    elif info["iter"] >= max_iter:
        status = "max_iter"
    elif "time" in info["status"]:
        status = "max_time"
    else:
        status = "inaccurate" if info["status_val"] > 0 else "failed"
    return raw, status, info["iter"], Residuals(info["res_pri"], info["res_dual"])


def _values(expressions: Sequence[Any]) -> list[Array]:
    """A variable that nothing constrains or charges for is given no value, and may be 0."""
    return [np.zeros(it.shape) if it.value is None else it.value for it in expressions]


def _measures(statement: Statement, step: float) -> Measures:
    s, t = np.abs(_values([statement.lifting.s, statement.lifting.means[2]]))
    is_smooth = s > CORNER_RADIUS * t
    sums = s.sum(), t.sum(), (t[is_smooth] ** 2 / s[is_smooth]).sum(), t[~is_smooth].sum()
    return Measures.from_sums(*(statement.scale * step * total for total in sums))


def _watched_clarabel(data: Any, settings: dict[str, Any], verbose: bool, watcher: Watcher) -> Any:
    """CVXPY's call of Clarabel, with a callback at each iteration."""
    import clarabel
    from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL, dims_to_solver_cones

    quadratic = sparse.triu(data.get("P", sparse.csc_array((data["c"].size,) * 2)), format="csc")
    arguments = quadratic, data["c"], data["A"], data["b"], dims_to_solver_cones(data["dims"])
    solver = clarabel.DefaultSolver(*arguments, CLARABEL.parse_solver_opts(verbose, settings))
    # Clarabel would swallow a Ctrl-C that was raised inside its callback.
    with deferred_interrupt(True) as interrupts:

        def watch(info: Any) -> bool:
            residual = max(info.res_primal, info.res_dual, min(info.gap_abs, info.gap_rel))
            watcher(info.iterations, residual / settings["tol_feas"])
            return bool(interrupts)

        solver.set_termination_callback(watch)
        return solver.solve()


def _run(
    statement: Statement, solver: str, options: Options, watcher: Watcher | None
) -> tuple[str, int, Residuals]:
    """Solve the program in place. It is left with no value if the solver found no point."""
    program = statement.program
    if solver not in SOLVERS:
        return _other_solvers.run(program, solver, options)
    # The long way round, because CVXPY's statuses hide why a solver stopped, and its residuals.
    data, chain, inverse = program.get_problem_data(solver.upper(), solver_opts={})

    def run(settings: dict[str, Any]) -> Any:
        if watcher and solver == "clarabel":
            return _watched_clarabel(data, settings, options.verbose, watcher)
        return chain.solve_via_data(program, data, False, options.verbose, settings)

    is_benign = all(faces.all() for faces in statement.open_faces)
    outcome = _scs(run, options) if solver == "scs" else _clarabel(run, options, is_benign)
    if (answer := chain.invert(outcome[0], inverse)).status in cp.settings.SOLUTION_PRESENT:
        program.unpack(answer)
    return outcome[1:]


def solve_quietly(
    problem: Problem, solver: str, options: Options, watcher: Watcher | None
) -> Solution:
    """Solve, and leave it to the caller to warn of a status other than "converged"."""
    began = time.perf_counter()
    if reason := plain_infeasibility(problem):
        return without_picture(problem, solver, "infeasible", reason, 0, 0.0)
    statement = state(problem)
    status, iterations, residuals = _run(statement, solver, options, watcher)
    value, seconds = statement.program.value, time.perf_counter() - began
    if status in ("failed", "infeasible") or value is None or not math.isfinite(value):
        message = _MESSAGES["failed" if status in ("converged", "inaccurate") else status]
        status = "infeasible" if status == "infeasible" else "failed"
        return without_picture(problem, solver, status, message, iterations, seconds)

    step, scale = angular_step(problem.n_theta), statement.scale
    means = _values(statement.lifting.means)
    first, second, angular = face_fluxes(statement.u.value / scale, means, statement.open_faces)
    variables = {
        "x1": step * first,
        "x2": step * second,
        "y": angular,
        "scale": np.asarray(scale),
        "ratio": np.asarray(1.0),
    }
    objective = scale * float(value)
    return Solution(
        problem, solver, np.clip(statement.u.value, *pixel_limits(problem)), objective, status,
        _MESSAGES[status], iterations, seconds, *_measures(statement, step), residuals,
        (Progress(iterations, seconds, objective, *residuals),), variables,
    )  # fmt: skip
