"""Finding both bounds for a solution, and saying why where one cannot be found."""

import math

import numpy as np

from ..model.data_terms import LeastSquares
from ..model.problem import Problem, pixel_limits
from ..model.solution import SolutionData
from .certificate import Certificate, relative_gap
from .clock import until
from .dual_repair import feasible_dual, zero_dual
from .inexact_operator import NOTABLE_ERROR
from .lower_bound import FeasibleDual, lower_bound
from .operators import ROUNDING, has_sealed_faces
from .primal_repair import feasible_point
from .upper_bound import FeasiblePoint, upper_bound, upper_obstacle

#: A step of the dual's descent costs about 15 iterations, so the search is no longer than a long
#: solve was. A picture needs no more steps than it has pixels a side.
_ITERATIONS_PER_STEP, _FEWEST_STEPS, _MOST_STEPS = 40, 12, 128
#: A solve tries for a lower bound, which is the dearer, once the upper takes at most this share of
#: the gap.
_UPPER_SHARE = 0.8
#: A dual is repaired better than a flux, so a solve does well to keep its primal residual lower.
BEST_IMBALANCE = 0.4
_BYTES_PER_VOXEL, _BYTES_PER_PIXEL = 56, 200


def memory_needed(problem: Problem) -> int:
    """An estimate of a search's peak memory, in bytes, beyond the solution's own."""
    return math.prod(problem.shape) * (problem.n_theta * _BYTES_PER_VOXEL + _BYTES_PER_PIXEL)


def unknown_part(problem: Problem) -> str | None:
    """Why neither bound can be built."""
    if problem.energy._stored_as is None:
        return f"no bound is known for a {type(problem.energy).__name__}; use a built-in energy"
    return None


def _point_obstacle(problem: Problem) -> str | None:
    least, most = problem.energy._curvature_limits
    if least < 0 < most:
        return upper_obstacle(problem)
    return "no flux can be made feasible with straight lines; allow curvatures on both sides of 0"


def _dual_obstacle(problem: Problem) -> str | None:
    if isinstance(problem.data, LeastSquares) and not np.isfinite(pixel_limits(problem)).all():
        return "a LeastSquares term has no lower bound but 0 while u is unlimited; give it bounds"
    return None


def obstacle(problem: Problem) -> str | None:
    """Why the gap would stay open however long a solve ran."""
    return unknown_part(problem) or _point_obstacle(problem) or _dual_obstacle(problem)


def _upper(solution: SolutionData) -> tuple[float, FeasiblePoint | None]:
    problem = solution.problem
    if _point_obstacle(problem):
        return math.inf, None
    point = feasible_point(problem, solution.u, solution._state)
    bound = upper_bound(problem, point)
    return bound, point if bound < math.inf else None


def _lower(solution: SolutionData) -> tuple[float, FeasibleDual]:
    problem, found = solution.problem, []
    if not _dual_obstacle(problem) and solution._state:
        affordable = solution.iterations // _ITERATIONS_PER_STEP
        steps = max(_FEWEST_STEPS, min(affordable, max(problem.shape), _MOST_STEPS))
        dual = feasible_dual(problem, solution.u, solution._state, steps)
        found.append((lower_bound(problem, dual), dual))
    zero = zero_dual(problem)
    return max([(lower_bound(problem, zero), zero), *found], key=lambda pair: pair[0])


def _rms_distance(solution: SolutionData, point: FeasiblePoint | None, excess: float) -> float:
    """A feasible picture costs at least ``lam/2`` times its squared distance more than the best."""
    lam = solution.problem.data._coefficients.quadratic
    if point is None or lam is None or not np.min(lam) > 0:
        return math.inf
    moved = math.sqrt(np.mean((solution.u - point.u) ** 2))
    return (math.sqrt(2 * excess / np.min(lam) / point.u.size) + moved) * (1 + ROUNDING)


@np.errstate(all="ignore")  # A search may overflow. The checks then refuse what it found.
def search(solution: SolutionData, with_duals: SolutionData) -> Certificate:
    """The bounds from the flux of ``solution`` and the duals of a fast solve of its problem."""
    problem = solution.problem
    lower, dual = _lower(with_duals)
    upper, point = _upper(solution)
    reasons = []
    if point is None:
        too_far = "the flux is too far from feasible to be repaired; solve for longer"
        reasons.append(f"upper: {_point_obstacle(problem) or too_far}")
    if has_sealed_faces(problem):
        reasons.append("lower: it holds without the seal too, so it may be far below the optimum")
    elif not dual.field.any() and relative_gap(lower, upper) > ROUNDING:
        unhelpful = "no dual near the solver's proves more than F >= 0; solve for longer"
        reasons.append(f"lower: {_dual_obstacle(problem) or unhelpful}")
    data = problem.data
    if isinstance(data, LeastSquares) and (error := data._transpose_error()) > NOTABLE_ERROR:
        reasons.append(
            f"both: they allow for an operator that matches its transpose only to {error:.1g}; "
            "make it exact in float64 to close them further"
        )
    distance = _rms_distance(solution, point, abs(upper - lower))
    return Certificate(lower, upper, distance, tuple(reasons), point, dual)


@np.errstate(all="ignore")
def proof_of_gap(solution: SolutionData, deadline: float, gap: float) -> str | None:
    """The bounds in words, if they are within ``gap`` and found by the ``deadline``."""
    with until(deadline):
        upper = _upper(solution)[0]
        if not relative_gap(solution.objective, upper) <= _UPPER_SHARE * gap:
            return None
        lower = _lower(solution)[0]
        if (found := Certificate(lower, upper).gap) <= gap:
            return (
                f"certified a gap of {found:.2g}: the optimum lies between {lower!r} and {upper!r}"
            )
    return None
