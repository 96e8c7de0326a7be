"""The solves of a case, and the limits that each is held to."""

from typing import Any, NamedTuple

from .._dispatch import solve_quietly
from .._storage.solution import Solution
from ..fast._options import DEFAULT_TOL
from ..model.problem import Problem


class Solver(NamedTuple):
    """One solver at one tolerance."""

    label: str
    backend: str
    options: dict[str, Any]
    #: On the objective's relative error and on each constraint.
    limit: float
    #: On the largest error in a pixel, over the contrast.
    pixel_limit: float
    #: Whether it is meant for pictures and not for numbers. Its error in pixels is then the RMS.
    is_rough: bool = False

    def limit_on(self, figure: str) -> float:
        """The most that ``figure`` may be."""
        return self.pixel_limit if figure == "pixels" else self.limit

    def solve(
        self, problem: Problem, max_iter: int, max_voxels: float | None, threads: int | None = None
    ) -> Solution:
        """``max_iter`` and ``threads`` are the fast solver's, ``max_voxels`` the references'."""
        budget: dict[str, Any] = {"max_voxels": max_voxels}
        if self.backend == "fast":
            budget = {"max_iter": max_iter, "threads": threads}
            # So that the time reported holds no compiling.
            solve_quietly(problem, max_iter=1, dtype=self.options.get("dtype"))
        return solve_quietly(problem, self.backend, **self.options, **budget)


SOLVERS = {
    "clarabel": Solver("Clarabel", "clarabel", {"tol": 1e-7}, 1e-5, 1e-4),
    "scs": Solver("SCS", "scs", {"tol": 1e-5}, 1e-3, 1e-2),
    "float64": Solver("Fast, float64", "fast", {"tol": 1e-6, "dtype": "float64"}, 1e-4, 1e-3),
    "float32": Solver("Fast, float32", "fast", {"tol": 1e-5, "dtype": "float32"}, 1e-3, 1e-2),
    "default": Solver("Fast, default", "fast", {"tol": DEFAULT_TOL}, 2e-2, 8e-3, is_rough=True),
    "certified": Solver(
        "Fast, gap 1%", "fast", {"tol": 2.5e-3, "gap": 1e-2}, 1e-2, 8e-3, is_rough=True
    ),
}
FAST = tuple(name for name, solver in SOLVERS.items() if solver.backend == "fast")
#: Those that solve a problem to many digits.
PRECISE = tuple(name for name, solver in SOLVERS.items() if not solver.is_rough)
#: At α = 0 the problem is a degenerate linear program, and can take a fifth of this.
MAX_ITER = 1_000_000
