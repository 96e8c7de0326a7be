"""Most of the way from a fill to a thin plate, in a fixed number of steps."""

from typing import Any

import numpy as np

from ...model.arrays import Array

#: The square of the Laplacian: rows, columns and weights. Its eigenvalues reach 64.
_ROWS, _COLUMNS = np.nonzero(np.add.outer(*[np.abs(np.arange(-2, 3))] * 2) <= 2)
_BENDING = np.array([1, 2, -8, 2, 1, -8, 20, -8, 1, 2, -8, 2, 1], np.float32)
#: Chebyshev's iteration damps all eigenvalues in this range: those of gaps up to four pixels.
_SPECTRUM, _STEPS = (0.5, 64), 14


def _relaxed(matrix: Any, residual: Array) -> Array:
    middle, radius = sum(_SPECTRUM) / 2, (_SPECTRUM[1] - _SPECTRUM[0]) / 2
    ratio, step = radius / middle, residual / middle
    changes = step.copy()
    for _ in range(_STEPS - 1):
        residual -= matrix @ step
        before, ratio = ratio, 1 / (2 * middle / radius - ratio)
        step *= ratio * before
        step += 2 * ratio / radius * residual
        changes += step
    return changes


def towards_plate(filled: Array, holes: Array) -> Array:
    """The changes at the ``holes`` of rows × columns × channels. Nothing far away has a say."""
    from scipy import sparse

    index = np.pad(np.arange(holes.size, dtype=np.int32).reshape(holes.shape), 2, "symmetric")
    corners = np.flatnonzero(np.pad(holes, (0, 4)))
    count, taps = len(corners), len(_BENDING)
    neighbours = index.take(corners[:, None] + (_ROWS * index.shape[1] + _COLUMNS))
    starts = taps * np.arange(count + 1, dtype=np.int32)
    bending = sparse.csr_array(
        (np.tile(_BENDING, count), neighbours.ravel(), starts), shape=(count, holes.size)
    )
    inner = bending[:, np.flatnonzero(holes)]
    planes = np.moveaxis(filled, -1, 0)
    return np.transpose([_relaxed(inner, -(bending @ plane.ravel())) for plane in planes])
