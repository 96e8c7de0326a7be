"""Coarse-to-fine starts. They change how soon a solve ends, and not what it converges to."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._threads import check_cancelled
from ...model.arrays import Array
from .._kernel.interface import Scaled
from .._options import DEFAULT_TOL
from .._primal_dual import PrimalDual
from .._stopping import Stopping

_SMALLEST_SIDE = 24
#: Below this length scale, in coarse pixels, information travels fast enough on the fine grid.
_SMALLEST_LENGTH_SCALE = 2
_FLUXES = ("x1", "x2", "y")
#: What the next grid down may spend, at a length scale of up to 10 pixels. Each further one is
#: four to eight times cheaper, and gets twice as many.
_COARSE_ITERATIONS = 192


def _corners(values: Array) -> Array:
    """The four pixels of each 2 × 2 block, stacked."""
    even = np.pad(values, [(0, side % 2) for side in values.shape], mode="edge")
    return np.stack([even[::2, ::2], even[1::2, ::2], even[::2, 1::2], even[1::2, 1::2]])


def _halved(values: Array) -> Array:
    return np.asarray(_corners(values).mean(axis=0))


def _coarsened(fine: Scaled) -> Scaled | None:
    """The same problem at half the resolution, where that helps."""
    if (
        fine.limits is None  # Plain denoising is local, and gains nothing.
        or fine.least_squares is not None
        or fine.logarithmic is not None
        or fine.closed
        or not fine.is_free.any()
        or min(fine.start.shape) < 2 * _SMALLEST_SIDE
        or fine.length_scale < 2 * _SMALLEST_LENGTH_SCALE
    ):
        return None
    lower, upper = map(_corners, fine.limits)
    is_known = lower == upper
    count = is_known.sum(axis=0)
    known = np.where(is_known, lower, 0).sum(axis=0) / np.maximum(count, 1)
    start = np.where(count, known, _halved(fine.start))
    open_faces = None
    if fine.sealed:
        flat = np.where((count == 4) & (lower.min(axis=0) == lower.max(axis=0)), known, np.nan)
        open_faces = (np.diff(flat, axis=1) != 0, np.diff(flat, axis=0) != 0)
    weight = fine.cell_weight
    if weight is not None:
        weight = _halved(np.pad(weight, 1, mode="edge"))[1 : len(start), 1 : start.shape[1]]
    fidelity = None
    if fine.fidelity is not None:
        # A coarse pixel stands for four, and the lines through it are half as long.
        target, quadratic, absolute = np.broadcast_arrays(*fine.fidelity)
        trust = quadratic + absolute + 1e-12
        target = _halved(trust * target) / _halved(trust)
        fidelity = (target, 2 * _halved(quadratic), 2 * _halved(absolute))
    # Long, gentle curves need their orientations more than short ones do.
    keeps_angles = fine.n_theta % 2 or fine.n_theta < max(16, 1.5 * fine.length_scale)
    return replace(
        fine,
        start=start,
        n_theta=fine.n_theta if keeps_angles else fine.n_theta // 2,
        ratio=fine.ratio * 2 if keeps_angles else fine.ratio,
        length_scale=fine.length_scale / 2,
        open_faces=open_faces,
        cell_weight=weight,
        band=None if fine.band is None else _halved(fine.band) > 0,
        fidelity=fidelity,
        linear=None if fine.linear is None else 2 * _halved(fine.linear),
        limits=(np.where(count, known, lower.min(0)), np.where(count, known, upper.max(0))),
    )


def _interpolated(values: Array, axis: int, indices: Array, on_pixels: bool) -> Array:
    """``values`` along a coarse axis, at ``indices`` of the fine one."""
    position = np.clip((indices - (0.5 if on_pixels else 1)) / 2, 0, values.shape[axis] - 1)
    before = np.minimum(position.astype(int), values.shape[axis] - 2)
    share = (position - before).astype(np.float32).reshape(-1, *[1] * (values.ndim - axis - 1))
    result = values.take(before, axis).astype(np.float32, copy=False)
    return np.asarray(result + share * (values.take(before + 1, axis) - result))


def _fine_band(run: PrimalDual, name: str, coarse: Array, factor: float, band: slice) -> Array:
    check_cancelled()
    rows, columns = run.workspace.shape_of(name)
    height, width = run.workspace.shape
    values = factor * _interpolated(coarse, 0, np.arange(rows)[band], rows == height)
    if values.ndim == 3 and values.shape[2] < run.scaled.n_theta:
        following = np.roll(values, -1, axis=2) - values
        shares = (0.25, 0.75) if name == "y" else (0.0, 0.5)  # y lives between orientations
        values = np.stack([values + share * following for share in shares], axis=3)
        values = values.reshape(*values.shape[:2], -1)
    return _interpolated(values, 1, np.arange(columns), columns == width)


def started_run(
    scaled: Scaled, dtype: Any, threads: int, stopping: Stopping, depth: int = 0
) -> PrimalDual:
    """A run at its best first guess."""
    coarse = _coarsened(scaled)
    if coarse is None:
        return PrimalDual(scaled, dtype, threads)
    budget = int(_COARSE_ITERATIONS * 2**depth * min(max(scaled.length_scale / 10, 1), 4))
    limits = Stopping(
        DEFAULT_TOL, min(stopping.max_iter, budget), stopping.deadline, stopping.settled
    )
    run = started_run(coarse, dtype, threads, stopping, depth + 1)
    while not (status := limits.status(run, run.advance(limits.max_iter))):
        pass
    shrinkage = 2 * scaled.n_theta // coarse.n_theta
    work = (run.coarse_work + run.iteration) / (2 * shrinkage)
    omega = 2 * run.omega / shrinkage  # The flux gathers into fewer voxels than it is spread over.
    # Half precision keeps both grids together within the fine grid's memory budget.
    with np.errstate(over="ignore"):
        variables = {name: run.workspace[name].astype(np.float16) for name in run.workspace}
    del run
    fine = PrimalDual(scaled, dtype, threads)
    fine.coarse_work = work
    if status in ("failed", "infeasible") or not all(
        np.isfinite(v).all() for v in variables.values()
    ):
        return fine
    for name, values in variables.items():
        factor = 1 / shrinkage if name in _FLUXES else 2.0 if name == "phi" else 1.0
        fine.workspace.fill(name, partial(_fine_band, fine, name, values, factor))
    assert scaled.limits is not None
    u = np.clip(fine.workspace["u"], *scaled.limits)
    fine.workspace["u"] = u if scaled.band is None else np.where(scaled.band, u, scaled.start)
    fine.workspace.seal()
    fine.workspace.add_up()
    fine.omega = omega
    return fine
