"""What every plot of a solution starts with: a check, axes, and an honest title."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._storage.solution import Solution
from ..model.errors import InputError


def check_solution(solution: object) -> None:
    """Refuse what is not a solution with a picture."""
    if not isinstance(solution, Solution):
        raise InputError(
            f"a {type(solution).__name__} is not a solution; pass what trvcvx.solve returns"
        )
    if solution.status in ("infeasible", "failed"):
        raise InputError(
            f"the solution has no picture to plot, as its status is {solution.status!r}: "
            f"{solution.message}"
        )


def titled(title: str, solution: Solution) -> str:
    """``title``, with a warning if the solve did not converge."""
    return title if solution.converged else f"{title}\n(not converged: {solution.status})"


def figure_and_axes(
    ax: Axes | None, size: tuple[float, float], projection: str = "rectilinear"
) -> tuple[Figure, Any]:
    """The caller's axes and their figure, or new ones of ``size`` inches."""
    if ax is None:
        figure = Figure(figsize=size, layout="compressed")
        return figure, figure.add_subplot(projection=projection)
    if not isinstance(ax, Axes) or ax.name != projection:
        raise InputError(
            f"ax is not one {projection} Axes; pass figure.add_subplot(projection={projection!r})"
        )
    return ax.figure.figure, ax  # The second step leaves a subfigure.
