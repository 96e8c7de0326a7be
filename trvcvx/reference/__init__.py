"""The model stated in CVXPY and solved by its solvers: ground truth on small grids."""

from typing import TYPE_CHECKING, Any, Unpack

from numpy.typing import ArrayLike

from .._keywords import ReferenceKeywords
from .._progress import Watcher
from .._storage.solution import Solution
from ..model import arrays
from ..model.energies import Energy, check_energy
from ..model.problem import BOUNDARIES, DISCRETISATIONS, Problem, check_problem, checked_weight
from ..model.solution import warn_unless_converged
from ._options import Options, solver_name

if TYPE_CHECKING:
    from ._penalties import Penalty, Smoothed

__all__ = ["Penalty", "Smoothed", "regularizer", "solve"]


def __getattr__(name: str) -> Any:
    if name in ("Penalty", "Smoothed"):
        from . import _penalties

        return getattr(_penalties, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def regularizer(
    u: Any,
    energy: Energy,
    n_theta: int = 32,
    boundary: str = "open",
    *,
    weight: ArrayLike | None = None,
    discretisation: str = "ray",
) -> tuple[Any, list[Any]]:
    """``F(u)`` for your own CVXPY problem, as a cost to add and constraints to include.

    ``u`` is a 2-D affine expression or an array. The other arguments are those of ``Problem``.

    Examples
    --------
    >>> import cvxpy as cp, numpy as np, trvcvx
    >>> u = cp.Variable((4, 5))
    >>> cost, constraints = trvcvx.reference.regularizer(u, trvcvx.TSC(alpha=2), n_theta=8)
    >>> program = cp.Problem(cp.Minimize(cost), [*constraints, u[0] == 0, u[-1] == 1])
    >>> round(float(program.solve(solver="CLARABEL")), 3)
    4.0
    """
    import cvxpy as cp

    from ._eliminated import lift
    from ._functional import open_faces

    if not isinstance(u, cp.Expression):
        values = arrays.picture("u", u)
        arrays.check_finite("u", values)
        u = cp.Constant(values)
    arrays.check_grid("u", u.shape)
    check_energy(energy)
    lifting = lift(
        u,
        energy,
        arrays.integer("n_theta", n_theta, 3),
        open_faces(u.shape, arrays.choice("boundary", boundary, BOUNDARIES)),
        checked_weight(weight, u.shape),
        arrays.choice("discretisation", discretisation, DISCRETISATIONS),
    )
    return lifting.cost, lifting.constraints


def solve(
    problem: Problem, solver: str = "clarabel", **options: Unpack[ReferenceKeywords]
) -> Solution:
    """Solve ``problem`` as a cone program.

    Parameters
    ----------
    solver : str
        ``"clarabel"``, ``"scs"``, or any other solver that CVXPY has installed, in any letter case.
        ``"highs"`` takes TAC and the piecewise-linear energies, which need no cones.
    tol : float, optional
        The solver's tolerance on feasibility and gap: by default 1e-7 for Clarabel, 1e-5 for SCS.
    max_iter, max_time, threads : optional
        Limits on iterations, seconds and Clarabel's threads.
    max_voxels : int, default 100 000
        A grid with more cells × orientations is refused at once.
    verbose : bool
        Print the solver's log.
    """
    return warn_unless_converged(_solve_quietly(problem, solver, **options))


def _solve_quietly(
    problem: Problem, solver: str, watcher: Watcher | None = None, /, **options: Any
) -> Solution:
    check_problem(problem)
    solver = solver_name(solver)
    checked = Options(**arrays.known_options(solver, options, Options.__dataclass_fields__))
    checked.check_size(problem.shape, problem.n_theta)
    from ._cone_solvers import solve_quietly

    return solve_quietly(problem, solver, checked, watcher)
