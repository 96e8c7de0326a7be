"""Tables and panels that say when a solve did not converge."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trvcvx import Solution, certify
from trvcvx.model.arrays import Array
from trvcvx.plots._panels import TINT

_GREYS = colormaps["gray"].with_extremes(bad=TINT)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("|", " | ".join(map(str.ljust, row, widths)), "|")
    print()


def effort(solution: Solution) -> str:
    """The iteration count, for a table."""
    return f"{solution.iterations:,}" + ("" if solution.converged else ", not converged")


def bounds(solution: Solution) -> str:
    """The certified bounds on the optimum, rounded outwards to four digits."""
    certificate = certify(solution)
    return " to ".join(
        f"{float(Context(4, rounding).create_decimal(bound)):g}"
        for bound, rounding in [
            (certificate.lower, ROUND_FLOOR),
            (certificate.upper, ROUND_CEILING),
        ]
    )


def flagged(text: str, solution: Solution) -> str:
    """A figure for a table that has no room for the iteration count."""
    return text if solution.converged else f"{text} (not converged)"


def panels(
    rows: int, columns: int, shape: tuple[int, ...], width: float = 11
) -> tuple[Figure, Any]:
    """A grid of axes, ``width`` inches across, for pictures of ``shape``."""
    height = rows * (width / columns * shape[0] / shape[1] + 0.4)
    figure = Figure(figsize=(width, height), layout="compressed")
    return figure, figure.subplots(rows, columns)


def show(ax: Axes, picture: Array, title: str, unknown: Array | bool = False) -> None:
    """A picture from 0 (black) to 1 (white), with unknown pixels tinted."""
    ax.imshow(
        np.where(unknown, np.nan, picture), cmap=_GREYS, clim=(0, 1), interpolation_stage="rgba"
    )
    ax.set_title(title, fontsize=11)
    ax.set(xticks=[], yticks=[])


def show_result(ax: Axes, solution: Solution, title: str) -> None:
    """A solution's picture as it is: neither thresholded nor smoothed."""
    show(ax, solution.u, title)
    if not solution.converged:
        ax.set_xlabel(
            f"not converged ({solution.iterations:,} its.)", fontsize=8, color="firebrick"
        )
