"""A problem in the solver's units.

The picture is shifted and divided by its contrast. The flux is ``x = δθ σ`` in space, so that the
divergence has unit coefficients, and ``y = σᶿ / ratio`` in angle.
"""

import numpy as np

from ..model.arrays import Array
from ..model.data_terms import L1, L2, Inpainting, LeastSquares, Linear, Poisson
from ..model.grid import angular_step
from ..model.problem import Problem, pixel_limits
from ._first_picture import first_picture
from ._kernel.interface import Scaled
from ._profiles import angular_ratio, dual_set


def _open_faces(problem: Problem) -> tuple[Array, Array] | None:
    data = problem.data
    rows, columns = problem.shape
    first, second = np.ones((rows, columns - 1), bool), np.ones((rows - 1, columns), bool)
    if isinstance(data, Inpainting) and data.seal:
        first = data.mask[:, 1:] | data.mask[:, :-1] | (np.diff(data.image, axis=1) != 0)
        second = data.mask[1:] | data.mask[:-1] | (np.diff(data.image, axis=0) != 0)
    if problem.boundary == "closed":
        first[[0, -1]] = second[:, [0, -1]] = False
    return None if first.all() and second.all() else (first, second)


def rescale(problem: Problem) -> Scaled:
    """``problem`` in the solver's units."""
    data = problem.data
    lower, upper = pixel_limits(problem)
    start = np.clip(first_picture(data), lower, upper)
    low, high = (0.0, 1.0) if isinstance(data, Linear) else (start.min(), start.max())
    if isinstance(data, Inpainting):
        known = data.image[~data.mask]
        low, high = known.min(), known.max()
    # A logarithm has its own origin.
    offset = 0.0 if isinstance(data, Poisson) else float(low / 2 + high / 2)
    scale = float(high - low) or float(np.ptp(start)) or abs(float(high)) or 1.0

    fidelity: tuple[Array, Array | float, Array | float] | None = None
    linear, logarithmic, limits, cell_weight, constant = None, None, None, None, 0.0
    if isinstance(data, L2):
        fidelity = ((data.image - offset) / scale, data.lam * scale, 0.0)
    elif isinstance(data, L1):
        fidelity = ((data.image - offset) / scale, 0.0, data.lam)
    elif isinstance(data, Linear):
        linear, constant = data.weights, offset * float(data.weights.sum())
    elif isinstance(data, Poisson):
        linear, logarithmic = np.broadcast_to(data.lam, data.shape), data.lam * data.counts / scale
        constant = data(data.counts)
    elif isinstance(data, LeastSquares):
        linear = np.zeros(problem.shape)  # its dual acts through this
    if problem.bounds is not None or isinstance(data, Inpainting | Linear | Poisson):
        limits = ((lower - offset) / scale, (upper - offset) / scale)
    if (weight := problem.weight) is not None:
        cell_weight = (weight[1:, 1:] + weight[1:, :-1] + weight[:-1, 1:] + weight[:-1, :-1]) / 4

    step = angular_step(problem.n_theta)
    return Scaled(
        start=(start - offset) / scale,
        scale=scale,
        offset=offset,
        constant=constant,
        n_theta=problem.n_theta,
        dual_set=dual_set(problem.energy, step, problem.discretisation),
        ratio=angular_ratio(problem.energy, step),
        damping=problem.damping,
        length_scale=problem.energy.length_scale,
        sealed=isinstance(data, Inpainting) and data.seal,
        closed=problem.boundary == "closed",
        open_faces=_open_faces(problem),
        cell_weight=cell_weight,
        fidelity=fidelity,
        linear=linear,
        logarithmic=logarithmic,
        limits=limits,
        least_squares=data if isinstance(data, LeastSquares) else None,
    )
