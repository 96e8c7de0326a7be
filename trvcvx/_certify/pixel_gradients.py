"""Changing a dual's field until the Lagrangian's gradient is admissible at every pixel."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ..model.arrays import Array
from ..model.data_terms import LeastSquares
from ..model.problem import Problem
from . import operators as ops
from .clock import tick
from .lower_bound import FeasibleDual, pixel_gradient
from .pixel_costs import PixelCosts

#: Each round also pins the pixels that the last one pushed over their limits.
_ROUNDS = 4
_ROUGH_ITERATIONS = 12


def _heights(change: Array, is_pinned: Array, is_rough: bool) -> Array:
    """The picture, zero off the pinned pixels, whose Laplacian is ``change`` on them.

    It is found by conjugate gradients (Hestenes and Stiefel, 1952).
    """
    cells = np.pad(np.ones(np.subtract(change.shape, 1), change.dtype), 1)
    diagonal = 2 * ops.mean(ops.mean(cells, 0), 1) * is_pinned
    coupling, wide = 0.5 * is_pinned.astype(change.dtype), np.pad(0 * change, 1)

    def laplacian(values: Array) -> Array:
        tick()
        wide[1:-1, 1:-1] = values = values.reshape(change.shape)
        above_and_below = wide[2:] + wide[:-2]
        return np.ravel(
            diagonal * values - coupling * (above_and_below[:, 2:] + above_and_below[:, :-2])
        )

    operator = LinearOperator((change.size,) * 2, laplacian, dtype=change.dtype)
    rtol, most = (1e-2, _ROUGH_ITERATIONS) if is_rough else (1e-11, 20 * max(change.shape))
    heights, _ = cg(operator, np.ravel(change * is_pinned), rtol=rtol, maxiter=most)
    return np.asarray(heights.reshape(change.shape))


def make_admissible(
    problem: Problem, costs: PixelCosts, dual: FeasibleDual, u: Array, is_rough: bool = False
) -> None:
    """Make the least such change. The gradient becomes zero at each pixel that nothing holds."""
    is_loose = costs.is_flat & (costs.lower < u) & (u < costs.upper)
    is_loose &= not isinstance(problem.data, LeastSquares)
    is_pinned = np.zeros(problem.shape, bool)
    for _ in range(1 if is_rough else _ROUNDS):
        gradient = pixel_gradient(problem, dual)[0]
        change = np.where(is_loose, 0, np.clip(gradient, costs.least, costs.most)) - gradient
        if not change[~is_pinned].any():
            return
        is_pinned |= is_loose | (change != 0)
        if is_pinned.all():
            return
        heights = _heights(change.astype(np.float32 if is_rough else float), is_pinned, is_rough)
        dual.field[0] += ops.mean(ops.difference(heights, 1), 0)
        dual.field[1] -= ops.mean(ops.difference(heights, 0), 1)
