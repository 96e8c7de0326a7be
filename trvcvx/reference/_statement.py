"""A whole problem in CVXPY: F, the data term and the damping."""

from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..model.data_terms import DataTerm, Inpainting, LeastSquares
from ..model.problem import Problem, pixel_limits
from . import _eliminated
from ._functional import Faces, Lifting, along_axes, difference, open_faces


class Statement(NamedTuple):
    """``program`` is the problem divided by ``scale``, and so are the variables of ``lifting``."""

    program: Any
    u: Any
    lifting: Lifting
    open_faces: Faces
    scale: float


def _levels(data: DataTerm) -> tuple[float, float]:
    """The data's mean and range. F is one-homogeneous, and solvers prefer numbers near 1."""
    if isinstance(data, LeastSquares):
        values = data._levels()
    elif (target := data._coefficients.target) is None:
        return 0.0, 1.0
    else:
        values = target[~data.mask] if isinstance(data, Inpainting) else target
    return float(values.mean()), float(np.ptp(values) or np.abs(values).max() or 1)


def _matrix(data: LeastSquares) -> Any:
    if data._matrix is not None:
        return data._matrix
    pixels = data.operator.shape[1]
    matrix = np.stack([data.forward(np.eye(1, pixels, pixel)) for pixel in range(pixels)], axis=1)
    # An operator applied by FFT leaves rounding noise where its matrix has zeros.
    return sparse.csr_array(np.where(np.abs(matrix) > 1e-14 * np.abs(matrix).max(), matrix, 0))


def _data_cost(data: DataTerm, u: Any, scale: float) -> Any:
    """``G(scale u) / scale``."""
    costs, parts = data._coefficients, []
    error = u if costs.target is None else u - costs.target / scale
    if costs.quadratic is not None:
        parts.append(cp.sum_squares(cp.multiply(np.sqrt(costs.quadratic * scale / 2), error)))
    if costs.absolute is not None:
        parts.append(cp.sum(cp.multiply(costs.absolute, cp.abs(error))))
    if costs.linear is not None:
        parts.append(cp.sum(cp.multiply(costs.linear, u)))
    if costs.logarithmic is not None and (lit := np.flatnonzero(costs.logarithmic)).size:
        logarithms = cp.log(cp.vec(u, order="C")[lit]) + np.log(scale)
        parts.append(-(costs.logarithmic.flat[lit] / scale @ logarithms))
    if isinstance(data, LeastSquares):
        misfit = _matrix(data) @ cp.vec(u, order="C") - data.observed / scale
        parts.append(data.lam * scale / 2 * cp.sum_squares(misfit))
    return sum(parts)


def _faces(problem: Problem) -> Faces:
    first, second = open_faces(problem.shape, problem.boundary)
    if isinstance(problem.data, Inpainting) and problem.data.seal:
        known = np.where(problem.data.mask, np.nan, problem.data.image)
        first &= known[:, 1:] != known[:, :-1]
        second &= known[1:] != known[:-1]
    return first, second


def state(problem: Problem, lift: Callable[..., Lifting] = _eliminated.lift) -> Statement:
    """``problem`` as a cone program, with F as ``lift`` states it."""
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
    faces = _faces(problem)
    lifting = lift(
        u, problem.energy, problem.n_theta, faces, problem.weight, problem.discretisation
    )
    cost = lifting.cost + _data_cost(problem.data, u, scale)
    if problem.damping:
        checkerboard = along_axes(*map(difference, problem.shape))
        cost += problem.damping * cp.norm1(checkerboard @ pixels)
    program = cp.Problem(cp.Minimize(cost), lifting.constraints + limits)
    return Statement(program, scale * u, lifting, faces, scale)
