"""The thin plate through the known pixels: the fill with the least squared Laplacian.

The model continues level lines and makes no new ones, so it leaves a hidden summit as a plateau,
and the ground between contour lines as terraces. A plate continues slopes as well (Briggs,
"Machine contouring using minimum curvature", Geophysics 39, 1974).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._estimate.holes import dilated
from .._threads import check_cancelled
from ..model.arrays import Array
from ..model.errors import ConvergenceWarning, warn_caller

#: A system of more unknowns than this is not factorised, but solved with the help of coarser grids.
_MOST_DIRECT = 4000
#: The residual at which that stops, against the first one.
_TOLERANCE = 1e-6
_MOST_ITERATIONS = 300
_SWEEPS = 2
#: Jacobi's method, scaled by the rows' absolute sums, converges with any factor below 2.
_RELAXATION = 1.6


def _laplacian(places: Array, shape: tuple[int, ...]) -> Any:
    """Its rows at these flat ``places``, over all pixels. A border mirrors the picture."""
    from scipy import sparse

    rows, columns = np.divmod(places, shape[1])
    stencil = [
        places - shape[1] * (rows > 0),
        places - (columns > 0),
        places,
        places + (columns < shape[1] - 1),
        places + shape[1] * (rows < shape[0] - 1),
    ]
    weights = np.tile([1.0, 1, -4, 1, 1], len(places))
    entries = weights, np.stack(stencil, axis=1).ravel(), 5 * np.arange(len(places) + 1)
    return sparse.csr_array(entries, shape=(len(places), shape[0] * shape[1]))


def _prolongation(holes: Array) -> Any:
    """Linear interpolation to the holes, from those of their pixels in even rows and columns."""
    from scipy import sparse

    rows, columns = np.nonzero(holes)
    coarse = holes[::2, ::2]
    parents = [
        np.ravel_multi_index(((rows + down) // 2, (columns + across) // 2), coarse.shape, "clip")
        for down in (0, 1)
        for across in (0, 1)
    ]
    weights = np.full(4 * len(rows), 0.25)
    entries = weights, np.stack(parents, axis=1).ravel(), 4 * np.arange(len(rows) + 1)
    return sparse.csr_array(entries, shape=(len(rows), coarse.size))[:, np.flatnonzero(coarse)]


def _multigrid(matrix: Any, holes: Array) -> Callable[[Array], Array]:
    """An approximate inverse of ``matrix``, by one V-cycle. It is exact for a small one."""
    from scipy.sparse.linalg import splu

    if matrix.shape[0] <= _MOST_DIRECT:
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        return lambda residual: np.asarray(factors.solve(residual))
    up = _prolongation(holes)
    down = up.T.tocsr()
    coarse = _multigrid(down @ matrix @ up, holes[::2, ::2])
    steps = _RELAXATION / abs(matrix).sum(axis=1)

    def cycle(residual: Array) -> Array:
        change = steps * residual
        for _ in range(_SWEEPS - 1):
            change += steps * (residual - matrix @ change)
        change += up @ coarse(down @ (residual - matrix @ change))
        for _ in range(_SWEEPS):
            change += steps * (residual - matrix @ change)
        return np.asarray(change)

    return cycle


def thin_plate(values: Array, holes: Array) -> Array:
    """Rows × columns × channels, with ``holes`` filled. The work follows the holes' area."""
    from scipy.sparse.linalg import LinearOperator, cg

    filled = np.array(values, float, order="C")
    if not holes.any():
        return filled
    laplacian = _laplacian(np.flatnonzero(dilated(holes, 1)), holes.shape)
    free = laplacian[:, np.flatnonzero(holes)]
    matrix = (free.T @ free).tocsr()
    inverse = LinearOperator(matrix.shape, _multigrid(matrix, holes), dtype=float)
    for plane in np.moveaxis(filled, -1, 0):
        # From a level start, so that the tolerance does not depend on the height of the ground.
        plane[holes] = plane[dilated(holes, 1) & ~holes].mean()
        change, is_unfinished = cg(
            matrix,
            free.T @ (laplacian @ plane.ravel()),
            rtol=_TOLERANCE,
            maxiter=_MOST_ITERATIONS,
            M=inverse,
            callback=lambda _: check_cancelled(),
        )
        plane[holes] -= change
        if is_unfinished:
            warn_caller(
                f"the thin plate did not converge in {_MOST_ITERATIONS} iterations, so the fill "
                "may be uneven; pass polish=False for the model's own fill",
                ConvergenceWarning,
            )
    return filled
