"""The solution that users get, which can be saved and loaded."""

import os
from contextlib import closing

import numpy as np

from ..model.errors import InputError
from ..model.problem import Problem
from ..model.solution import Residuals, SolutionData
from .archive import Folder, Stored, save
from .description import describe, rebuild


class Solution(SolutionData):
    """The result of ``trvcvx.solve``.

    Attributes
    ----------
    u : ndarray
        The picture, in float64. All NaN if the status is "infeasible" or "failed".
    objective : float
        An estimate of the optimal value, not a bound. The fast solver reports its Lagrangian.
    status : str
        "converged" on success. Otherwise "max_iter", "max_time", "stopped" (by a callback, or in
        a checkpoint), "inaccurate", "infeasible" or "failed", and ``message`` gives advice.
    length, absolute_curvature, squared_curvature : float
        The integrals of 1, ``|κ|`` and ``κ²`` over all level lines, hidden ones too. The last is
        infinite if the lines have corners.
    residuals : Residuals
        The final ``primal`` and ``dual`` residuals.
    history : tuple of Progress
        One entry for each convergence check. A reference solve has only the last.
    seconds : float
        Wall-clock time, with any compilation.
    """

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the solution and its problem to a file, atomically. ``trvcvx.load`` reads it."""
        save(self, path)


def without_picture(
    problem: Problem, solver: str, status: str, message: str, iterations: int, seconds: float
) -> Solution:
    """The solution of an infeasible problem or a failed solve."""
    objective = np.inf if status == "infeasible" else np.nan
    return Solution(
        problem, solver, np.full(problem.shape, np.nan), objective, status, message, iterations,
        seconds, np.nan, np.nan, np.nan, Residuals(np.nan, np.nan), (),
    )  # fmt: skip


def load(path: str | os.PathLike[str], problem: Problem | None = None) -> Solution:
    """Read a file written by ``Solution.save``, or a checkpoint.

    ``problem`` is needed only if the saved one held code, which is never stored: a
    ``LinearOperator`` or a CVXPY penalty. It is checked against the file.
    """
    with closing(Stored(path)) as stored:
        if problem is not None and not stored.description.matches(describe(problem)):
            raise InputError(
                f"{path} is the solution of another problem; pass the one that it solved"
            )
        return stored.solution(
            Solution, problem or rebuild(stored.description), dict(Folder(stored, "state"))
        )
