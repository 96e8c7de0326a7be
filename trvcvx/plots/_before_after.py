"""A problem's data beside its solution."""

import numpy as np
from matplotlib.figure import Figure

from .._storage.solution import Solution
from ..model.arrays import Array
from ..model.data_terms import DataTerm, LeastSquares
from ._frame import check_solution, titled
from ._panels import comparison


def before_after(solution: Solution) -> Figure:
    """The data and the result on one grey scale, with unknown pixels tinted.

    ``Linear`` weights show as white where they favour 1 and black where they favour 0.
    ``LeastSquares`` data show as their back-projection.
    """
    check_solution(solution)
    title, picture = _data_picture(solution.problem.data)
    return comparison(picture, solution.u, titles=(title, titled("after", solution)))


def _data_picture(data: DataTerm) -> tuple[str, Array]:
    """A title, and the data as a picture with NaN where they say nothing."""
    if isinstance(data, LeastSquares):
        back = data.adjoint(data.observed)
        # The multiple that fits the observations best has about the picture's own range.
        best = np.sum(back**2) / (np.sum(data.forward(back) ** 2) or 1)
        return "back-projection", best * back
    costs = data._coefficients
    if costs.target is not None:
        return "before", np.where(costs.unknown, np.nan, costs.target)
    weights = np.asarray(costs.linear)
    return "before", 0.5 - weights / (2 * np.abs(weights).max() or 1)
