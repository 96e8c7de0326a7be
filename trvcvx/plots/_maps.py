"""The lifted field seen from above: one colour a cell, fading where few level lines pass."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import convolve

from .._storage.solution import Solution
from ..model.arrays import Array
from ..model.grid import angular_step, directions
from ._frame import check_solution, figure_and_axes, titled

#: Cells are opaque from the density below which this share of all length lies.
_OPAQUE_SHARE = 0.6
#: The colour scale covers the curvature of this share of all length.
_CURVATURE_SHARE = 0.95
_LEAST_CURVATURE = 1e-3
#: Where pixels are fixed, turning may alternate from cell to cell. This average removes that.
_NEIGHBOURS = np.outer([1, 2, 1], [1, 2, 1]) / 16


def orientation(solution: Solution, *, ax: Axes | None = None) -> Figure:
    """The direction ``θ`` of the strongest level line in each cell, hidden lines too.

    A line runs with the bright side on its left. At ``θ = 0`` it runs down the picture.
    """
    check_solution(solution)
    along, _ = _along_and_turning(solution)
    n_theta = solution.problem.n_theta
    peak = along.argmax(axis=2)
    lower, middle, upper = (
        np.take_along_axis(along, (peak[..., None] + shift) % n_theta, axis=2)[..., 0]
        for shift in (-1, 0, 1)
    )
    step = angular_step(n_theta)
    offset = np.arctan2((upper - lower) * np.sin(step), middle + (upper + lower) * np.cos(step))
    angle = (peak * step + offset) % (2 * np.pi)
    figure, bar = _draw(solution, ax, angle, along.sum(axis=2), "hsv", (0, 2 * np.pi))
    bar.set_ticks(np.arange(5) * np.pi / 2, labels=["0 ↓", "π/2 →", "π ↑", "3π/2 ←", "2π ↓"])
    bar.mappable.axes.set_title(titled("orientation", solution))
    return figure


def curvature(solution: Solution, *, ax: Axes | None = None) -> Figure:
    """The mean signed curvature of the level lines near each cell, in radians per pixel.

    It is positive (red) round a bright convex shape, and negative (blue) round a dark one.
    """
    check_solution(solution)
    length, turning = (
        convolve(part.sum(axis=2), _NEIGHBOURS, float) for part in _along_and_turning(solution)
    )
    kappa = np.divide(turning, length, out=np.zeros_like(length), where=length > 0)
    limit = max(_quantile(np.abs(kappa), length, _CURVATURE_SHARE), _LEAST_CURVATURE)
    figure, bar = _draw(solution, ax, kappa, length, "coolwarm", (-limit, limit))
    bar.set_label("radians per pixel")
    bar.mappable.axes.set_title(titled("curvature", solution))
    return figure


def _along_and_turning(solution: Solution) -> tuple[Array, Array]:
    """The arguments ``s`` and ``t`` of the cost of each voxel."""
    first, second, angular = solution.averaged_sigma
    cos, sin = (part.astype(first.dtype) for part in directions(solution.problem.n_theta))
    return np.maximum(first * cos + second * sin, 0).astype(float), angular


def _quantile(values: Array, length: Array, share: float) -> float:
    if not length.any():
        return 0.0
    return float(np.quantile(values, share, weights=length, method="inverted_cdf"))


def _draw(
    solution: Solution,
    ax: Axes | None,
    values: Array,
    length: Array,
    colours: str,
    limits: tuple[float, float],
) -> tuple[Figure, Any]:
    """The figure and its colour bar."""
    rows, columns = solution.u.shape
    figure, axes = figure_and_axes(ax, (6.4, 5 * min(max(rows / columns, 0.4), 1.4) + 0.5))
    opacity = np.minimum(length / (_quantile(length, length, _OPAQUE_SHARE) or 1), 1)
    image = axes.imshow(
        values,
        cmap=colours,
        clim=limits,
        alpha=opacity,
        extent=(0, columns - 1, rows - 1, 0),  # Cells lie between pixels.
        interpolation_stage="rgba",  # Angles cannot be averaged across 2π.
    )
    axes.set(xticks=[], yticks=[], facecolor="0.1")
    bar = axes.figure.colorbar(image, ax=axes)
    bar.solids.set_alpha(1)
    return figure, bar
