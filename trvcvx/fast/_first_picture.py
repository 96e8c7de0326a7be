"""The picture that a solve starts from."""

import numpy as np

from .._filling import smooth_fill
from ..model.arrays import Array
from ..model.data_terms import L1, L2, DataTerm, Inpainting, LeastSquares, Linear, Poisson
from ..model.filtered import Filtered

#: Few enough that the least-squares fit is still smooth.
_FIT_ITERATIONS = 8


def first_picture(data: DataTerm) -> Array:
    """A cheap guess at the minimiser, with about its contrast."""
    match data:
        case Inpainting():
            return smooth_fill(data.image, data.mask)
        case L2() | L1() | Poisson():
            image = data.counts if isinstance(data, Poisson) else data.image
            ignored = np.broadcast_to(np.equal(data.lam, 0), data.shape)
            return image if ignored.all() else smooth_fill(image, ignored)
        case Linear():
            return (1 - np.sign(data.weights)) / 2
        case Filtered():
            return data.guess
        case LeastSquares():
            return _rough_fit(data)
    raise TypeError(f"no first picture for {data!r}")


def _rough_fit(data: LeastSquares) -> Array:
    from scipy.sparse.linalg import LinearOperator, lsqr

    flat = data.forward(np.ones(data.shape))
    level = flat @ data.observed / (flat @ flat) if flat.any() else 0.0
    # A user's operator may work in place, so it is only ever called through the data term.
    operator = LinearOperator(data.operator.shape, data.forward, data.adjoint, dtype=float)
    detail = lsqr(operator, data.observed - level * flat, iter_lim=_FIT_ITERATIONS)[0]
    return np.asarray(level + detail.reshape(data.shape))
