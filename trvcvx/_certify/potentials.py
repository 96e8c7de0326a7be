"""The feasible dual that is nearest to a given ξ, leaving aside the sets that ξ must lie in."""

from collections.abc import Iterable

import numpy as np
from scipy import fft

from ..model.arrays import Array
from ..model.grid import angular_step
from ..model.problem import Problem
from . import operators as ops
from .operators import Triple


class Fit:
    """Least squares by a Fourier series in θ, a sine transform along the rows, and elimination.

    That is Hockney's fast Poisson solver (1965). The angular part of ξ is measured in ``unit``s,
    which make it about as large as the others.
    """

    def __init__(self, problem: Problem, unit: float, dtype: np.dtype[np.floating]) -> None:
        self._problem, self._dtype, count = problem, dtype, problem.n_theta
        self._has_potential = min(problem.shape) > 2 and not problem.energy._turns_freely
        # The mean over θ belongs to the field, and the alternating part to the zigzag.
        orders = np.arange(1, (count + 1) // 2)
        angles = np.outer(np.arange(count), orders) * angular_step(count)
        waves = np.hstack([np.cos(angles), np.sin(angles)]) * np.sqrt(2 / count)
        on_voxels = ops.mean(waves.T[None], 2)[0].T, ops.difference(waves.T[None], 2)[0].T / unit
        self._waves = waves.T.astype(dtype)
        self._spatial, self._angular = (on_voxels[0] / 2).astype(dtype), on_voxels[1].astype(dtype)
        self._factorise(*(np.square(it).sum(axis=0) for it in on_voxels))
        self._alternating = (ops.signs(count) * (unit / count) * (count % 2 == 0)).astype(dtype)
        if problem.energy._turns_freely:
            self._alternating[:] = 0

    def __call__(self, xi: Iterable[Triple]) -> Triple:
        """The field, potential and zigzag that fit ``xi``, which is given band by band."""
        problem, dtype = self._problem, self._dtype
        (rows, columns), count = problem.shape, problem.n_theta
        planes, even = np.empty((3, rows - 1, columns - 1), dtype), np.full(count, 1 / count, dtype)
        right_side = np.zeros((rows, columns - 2, len(self._waves)), dtype)
        for (cells, _), (first, second, angular) in zip(ops.bands(problem), xi, strict=True):
            planes[:, cells] = first @ even, second @ even, angular @ self._alternating
            first, second = first @ self._spatial, second @ self._spatial
            angular = angular @ (self._angular / 4)
            down = first[:, 1:] + first[:, :-1]
            both = angular[:, 1:] + angular[:, :-1] + second[:, :-1] - second[:, 1:]
            right_side[:-1][cells] += both - down
            right_side[1:][cells] += both + down
        potential = np.zeros((rows, columns, count), dtype)
        if self._has_potential:
            np.matmul(self._solve(right_side[1:-1]), self._waves, out=potential[1:-1, 1:-1])
        return planes[:2], potential, planes[2]

    def _factorise(self, in_space: Array, in_theta: Array) -> None:
        """Down the columns, each pair of frequencies leaves a constant tridiagonal system."""
        rows, columns = self._problem.shape
        across = np.cos(np.pi / 2 * np.arange(1, columns - 1) / (columns - 1)) ** 2
        beside = np.outer(1 - 2 * across, in_space) + np.outer(across, in_theta / 4)
        pivot = diagonal = 4 * np.outer(across, in_space) + 2 * beside
        self._beside = beside.astype(self._dtype)
        self._inverse_pivots = np.empty((rows - 2, *beside.shape), self._dtype)
        for row in self._inverse_pivots:
            row[:] = 1 / pivot
            pivot = diagonal - beside**2 / pivot

    def _solve(self, right_side: Array) -> Array:
        rows, inverses = fft.dst(right_side, 1, axis=1, overwrite_x=True), self._inverse_pivots
        rows[0] *= inverses[0]
        for index in range(1, len(rows)):
            rows[index] = (rows[index] - self._beside * rows[index - 1]) * inverses[index]
        for index in reversed(range(len(rows) - 1)):
            rows[index] -= self._beside * inverses[index] * rows[index + 1]
        return np.asarray(fft.idst(rows, 1, axis=1, overwrite_x=True))


def border_potential(first: Array, second: Array, phi: Array) -> Array:
    """Round a closed boundary: the corners' values, from their means on the outer faces."""
    faces = ops.round_the_border(
        phi[0] - first[0] / 2,
        phi[:, -1] + second[:, -1] / 2,
        phi[-1] + first[-1] / 2,
        phi[:, 0] - second[:, 0] / 2,
    )
    spectrum = fft.fft2(faces.astype(float))
    spectrum[:, 0] = 0
    gains = np.outer(*((1 + np.exp(2j * np.pi * fft.fftfreq(side))) / 2 for side in faces.shape))
    return np.asarray(fft.ifft2(np.where(np.abs(gains) > 1e-14, spectrum / gains, 0)).real)
