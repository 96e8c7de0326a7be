"""Any other solver that CVXPY has, through CVXPY's own statuses."""

import math
import time
import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from ..model.errors import InputError
from ..model.solution import Residuals
from ._options import Options

#: Each solver's own names for our limits.
_NAMES: dict[str, dict[str, tuple[str, ...]]] = {
    "highs": {
        "tol": (
            "primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance"
        ),
        "max_iter": ("ipm_iteration_limit", "simplex_iteration_limit", "qp_iteration_limit"),
        "max_time": ("time_limit",),
    },
    "osqp": {"tol": ("eps_abs", "eps_rel"), "max_iter": ("max_iter",), "max_time": ("time_limit",)},
    "scipy": {
        "tol": ("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
        "max_iter": ("maxiter",),
        "max_time": ("time_limit",),
    },
}  # fmt: skip
_DEFAULTS: dict[str, dict[str, Any]] = {
    # The simplex method is far slower on these degenerate programs.
    "highs": {"solver": "ipm", "run_crossover": "choose"},
    "scipy": {"method": "highs-ipm"},
    "osqp": {"eps_abs": 1e-6, "eps_rel": 1e-6, "max_iter": 100_000},
}
#: The solvers whose settings CVXPY takes as one dictionary, and its keyword for that.
_NESTED = {"highs": "highs_options", "scipy": "scipy_options"}
_MOST_ITERATIONS = 2**31 - 1


def _settings(solver: str, options: Options) -> dict[str, Any]:
    settings = dict(_DEFAULTS.get(solver, {}))
    limits = {
        "tol": options.tol,
        "max_iter": options.max_iter and min(options.max_iter, _MOST_ITERATIONS),
        "max_time": None if options.max_time is None else max(options.max_time, 1e-9),
    }
    for limit, value in limits.items():
        if value is None:
            continue
        if limit not in _NAMES.get(solver, {}):
            raise InputError(
                f"{limit} cannot be passed on to {solver}; leave it out, "
                "or build your own CVXPY problem on trvcvx.reference.regularizer"
            )
        settings |= dict.fromkeys(_NAMES[solver][limit], value)
    return {_NESTED[solver]: settings} if solver in _NESTED else settings


def _status(found: str, iterations: int, seconds: float, options: Options) -> str:
    if found == cp.OPTIMAL:
        return "converged"
    if found in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):  # No cost here is unbounded.
        return "infeasible"
    if options.max_time is not None and seconds >= options.max_time:
        return "max_time"
    if found == cp.USER_LIMIT or iterations >= (options.max_iter or math.inf):
        return "max_iter"
    return "inaccurate" if found == cp.OPTIMAL_INACCURATE else "failed"


def _violation(program: Any) -> float:
    """The largest, in units of the data's range. CVXPY passes on no residuals."""
    with np.errstate(all="ignore"):
        return max(float(np.max(constraint.violation())) for constraint in program.constraints)


def run(program: Any, solver: str, options: Options) -> tuple[str, int, Residuals]:
    """Solve ``program`` in place. Returns the status, the iterations and the residuals."""
    settings = _settings(solver, options)
    try:
        data, chain, inverse = program.get_problem_data(solver.upper(), solver_opts=settings)
    except cp.SolverError as error:
        raise InputError(
            f"{solver} cannot take this energy or data term; TAC with Inpainting, L1 or Linear is "
            'a linear program, which any solver takes, and solver="clarabel" takes every problem'
        ) from error
    began, unknown = time.perf_counter(), Residuals(math.nan, math.nan)
    try:
        raw = chain.solve_via_data(program, data, False, options.verbose, settings)
    except cp.SolverError:
        return "failed", 0, unknown
    except ValueError as error:
        raise InputError(f"{solver} refuses a limit ({error}); change it") from error
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The status says it.
        answer = chain.invert(raw, inverse)
    iterations = max(0, int(answer.attr.get(cp.settings.NUM_ITERS) or 0))
    status = _status(answer.status, iterations, time.perf_counter() - began, options)
    if answer.status not in cp.settings.SOLUTION_PRESENT or status == "infeasible":
        return status, iterations, unknown
    program.unpack(answer)
    return status, iterations, Residuals(_violation(program), math.nan)
