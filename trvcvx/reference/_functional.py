"""The discrete functional F, as Chambolle and Pock state it in "Total roto-translational
variation" (2019).

Start reading here. Solves use the quicker ``_eliminated.lift``, which tests hold to this one.
Arrays are flattened in C order, so a Kronecker product applies one small matrix along each axis.
"""

from functools import partial, reduce
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..model.arrays import Array
from ..model.energies import Energy
from ..model.grid import angular_step, directions
from ._cones import perspective

#: A flag on each face of σ¹, and on each of σ².
Faces = tuple[Array, Array]


class Lifting(NamedTuple):
    """``F(u)`` is the least ``cost`` under ``constraints``."""

    cost: Any
    constraints: list[Any]
    #: Each live voxel's mean flux: ``s`` along its orientation, and ``t`` in the last place.
    means: tuple[Any, Any, Any]
    s: Any


def along_axes(*factors: Any) -> Any:
    """The operator that applies each factor along its own axis. A number stands for an identity."""
    matrices = [sparse.eye_array(f) if isinstance(f, int) else f for f in factors]
    # Without a format, a fairly dense factor would have its zeros stored.
    return sparse.csr_array(reduce(partial(sparse.kron, format="csr"), matrices))


def difference(n: int) -> Any:
    """From ``n`` points to the ``n - 1`` gaps between them."""
    return sparse.eye_array(n - 1, n, k=1) - sparse.eye_array(n - 1, n)


def _flux(is_open: Array, n_theta: int) -> Any:
    """A variable for each orientation on the open faces, and zero on the rest."""
    if not is_open.any():
        return cp.Constant(np.zeros(is_open.size * n_theta))
    placement = along_axes(sparse.eye_array(is_open.size).tocsc()[:, is_open.ravel()], n_theta)
    return placement @ cp.Variable(placement.shape[1])


def live_cells(open_faces: Faces) -> Array:
    """A cell with four shut faces holds no flux. Its cones would have no interior: leave it out."""
    open1, open2 = open_faces
    live = open1[1:] | open1[:-1] | open2[:, 1:] | open2[:, :-1]
    live.flat[0] |= not live.any()  # CVXPY has no empty expressions.
    return np.asarray(live)


def lift(
    u: Any,
    energy: Energy,
    n_theta: int,
    open_faces: Faces,
    weight: Array | None,
    discretisation: str,
) -> Lifting:
    """State F for an image ``u``, with flux through ``open_faces`` only."""
    (n1, n2), k, step = u.shape, n_theta, angular_step(n_theta)
    u = cp.vec(u, order="C")
    d1, d2 = difference(n1), difference(n2)
    dk = sparse.eye_array(k, k=1) + sparse.eye_array(k, k=1 - k) - sparse.eye_array(k)
    across = along_axes(d1, n2 - 1, k), along_axes(n1 - 1, d2, k), along_axes(n1 - 1, n2 - 1, dk)

    live = live_cells(open_faces)
    voxels = np.flatnonzero(np.repeat(live, k))
    sigma = _flux(open_faces[0], k), _flux(open_faces[1], k), _flux(live, k)

    # The marginals imply each cell's divergence summed over k, so one row a cell is dropped.
    rows = voxels[voxels % k > 0]
    divergence = sum(
        across[axis][rows] @ sigma[axis] / spacing for axis, spacing in enumerate((1, 1, step))
    )
    over_theta = step * np.ones((1, k))
    constraints = [
        divergence == 0,
        along_axes(n1, n2 - 1, over_theta) @ sigma[0] == along_axes(n1, d2) @ u,
        along_axes(n1 - 1, n2, over_theta) @ sigma[1] == -along_axes(d1, n2) @ u,
    ]

    mean1, mean2, t = (abs(across[axis][voxels]) / 2 @ sigma[axis] for axis in range(3))
    lifting = cost_of_means(t, energy, k, live, weight, discretisation)
    lifting.constraints.extend([*constraints, mean1 == lifting.means[0], mean2 == lifting.means[1]])
    return lifting


def cost_of_means(
    t: Any, energy: Energy, n_theta: int, live: Array, weight: Array | None, discretisation: str
) -> Lifting:
    """The sum of ``h(s, t)``, over mean fluxes that point along their voxels' orientations."""
    step = angular_step(n_theta)
    cos, sin = (np.tile(wave, live.sum()) for wave in directions(n_theta))
    s = cp.Variable(t.size)
    mean1, mean2 = cp.multiply(cos, s), cp.multiply(sin, s)
    h, constraints = perspective(energy, s, t, step)
    if discretisation == "sector":
        sideways = cp.Variable(t.size)
        constraints += [side * sideways <= np.tan(step / 2) * s for side in (1, -1)]
        mean1, mean2 = mean1 - cp.multiply(sin, sideways), mean2 + cp.multiply(cos, sideways)
    if weight is not None:
        on_cells = along_axes(*(abs(difference(n)) / 2 for n in weight.shape)) @ weight.ravel()
        h = cp.multiply(np.repeat(on_cells[live.ravel()], n_theta), h)
    return Lifting(step * cp.sum(h), constraints, (mean1, mean2, t), s)


def open_faces(shape: tuple[int, ...], boundary: str) -> Faces:
    """The faces of σ¹ and of σ² that the boundary lets flux through."""
    first, second = np.ones((shape[0], shape[1] - 1), bool), np.ones((shape[0] - 1, shape[1]), bool)
    first[0] = first[-1] = second[:, 0] = second[:, -1] = boundary == "open"
    return first, second
