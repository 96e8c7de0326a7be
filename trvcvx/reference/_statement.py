"""A whole problem in CVXPY: F, the data term and the damping."""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..model.arrays import Array
from ..model.data_terms import L1, L2, DataTerm, Inpainting, LeastSquares, Linear, Poisson
from ..model.problem import Problem, pixel_limits
from ._functional import Lifting, along_axes, difference, lift, open_faces


class Statement(NamedTuple):
    """``program`` is the problem divided by ``scale``, and so are the variables of ``lifting``."""

    program: Any
    u: Any
    lifting: Lifting
    scale: float


def _levels(data: DataTerm) -> tuple[float, float]:
    """The data's mean and range. F is one-homogeneous, and solvers prefer numbers near 1."""
    match data:
        case Inpainting():
            values = data.image[~data.mask]
        case L2() | L1():
            values = data.image
        case Poisson():
            values = data.counts
        case LeastSquares():
            values = data.observed / (np.abs(data.forward(np.ones(data.shape))).max() or 1)
        case _:
            return 0.0, 1.0
    return float(values.mean()), float(np.ptp(values)) or 1.0


def _matrix(data: LeastSquares) -> Any:
    if sparse.issparse(data.operator):
        return data.operator
    pixels = data.operator.shape[1]
    matrix = np.stack([data.forward(np.eye(1, pixels, pixel)) for pixel in range(pixels)], axis=1)
    # An operator applied by FFT leaves rounding noise where its matrix has zeros.
    return sparse.csr_array(np.where(np.abs(matrix) > 1e-14 * np.abs(matrix).max(), matrix, 0))


def _data_cost(data: DataTerm, u: Any, scale: float) -> Any:
    """``G(scale u) / scale``."""
    match data:
        case L2():
            return cp.sum_squares(
                cp.multiply(np.sqrt(data.lam * scale / 2), u - data.image / scale)
            )
        case L1():
            return cp.sum(cp.multiply(data.lam, cp.abs(u - data.image / scale)))
        case Poisson():
            weights = np.ravel(data.lam * data.counts / scale)
            cost, lit = cp.sum(cp.multiply(data.lam, u)), np.flatnonzero(weights)
            if lit.size:
                cost -= weights[lit] @ (cp.log(cp.vec(u, order="C")[lit]) + np.log(scale))
            return cost
        case Linear():
            return cp.sum(cp.multiply(data.weights, u))
        case LeastSquares():
            misfit = _matrix(data) @ cp.vec(u, order="C") - data.observed / scale
            return data.lam * scale / 2 * cp.sum_squares(misfit)
    return 0


def _faces(problem: Problem) -> tuple[Array, Array]:
    first, second = open_faces(problem.shape, problem.boundary)
    if isinstance(problem.data, Inpainting) and problem.data.seal:
        known = np.where(problem.data.mask, np.nan, problem.data.image)
        first &= known[:, 1:] != known[:, :-1]
        second &= known[1:] != known[:-1]
    return first, second


def state(problem: Problem) -> Statement:
    """``problem`` as a cone program."""
    offset, scale = _levels(problem.data)
    lower, upper = (limit.ravel() / scale for limit in pixel_limits(problem))
    is_free = lower < upper
    pixels = cp.Constant(np.where(is_free, offset / scale, lower))
    if is_free.any():
        pixels += sparse.eye_array(is_free.size).tocsc()[:, is_free] @ cp.Variable(is_free.sum())
    limits = [
        sign * pixels[limited] <= sign * limit[limited]
        for sign, limit in [(-1, lower), (1, upper)]
        if (limited := np.flatnonzero(is_free & np.isfinite(limit))).size
    ]
    u = cp.reshape(pixels, problem.shape, order="C")
    lifting = lift(
        u, problem.energy, problem.n_theta, _faces(problem), problem.weight, problem.discretisation
    )
    cost = lifting.cost + _data_cost(problem.data, u, scale)
    if problem.damping:
        checkerboard = along_axes(*map(difference, problem.shape))
        cost += problem.damping * cp.norm1(checkerboard @ pixels)
    program = cp.Problem(cp.Minimize(cost), lifting.constraints + limits)
    return Statement(program, scale * u, lifting, scale)
