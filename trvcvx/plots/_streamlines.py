"""The lifted field in three dimensions."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from .._storage.solution import Solution
from ..model import arrays
from ..model.arrays import Array
from ._frame import check_solution, figure_and_axes, titled
from ._tracing import trace

_FLOOR_SIDE = 128


def streamlines(solution: Solution, *, count: int = 60, ax: Axes | None = None) -> Figure:
    """Level lines lifted to the height of their orientation, over the picture.

    A circle becomes a helix. Up to ``count`` curves are drawn, more of them where the flux is
    strong. ``ax`` must be 3-D.
    """
    check_solution(solution)
    curves = trace(solution, arrays.integer("count", count, 1))
    figure, axes = figure_and_axes(ax, (6.4, 5.6), "3d")
    if ax is None:  # Before 3.11, Matplotlib's constrained layout can collapse 3-D axes.
        figure.set_layout_engine("none")
    axes.computed_zorder = False  # Matplotlib's depth sorting may put the floor on top.
    _draw_floor(axes, solution.u)
    if curves:
        segments = np.concatenate([_segments(curve) for curve in curves])
        colours = colormaps["hsv"](segments[:, 0, 2] / (2 * np.pi))
        axes.add_collection(Line3DCollection(segments, colors=colours, linewidths=0.7, zorder=2))
    rows, columns = solution.u.shape
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5), zlim=(0, 2 * np.pi))
    axes.set(xlabel="column", ylabel="row", zlabel="θ", title=titled("streamlines", solution))
    axes.set_zticks([0, np.pi, 2 * np.pi], ["0", "π", "2π"])
    axes.set_box_aspect((columns, rows, 0.8 * math.sqrt(rows * columns)), zoom=0.92)
    axes.locator_params(axis="x", nbins=4)
    axes.locator_params(axis="y", nbins=4)
    return figure


def _segments(curve: Array) -> Array:
    """Pairs of points ``(column, row, θ)``, each pair moved by whole turns into the box."""
    pairs = np.stack([curve[:-1], curve[1:]], axis=1)[..., [1, 0, 2]]
    pairs[..., 2] -= pairs[..., 2].mean(axis=1, keepdims=True) // (2 * np.pi) * 2 * np.pi
    return pairs


def _draw_floor(axes: Any, u: Array) -> None:
    stride = math.ceil(max(u.shape) / _FLOOR_SIDE)
    rows, columns = (np.append(np.arange(0, side, stride), side) - 0.5 for side in u.shape)
    x, y = np.meshgrid(columns, rows)
    greys = colormaps["gray"](Normalize()(u[::stride, ::stride]))
    axes.plot_surface(
        x, y, np.zeros_like(x), facecolors=greys, rstride=1, cstride=1, shade=False,
        linewidth=0, antialiased=False, rasterized=True, zorder=1,
    )  # fmt: skip
