"""Bad input to the model gets a message that names the cause."""

import numpy as np
import pytest
from problems import denoising
from scipy.sparse.linalg import LinearOperator

import trvcvx
from trvcvx import L1, L2, TSC, Inpainting, LeastSquares, Linear, PiecewiseLinear, Problem, solve

IMAGE, NAN = np.eye(4), np.where(np.eye(4), np.nan, 0)
DATA = L2(IMAGE, 1)


def _least_squares(**functions):
    return LeastSquares(LinearOperator((16, 16), **functions), IMAGE, 1, (4, 4))


BAD = {
    "mask has shape": lambda: Inpainting(IMAGE, np.zeros((4, 5))),
    "known part.*NaN": lambda: Inpainting(NAN, np.zeros((4, 4))),
    "nothing is known": lambda: Inpainting(IMAGE, np.ones((4, 4))),
    "image has 4 values that are NaN": lambda: L1(NAN, 1),
    "weights has 4": lambda: Linear(NAN),
    "at least 2 × 2": lambda: L2(np.ones((1, 5)), 1),
    "model is 2-D": lambda: L2(np.ones((4, 4, 3)), 1),
    "real numbers": lambda: L2(IMAGE * 1j, 1),
    "rectangular": lambda: L2([[1, 2], [3]], 1),
    "lam is -1": lambda: L2(IMAGE, -1),
    "lam is nan": lambda: L2(IMAGE, NAN),
    "lam has shape": lambda: L2(IMAGE, np.ones(4)),
    "alpha is -2": lambda: TSC(-2),
    "alpha is inf": lambda: TSC(np.inf),
    "n_theta is 2": lambda: Problem(DATA, TSC(1), 2),
    "n_theta is 8.5": lambda: Problem(DATA, TSC(1), 8.5),
    "unknown boundary": lambda: Problem(DATA, TSC(1), boundary="periodic"),
    "unknown discretisation": lambda: Problem(DATA, TSC(1), discretisation="fan"),
    "damping is -1": lambda: Problem(DATA, TSC(1), damping=-1),
    "not a data term": lambda: Problem(TSC(1), DATA),
    "not an energy": lambda: Problem(DATA, "tsc"),
    "lower <= upper": lambda: Problem(DATA, TSC(1), bounds=(1, 0)),
    "not a pair": lambda: Problem(DATA, TSC(1), bounds=1),
    "smallest weight": lambda: Problem(DATA, TSC(1), weight=IMAGE),
    "not convex": lambda: PiecewiseLinear([-1, 0, 1], [1, 2, 1]),
    "slope falls at the knot 1": lambda: PiecewiseLinear([0, 1], [1, 3], right_slope=1),
    "do not increase": lambda: PiecewiseLinear([1, 0], [1, 1]),
    "negative somewhere": lambda: PiecewiseLinear([0], [1], 1, 2),
    "operator has shape": lambda: LeastSquares(np.eye(5), np.ones(5), 1, (4, 4)),
    "no adjoint": lambda: _least_squares(matvec=np.cumsum),
    "not the transpose": lambda: _least_squares(matvec=np.cumsum, rmatvec=np.cumsum),
    "not a problem": lambda: solve(DATA),
    "unknown solver": lambda: solve(denoising(), "mosek"),
    "unknown option 'tolerance'": lambda: solve(denoising(), tolerance=1),
    "unknown option 'callback'": lambda: solve(denoising(), "scs", callback=print),
    "tol is -1": lambda: solve(denoising(), tol=-1),
    "max_iter is 0": lambda: solve(denoising(), max_iter=0),
    "threads is 0": lambda: solve(denoising(), threads=0),
    "unknown dtype": lambda: solve(denoising(), dtype="int8"),
    "same grid": lambda: solve(denoising(9), warm_start=solve(denoising(8))),
    "max_memory is 'lots'": lambda: solve(denoising(), max_memory="lots"),
    r"needs about [\d.]+ MB": lambda: solve(denoising(100), max_memory="1MB"),
    "GB is free": lambda: solve(denoising(1000, n_theta=10**6)),
    'limit of 100,000.*"fast".*max_voxels': lambda: solve(denoising(120), "clarabel"),
    "limit of 10;": lambda: solve(denoising(), "scs", max_voxels=10),
}


@pytest.mark.parametrize("message", BAD)
def test_refused(message):
    with pytest.raises(trvcvx.InputError, match=message):
        BAD[message]()


def test_a_problem_keeps_its_own_copy():
    image, mask = NAN.copy(), np.isnan(NAN)
    data = Inpainting(image, mask)
    assert np.array_equal(image, NAN, equal_nan=True)
    image[:], mask[:] = 7, False
    assert not data.image.any()
    assert data.mask.sum() == 4
