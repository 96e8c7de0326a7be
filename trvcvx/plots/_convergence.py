"""The history of a solve."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._storage.solution import Solution
from ._frame import check_solution, figure_and_axes, titled


def convergence(solution: Solution, *, ax: Axes | None = None) -> Figure:
    """Both residuals at each check, and the objective's relative distance from its last value.

    A reference solve records only its end, so it gives single points.
    """
    check_solution(solution)
    figure, axes = figure_and_axes(ax, (6.4, 4.2))
    history = np.array([entry[:5] for entry in solution.history]).reshape(-1, 5)
    iteration, _, objective, primal, dual = history.T
    curves = {
        "primal residual": primal,
        "dual residual": dual,
        "objective, from its last value": np.abs(objective - solution.objective)
        / (abs(solution.objective) or 1),
    }
    for label, values in curves.items():
        axes.plot(iteration, np.where(values > 0, values, np.nan), ".-", ms=4, lw=1, label=label)
    if any((values > 0).any() for values in curves.values()):  # A flat picture has only zeros.
        axes.set_yscale("log")
    title = f"objective {solution.objective:.6g} after {solution.iterations:,} iterations"
    axes.set(title=titled(title, solution), xlabel="iteration", ylabel="relative size")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
