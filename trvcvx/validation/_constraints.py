"""The model's constraints, recomputed from ``u`` and ``sigma`` with none of the solvers' code."""

import math

import numpy as np

from .._storage.solution import Solution
from ..model.arrays import Array
from ..model.data_terms import Inpainting
from ..model.energies import PiecewiseLinear
from ..model.problem import Problem

CONSTRAINTS = ("divergence", "marginals", "direction", "curvature", "shut_faces", "pixel_limits")


def _norm(*parts: Array) -> float:
    return math.sqrt(sum(float(np.sum(np.abs(part) ** 2)) for part in parts))


def _shut_faces(problem: Problem) -> tuple[Array, Array]:
    rows, columns = problem.shape
    first, second = np.zeros((rows, columns - 1), bool), np.zeros((rows - 1, columns), bool)
    if problem.boundary == "closed":
        first[[0, -1], :] = second[:, [0, -1]] = True
    if isinstance(data := problem.data, Inpainting) and data.seal:
        known = np.where(data.mask, np.nan, data.image)
        first |= np.diff(known, axis=1) == 0
        second |= np.diff(known, axis=0) == 0
    return first, second


def _beyond_limits(problem: Problem, u: Array) -> Array:
    costs = problem.data._coefficients
    allowed = u if problem.bounds is None else np.clip(u, *problem.bounds)
    return np.asarray(u - np.clip(allowed, costs.lower, costs.upper))


def _beyond_curvature(problem: Problem, s: Array, t: Array) -> Array:
    if not isinstance(energy := problem.energy, PiecewiseLinear):
        return np.zeros(1)
    least = energy.knots[0] * s if math.isinf(energy.left_slope) else -np.inf
    most = energy.knots[-1] * s if math.isinf(energy.right_slope) else np.inf
    return np.asarray(t - np.clip(t, least, most))


def violations(solution: Solution, contrast: float) -> dict[str, float]:
    """Each constraint's violation in the 2-norm, over the 2-norm of the spatial flux ``δθ σ``.

    The divisor is at least ``contrast``, one pixel's worth of edge, since a flat picture has none.
    """
    problem, u = solution.problem, solution.u
    step = 2 * math.pi / problem.n_theta
    first, second, angular = (step * np.asarray(part, float) for part in solution.sigma)
    following = np.roll(angular, -1, axis=2)
    outflow = np.diff(first, axis=0) + np.diff(second, axis=1) + (following - angular) / step

    mean = (first[1:] + first[:-1]) / 2 + 1j * (second[:, 1:] + second[:, :-1]) / 2
    turned = mean * np.exp(-1j * step * np.arange(problem.n_theta))
    s = np.maximum(turned.real, 0)
    spread = math.tan(step / 2) * s if problem.discretisation == "sector" else 0
    shut = _shut_faces(problem)
    norms = (
        _norm(outflow),
        _norm(first.sum(axis=2) - np.diff(u, axis=1), second.sum(axis=2) + np.diff(u, axis=0)),
        _norm(turned.real - s, np.maximum(np.abs(turned.imag) - spread, 0)),
        _norm(_beyond_curvature(problem, s, (angular + following) / 2)),
        _norm(first[shut[0]], second[shut[1]]),
        _norm(_beyond_limits(problem, u)),
    )
    size = max(_norm(first, second), contrast)
    return {name: norm / size for name, norm in zip(CONSTRAINTS, norms, strict=True)}
