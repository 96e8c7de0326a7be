"""F with the face fluxes eliminated: the optimum of ``_functional.lift``, many times sooner.

The cost sees only each voxel's mean flux, so it is enough to say which means belong to some face
flux of zero divergence. Summing the divergence over the eight voxels round a corner leaves only
means. With ``a`` and ``d`` the mean and the difference of neighbours, at each inner pixel ::

    d₁ a₂ aθ mean₁ + a₁ d₂ aθ mean₂ + a₁ a₂ dθ t / δθ = 0

With an open boundary, that is all. In general these are the equations of the nonconforming
quadrilateral element of Park and Sheen (2003), which has one for each corner of a region without
holes. So shut faces split a pixel's equation into one for each side, and a hole is cut open.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..model.arrays import Array
from ..model.energies import Energy
from ..model.grid import angular_step
from ._functional import Faces, Lifting, along_axes, cost_of_means, difference, live_cells


def _components(count: int, links: list[tuple[Array, Array]]) -> Array:
    """A label for each of ``count`` nodes, which linked nodes share."""
    starts, ends = (np.concatenate([np.ravel(link[end]) for link in links]) for end in (0, 1))
    graph = sparse.coo_array((np.ones(starts.size), (starts, ends)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _cuts(open_faces: Faces) -> Array:
    """Faces of σ² that join each island of shut faces to whatever lies straight above it."""
    shut1, shut2 = ~open_faces[0], ~open_faces[1]
    shut1[[0, -1]] = shut2[:, [0, -1]] = True
    pixels = np.arange(len(shut1) * shut2.shape[1]).reshape(len(shut1), -1)
    links = [(pixels[:, :-1][shut1], pixels[:, 1:][shut1]), (pixels[:-1][shut2], pixels[1:][shut2])]
    islands = _components(pixels.size, links).reshape(pixels.shape)
    _, topmost, sizes = np.unique(islands, return_index=True, return_counts=True)
    is_wall = sizes[islands] > 1
    cuts = np.zeros(shut2.shape, bool)
    for pixel in topmost[(sizes > 1) & (topmost > 0)]:
        row, column = divmod(pixel, pixels.shape[1])
        cuts[np.flatnonzero(is_wall[:row, column])[-1] : row, column] = True
    return cuts


def _corner_sums(open_faces: Faces, cuts: Array) -> Any:
    """The matrix that adds the cells' corners, ``[cell, down, across]``, into equations."""
    open1, open2 = open_faces[0], open_faces[1] & ~cuts
    corners = np.arange(4 * len(open2) * open1.shape[1]).reshape(len(open2), -1, 2, 2)
    # An open face joins the corners on its two sides.
    links = [
        (corners[:-1, :, 1][open1[1:-1]], corners[1:, :, 0][open1[1:-1]]),
        (corners[:, :-1, :, 1][open2[:, 1:-1]], corners[:, 1:, :, 0][open2[:, 1:-1]]),
    ]
    # An open outer face is free. Its two ends have opposite signs, so it cancels from their sum.
    for end in (0, -1):
        links.append(tuple(corners[end, :, end][open1[end]].T))
        links.append(tuple(corners[:, end, :, end][open2[:, end]].T))
    equations = _components(corners.size, links)
    signs = (-1.0) ** np.indices(corners.shape).sum(axis=0).ravel()
    sums = sparse.csr_array((signs, (equations, corners.ravel())))

    # The equations of one region add up to nothing, so its longest is dropped.
    within_cells = [(corners[..., 0], corners[..., 1]), (corners[..., 0, :], corners[..., 1, :])]
    regions = np.empty(sums.shape[0], int)
    regions[equations] = _components(corners.size, links + within_cells)
    by_length = np.argsort(-np.bincount(equations), kind="stable")
    is_kept = np.ones(len(regions), bool)
    is_kept[by_length[np.unique(regions[by_length], return_index=True)[1]]] = False
    return sums[np.flatnonzero(is_kept)]


def _outflow_through(cuts: Array) -> Any:
    """From the flux on each cut face, to the outflow at the four corners that touch it."""
    near = sparse.eye_array(cuts.shape[1] - 1, cuts.shape[1])
    far = sparse.eye_array(cuts.shape[1] - 1, cuts.shape[1], k=1)
    outflow = along_axes(len(cuts), far, np.array([[0], [1], [0], [1]]))
    outflow -= along_axes(len(cuts), near, np.array([[1], [0], [1], [0]]))
    return outflow[:, np.flatnonzero(cuts)]


def _divergence_free(means: tuple[Any, Any, Any], open_faces: Faces, n_theta: int) -> list[Any]:
    """The equations at the corners."""
    cuts, live = _cuts(open_faces), np.flatnonzero(live_cells(open_faces))
    sums = _corner_sums(open_faces, cuts)
    if not sums.shape[0]:
        return []
    # The marginals imply the sum over θ, and `_alternating` the alternating sum if there is one.
    d_theta = difference(n_theta).tocsr()[: n_theta - 2 + n_theta % 2]
    on_corners = [-1, -1, 1, 1], [-1, 1, -1, 1], [-1, -1, -1, -1]
    in_theta = abs(d_theta) / 2, abs(d_theta) / 2, d_theta / (2 * angular_step(n_theta))
    outflow = 0
    for mean, corner_signs, angular in zip(means, on_corners, in_theta, strict=True):
        spatial = sums @ along_axes(sums.shape[1] // 4, np.array(corner_signs)[:, None])
        outflow += along_axes(spatial[:, live], angular) @ mean
    if cuts.any():
        through_cuts = along_axes(sums @ _outflow_through(cuts), d_theta.shape[0])
        outflow -= through_cuts @ cp.Variable(through_cuts.shape[1])
    return [outflow == 0]


def _run_sums(is_open: Array, cells: Array, count: int) -> Any:
    """The alternating sum of each run of ``cells``, down axis 0, between two shut faces."""
    shut_so_far = np.cumsum(~is_open, axis=0)
    is_enclosed = (shut_so_far[:-1] > 0) & (shut_so_far[:-1] < shut_so_far[-1]) & (cells >= 0)
    row, column = np.nonzero(is_enclosed)
    names, runs = np.unique(shut_so_far[row, column] * cells.shape[1] + column, return_inverse=True)
    return sparse.csr_array(((-1.0) ** row, (runs, cells[row, column])), (len(names), count))


def _alternating(means: tuple[Any, Any, Any], open_faces: Faces, n_theta: int) -> list[Any]:
    """What the mean over θ hides from the corners' equations, if ``n_theta`` is even.

    A face is twice its cell's mean less the face opposite, so the means' alternating sum is zero
    from one shut face to the next, and round the circle of orientations.
    """
    live = live_cells(open_faces)
    count = int(live.sum())
    cells = np.where(live, np.cumsum(live).reshape(live.shape) - 1, -1)
    runs = _run_sums(open_faces[0], cells, count), _run_sums(open_faces[1].T, cells.T, count), count
    over_theta = (-1.0) ** np.arange(n_theta)[None]
    sums = [along_axes(spatial, over_theta) for spatial in runs]
    return [total @ mean == 0 for total, mean in zip(sums, means, strict=True) if total.shape[0]]


def _marginals(u: Any, means: tuple[Any, Any, Any], open_faces: Faces, n_theta: int) -> list[Any]:
    """The means sum to the picture's rotated gradient, which is zero on a shut face."""
    (n1, n2), live = u.shape, np.flatnonzero(live_cells(open_faces))
    pixels, d1, d2 = cp.vec(u, order="C"), difference(n1), difference(n2)
    gradients = along_axes(n1, d2), -along_axes(d1, n2)
    to_cells = along_axes(abs(d1) / 2, n2 - 1), along_axes(n1 - 1, abs(d2) / 2)
    over_theta = along_axes(live.size, np.full((1, n_theta), angular_step(n_theta)))
    constraints = []
    for axis, gradient in enumerate(gradients):
        constraints.append(over_theta @ means[axis] == (to_cells[axis] @ gradient)[live] @ pixels)
        if (shut := np.flatnonzero(~open_faces[axis])).size:
            constraints.append(gradient[shut] @ pixels == 0)
    return constraints


def lift(
    u: Any,
    energy: Energy,
    n_theta: int,
    open_faces: Faces,
    weight: Array | None,
    discretisation: str,
) -> Lifting:
    """State F for an image ``u``, with flux through ``open_faces`` only."""
    live = live_cells(open_faces)
    t = cp.Variable(int(live.sum()) * n_theta)
    lifting = cost_of_means(t, energy, n_theta, live, weight, discretisation)
    lifting.constraints.extend(_marginals(u, lifting.means, open_faces, n_theta))
    lifting.constraints.extend(_divergence_free(lifting.means, open_faces, n_theta))
    if n_theta % 2 == 0:
        lifting.constraints.extend(_alternating(lifting.means, open_faces, n_theta))
    return lifting
