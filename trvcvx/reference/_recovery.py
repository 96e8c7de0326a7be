"""The face fluxes that belong to a solution's mean fluxes."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..model.arrays import Array
from ..model.grid import angular_step
from ._functional import Faces, along_axes, difference, live_cells

#: Picks one flux where several fit, and is too small to bias the fit.
_RIDGE = 1e-11


def _least_squares(matrix: Any, wanted: Array) -> Array:
    normal = matrix.T @ matrix + _RIDGE * sparse.eye_array(matrix.shape[1])
    return np.asarray(splu(sparse.csc_array(normal)).solve(matrix.T @ wanted))


def face_fluxes(u: Array, live_means: list[Array], open_faces: Faces) -> tuple[Array, Array, Array]:
    """``(σ¹, σ², σᶿ)``, from their means in the live voxels.

    A recurrence along each row would do, but it would add up the solver's errors. A fit does not.
    """
    (n1, n2), live = u.shape, live_cells(open_faces).ravel()
    count = live_means[0].size // int(live.sum())
    step, means = angular_step(count), np.zeros((3, live.size, count))
    means[:, live] = np.reshape(live_means, (3, -1, count))
    spatial_means, t = means[:2].reshape(-1, count), means[2]
    differences = along_axes(difference(n1), n2 - 1), along_axes(n1 - 1, difference(n2))
    is_open = np.concatenate([faces.ravel() for faces in open_faces])
    divergence = sparse.hstack(differences, format="csc")
    average = abs(sparse.block_diag(differences, format="csc")) / 2

    following = np.roll(np.eye(count), 1, axis=0)
    angular = t @ np.linalg.pinv((following + np.eye(count)) / 2, rtol=1e-12)
    inflow = (angular - angular @ following) / step
    faces = np.zeros((is_open.size, count))
    if is_open.any():
        both = sparse.vstack([average, divergence / 2], format="csc")[:, is_open]
        faces[is_open] = _least_squares(both, np.vstack([spatial_means, inflow / 2]))
        if count % 2 == 0:
            # Whatever alternates in θ may have any divergence: σᶿ can take it up unseen.
            wave = (-1.0) ** np.arange(count) / np.sqrt(count)
            alternating = _least_squares(average[:, is_open], spatial_means @ wave)
            faces[is_open] += np.outer(alternating - faces[is_open] @ wave, wave)
    marginals = np.concatenate([np.diff(u, axis=1).ravel(), -np.diff(u, axis=0).ravel()])
    faces += (is_open * (marginals / step - faces.sum(axis=1)) / count)[:, None]

    outflow = divergence @ faces
    angular = step * (outflow - np.cumsum(outflow, axis=1))
    angular += (t - angular).mean(axis=1, keepdims=True)
    first, second = np.split(faces, [open_faces[0].size])
    return (
        first.reshape(n1, n2 - 1, count),
        second.reshape(n1 - 1, n2, count),
        angular.reshape(n1 - 1, n2 - 1, count),
    )
