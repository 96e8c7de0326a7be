"""The picture that a solve starts from."""

import numpy as np

from ..._filling import smooth_fill
from ...model.arrays import Array
from ...model.data_terms import DataTerm, LeastSquares
from ...model.filtered import Filtered

#: Few enough that the least-squares fit is still smooth.
_FIT_ITERATIONS = 8


def first_picture(data: DataTerm) -> Array:
    """A cheap guess at the minimiser, with about its contrast."""
    if isinstance(data, LeastSquares):
        return data.guess if isinstance(data, Filtered) else _rough_fit(data)
    costs = data._coefficients
    if costs.target is None:
        return (1 - np.sign(np.asarray(costs.linear))) / 2
    unknown = np.broadcast_to(costs.unknown, data.shape)
    return costs.target if unknown.all() else smooth_fill(costs.target, unknown)


def _rough_fit(data: LeastSquares) -> Array:
    """A few steps of LSQR (Paige and Saunders, 1982), from the best constant picture."""
    from scipy.sparse.linalg import LinearOperator, lsqr

    flat = data.forward(np.ones(data.shape))
    level = flat @ data.observed / (flat @ flat) if flat.any() else 0.0
    # A user's operator may work in place, so it is only ever called through the data term.
    operator = LinearOperator(data.operator.shape, data.forward, data.adjoint, dtype=float)
    detail = lsqr(operator, data.observed - level * flat, iter_lim=_FIT_ITERATIONS)[0]
    return np.asarray(level + detail.reshape(data.shape))
