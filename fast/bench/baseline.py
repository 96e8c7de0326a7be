"""The paper's algorithm with fixed diagonal steps, to measure the solver against.

It is here twice. The NumPy version is what is timed. The compiled one makes the same iterates, and
counts in seconds the iterations that NumPy would need hours for.
"""

from typing import Any

import numba
import numpy as np

import trvcvx
from trvcvx.fast import _twin as ops
from trvcvx.fast._scaling import rescale
from trvcvx.model.grid import angular_step, directions

from .tools import Array

RELAXATION = 1.9


def _tac(a: Any, c: Any, beta: float) -> tuple[Any, Any]:
    return np.minimum(a, 1.0), np.minimum(np.maximum(c, -beta), beta)


def _trv(a: Any, c: Any, beta: float) -> tuple[Any, Any]:
    ahead, across, squared = np.maximum(a, 0.0), beta * c, beta * beta
    multiplier = np.maximum(np.maximum(ahead - 1, np.abs(across) - squared), 0.0)
    for _ in range(4):
        p, q = (ahead / (1 + multiplier)) ** 2, (across / (squared + multiplier)) ** 2
        slope = p / (1 + multiplier) + q / (squared + multiplier) + 1e-30
        multiplier = multiplier + np.maximum(np.sqrt(p + q) - 1, 0.0) * (p + q) / slope
    return np.minimum(a, ahead / (1 + multiplier)), c * squared / (squared + multiplier)


def _tsc(a: Any, c: Any, beta: float) -> tuple[Any, Any]:
    width = 2 * beta * beta
    p, q = 2 + 2 * (a - 1) / width, 2 * np.abs(c) / width
    w = np.sqrt(0.6 * (np.sqrt(q) + q) + np.maximum(-p, 0.0) + 1e-12)
    for _ in range(4):
        w = (2 * w * w * w + q) / (3 * w * w + p)
    size = np.minimum(width * w, np.abs(c))
    return np.minimum(a, 1 - size * size / (2 * width)), np.copysign(size, c)


PROJECTIONS = {trvcvx.TAC: _tac, trvcvx.TRV: _trv, trvcvx.TSC: _tsc}
_JIT: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
_COMPILED = {kind: numba.njit(**_JIT)(function) for kind, function in PROJECTIONS.items()}


@numba.njit(**_JIT)
def _flux_step(x: Array, ahead: Array, xi: Array, phi: Array, psi: Array, step: float) -> Array:
    """Along the first axis. Returns the extrapolated flux, summed over theta."""
    sums = np.zeros(psi.shape)
    for i in range(len(x)):
        before, after = 1.0 * (i > 0), 1.0 * (i < len(xi))
        up, down = max(i - 1, 0), min(i, len(xi) - 1)
        for j in range(x.shape[1]):
            for k in range(x.shape[2]):
                gradient = before * (xi[up, j, k] / 2 + phi[up, j, k]) + psi[i, j]
                gradient += after * (xi[down, j, k] / 2 - phi[down, j, k])
                ahead[i, j, k] = x[i, j, k] - 2 * step * gradient
                x[i, j, k] -= RELAXATION * step * gradient
                sums[i, j] += ahead[i, j, k]
    return sums


@numba.njit(**_JIT)
def _cell_step(project: Any, beta: float, omega: float, turns: Any, state: Any) -> None:
    first, second, y, xi, phi = state
    count = y.shape[2]
    ahead = np.empty(count + 1)
    for i in range(y.shape[0]):
        for j in range(y.shape[1]):
            xi1, xi2, xi3, price = xi[0, i, j], xi[1, i, j], xi[2, i, j], phi[i, j]
            for k in range(count):
                gradient = (xi3[k - 1] + xi3[k]) / 2 + price[k - 1] - price[k]
                ahead[k] = y[i, j, k] - 2 * omega / 3 * gradient
                y[i, j, k] -= RELAXATION * omega / 3 * gradient
            ahead[count] = ahead[0]
            top, bottom, left, right = first[i, j], first[i + 1, j], second[i, j], second[i, j + 1]
            for k in range(count):
                outflow = bottom[k] - top[k] + right[k] - left[k] + ahead[k + 1] - ahead[k]
                price[k] += RELAXATION / (6 * omega) * outflow
                eta1 = xi1[k] + (top[k] + bottom[k]) / (2 * omega)
                eta2 = xi2[k] + (left[k] + right[k]) / (2 * omega)
                a = eta1 * turns[0][k] + eta2 * turns[1][k]
                nearest, c = project(a, xi3[k] + (ahead[k] + ahead[k + 1]) / (2 * omega), beta)
                xi1[k] += RELAXATION * (eta1 + (nearest - a) * turns[0][k] - xi1[k])
                xi2[k] += RELAXATION * (eta2 + (nearest - a) * turns[1][k] - xi2[k])
                xi3[k] += RELAXATION * (c - xi3[k])


class Baseline:
    """Starts from the solver's own first picture, with no flux and no duals."""

    def __init__(self, problem: trvcvx.Problem, omega: float, is_compiled: bool) -> None:
        self.scaled, self.omega = rescale(problem), omega
        (rows, columns), count = problem.shape, problem.n_theta
        self._beta = problem.energy.length_scale * angular_step(count)
        self._project = (_COMPILED if is_compiled else PROJECTIONS)[type(problem.energy)]
        self._lifted_step = self._compiled_step if is_compiled else self._numpy_step
        self._turns, cells = directions(count), (rows - 1, columns - 1, count)
        self.u, self.chi = self.scaled.start.copy(), np.zeros(cells[:2])
        self.flux = [np.zeros((rows, *cells[1:])), np.zeros((rows - 1, columns, count))]
        self._ahead = [np.zeros_like(part) for part in self.flux]
        self.psi = [np.zeros(part.shape[:2]) for part in self.flux]
        self.flux.append(np.zeros(cells))
        self.xi, self.phi = np.zeros((3, *cells)), np.zeros(cells)

    def _numpy_step(self) -> list[Array]:
        omega, (cos, sin) = self.omega, self._turns
        gradients = ops.flux_gradient(self.xi, self.phi, 1.0)
        moves = [omega / 4 * (gradients[axis] + self.psi[axis][..., None]) for axis in range(2)]
        moves.append(omega / 3 * gradients[2])
        ahead = tuple(part - 2 * move for part, move in zip(self.flux, moves, strict=True))
        for part, move in zip(self.flux, moves, strict=True):
            part -= RELAXATION * move
        eta = self.xi + ops.average(ahead) / omega
        a = eta[0] * cos + eta[1] * sin
        nearest, eta[2] = self._project(a, eta[2], self._beta)
        eta[0] += (nearest - a) * cos
        eta[1] += (nearest - a) * sin
        self.xi += RELAXATION * (eta - self.xi)
        self.phi += RELAXATION / (6 * omega) * ops.divergence(ahead, 1.0)
        return [part.sum(axis=2) for part in ahead[:2]]

    def _compiled_step(self) -> list[Array]:
        sums = []
        for axis in range(2):
            parts = (self.flux[axis], self._ahead[axis], self.xi[axis], self.phi, self.psi[axis])
            turned = [part.swapaxes(0, axis) for part in parts]
            sums.append(_flux_step(*turned, self.omega / 4).swapaxes(0, axis))
        state = (*self._ahead, self.flux[2], self.xi, self.phi)
        _cell_step(self._project, self._beta, self.omega, self._turns, state)
        return sums

    def iterate(self, count: int) -> None:
        """Run some iterations."""
        scaled, spread = self.scaled, self.scaled.n_theta * self.omega
        for _ in range(count):
            pull = ops.checkerboard_adjoint(self.chi) - ops.rotated_gradient_adjoint(*self.psi)
            change = ops.prox(scaled, self.u - spread / 16 * pull, spread / 16) - self.u
            ahead, self.u = self.u + 2 * change, self.u + RELAXATION * change
            marginals = zip(self.psi, self._lifted_step(), ops.rotated_gradient(ahead), strict=True)
            for psi, total, wanted in marginals:
                psi += RELAXATION / (1.5 * spread) * (total - wanted)
            chi = self.chi + ops.checkerboard(ahead) / (4 * spread)
            self.chi += RELAXATION * (np.clip(chi, -scaled.damping, scaled.damping) - self.chi)

    def variables(self) -> dict[str, Array]:
        """In the solver's names and units."""
        (x1, x2, y), (xi1, xi2, xi3), ratio = self.flux, self.xi, self.scaled.ratio
        lifted = {"x1": x1, "x2": x2, "y": y / ratio, "xi1": xi1, "xi2": xi2}
        return lifted | {"xi_theta": xi3 * ratio, "phi": self.phi, "u": self.u, "chi": self.chi}
