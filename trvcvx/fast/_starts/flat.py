"""The start for alpha = 0, where lifting is unnecessary and very slow to converge.

With every face open, F is then total variation in the gauge of a polygon. Its optimal flux
alternates in sign along whole rows, which iterations take an age to build. So the 2-D problem is
solved instead, and its flux is written down.
"""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.arrays import Array
from ...model.grid import angular_step, directions
from .. import _twin as ops
from .._drift import Drift
from .._kernel.dual_sets import Box
from .._kernel.interface import Scaled
from .._primal_dual import PrimalDual
from .._stopping import Stopping

_MOST_ITERATIONS, _BETWEEN_CHECKS = 4000, 50
#: On a smaller picture, compiled lifted iterations are done before NumPy's would be.
_FEWEST_PIXELS = 256
_IMAGE_STEP, _RELAXATION = 0.02, 1.9


def is_flat(scaled: Scaled) -> bool:
    """Whether the problem has this closed form, and is large enough to gain from it."""
    is_length = isinstance(scaled.dual_set, Box) and scaled.dual_set.limit == 0
    is_plain = scaled.open_faces is None and scaled.least_squares is None and scaled.band is None
    return is_length and is_plain and scaled.start.size >= _FEWEST_PIXELS


def _cell_gradient(u: Array) -> Array:
    """The rotated gradient at the cells' centres, as complex numbers."""
    first, second = ops.rotated_gradient(u)
    return np.asarray((first[1:] + first[:-1]) / 2 + 0.5j * (second[:, 1:] + second[:, :-1]))


def _cell_gradient_adjoint(xi: Array) -> Array:
    first, second = np.pad(xi.real, [(1, 1), (0, 0)]), np.pad(xi.imag, [(0, 0), (1, 1)])
    return ops.rotated_gradient_adjoint(first[1:] + first[:-1], second[:, 1:] + second[:, :-1]) / 2


def _on_polygon(scaled: Scaled, xi: Array) -> Array:
    """The nearest point that is within the weight along every orientation."""
    step, (cos, sin) = angular_step(scaled.n_theta), directions(scaled.n_theta)
    top = 1.0 if scaled.cell_weight is None else scaled.cell_weight
    normal = (cos + 1j * sin)[np.rint(np.angle(xi) / step).astype(int)]
    turned, half_side = xi * normal.conj(), top * math.tan(step / 2)
    along, across = np.minimum(turned.real, top), np.clip(turned.imag, -half_side, half_side)
    return np.asarray((along + 1j * across) * normal)


def _solve_flat(scaled: Scaled, stopping: Stopping) -> tuple[Array, Array, Array]:
    """The image and the duals of length and damping, by the same primal-dual method."""
    u, dual_step, drift = scaled.start, 0.99 / (4 * _IMAGE_STEP), Drift(scaled)
    xi = _on_polygon(scaled, 1e12 * _cell_gradient(u))
    chi = scaled.damping * np.sign(ops.checkerboard(u))
    drift.record(0, 0.0, u)
    for iteration in range(1, min(stopping.max_iter, _MOST_ITERATIONS) + 1):
        gradient = _cell_gradient_adjoint(xi) + ops.checkerboard_adjoint(chi)
        next_u = ops.prox(scaled, u - _IMAGE_STEP * gradient, _IMAGE_STEP)
        ahead = 2 * next_u - u
        next_xi = _on_polygon(scaled, xi + dual_step * _cell_gradient(ahead))
        next_chi = chi + dual_step / 4 * ops.checkerboard(ahead)
        next_chi = np.clip(next_chi, -scaled.damping, scaled.damping)
        if iteration % _BETWEEN_CHECKS == 0:
            drift.record(iteration, 0.0, next_u)
            residual = max(np.std(next_xi - xi), np.std(next_u - u) / _IMAGE_STEP)
            if residual <= stopping.tol / 4 and drift.of_pixels <= stopping.drift_limit:
                break
        if time.perf_counter() >= stopping.deadline:
            break
        u, xi = u + _RELAXATION * (next_u - u), xi + _RELAXATION * (next_xi - xi)
        chi = chi + _RELAXATION * (next_chi - chi)
    return next_u, next_xi, next_chi


def _flux_rows(u: Array, n_theta: int) -> Iterator[dict[str, Array]]:
    """Row by row, a flux that puts each cell's gradient on the two orientations beside it."""
    step, (cos, sin) = angular_step(n_theta), directions(n_theta)
    first, second = ops.rotated_gradient(u)
    signs = (-1.0) ** np.arange(u.shape[1])[:, None]
    upper = np.repeat(first[0, :, None], n_theta, axis=1) / n_theta
    for row, gradient in enumerate(_cell_gradient(u)):
        apart = np.abs(np.angle(gradient[:, None] * (cos - 1j * sin)))
        s = np.abs(gradient)[:, None] * np.sin(np.maximum(step - apart, 0)) / math.sin(step)
        # Each face is twice its cell's mean, less the face opposite.
        lower = 2 * s * cos - upper
        terms = np.vstack([np.full(n_theta, second[row, 0] / n_theta), 2 * s * sin])
        sides = signs * np.cumsum(signs * terms, axis=0)
        outflow = lower - upper + np.diff(sides, axis=0)
        y = outflow - np.cumsum(outflow, axis=1)
        yield {"x1": upper, "x2": sides, "y": y - y.mean(axis=1, keepdims=True)}
        upper = lower
    yield {"x1": upper}


def flat_run(scaled: Scaled, dtype: Any, threads: int, stopping: Stopping) -> PrimalDual:
    """A run that starts at the lift of the 2-D solution."""
    u, xi, chi = _solve_flat(scaled, stopping)
    run = PrimalDual(scaled, dtype, threads)
    workspace = run.workspace
    workspace["u"], workspace["chi"] = u, chi
    workspace["xi1"], workspace["xi2"] = xi.real[..., None], xi.imag[..., None]
    for row, flux in enumerate(_flux_rows(u, scaled.n_theta)):
        for name, values in flux.items():
            workspace.write_rows(name, row, values[None])
    workspace.add_up()
    return run
