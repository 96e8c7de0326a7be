"""The operators that ``LeastSquares`` takes."""

from types import SimpleNamespace

import numpy as np
import pylops
import pytest
from problems import noisy, scene
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

import trvcvx

IMAGE = noisy(scene(5, 6))
MATRIX = (np.eye(30) + np.eye(30, k=1)) / 2
BUFFER = np.empty(30)


def in_place(matrix):
    def apply(values):
        values[:] = matrix @ values
        return values

    return apply


def duck(matvec, rmatvec, **more):
    return SimpleNamespace(shape=(30, 30), matvec=matvec, rmatvec=rmatvec, **more)


OPERATORS = {
    "np.matrix": MATRIX.view(np.matrix),
    "sparse": sparse.dia_matrix(MATRIX),
    "pylops": pylops.MatrixMult(MATRIX),
    "duck": duck(MATRIX.dot, MATRIX.T.dot),
    "in place": duck(in_place(MATRIX), in_place(MATRIX.T), dtype=float),
    "one buffer": LinearOperator(
        (30, 30),
        lambda x: np.matmul(MATRIX, x, out=BUFFER),
        lambda y: np.matmul(MATRIX.T, y, out=BUFFER),
    ),
}


def solved(operator, solver):
    data = trvcvx.LeastSquares(operator, MATRIX @ IMAGE.ravel(), 30, IMAGE.shape)
    return trvcvx.solve(trvcvx.Problem(data, trvcvx.TSC(2), 4), solver).u


@pytest.mark.parametrize("solver", ["fast", "clarabel"])
@pytest.mark.parametrize("name", OPERATORS)
def test_every_form_of_an_operator_gives_the_answer_of_its_matrix(name, solver):
    np.testing.assert_allclose(solved(OPERATORS[name], solver), solved(MATRIX, solver), atol=1e-5)


def test_a_vector_is_one_row():
    assert trvcvx.LeastSquares(np.ones(30), [1], 2, IMAGE.shape)(np.ones(IMAGE.shape)) == 29**2


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (np.sum, "not linear algebra"),
        (np.ones((30, 5, 6)), "not linear algebra"),
        (SimpleNamespace(shape=(30, 30), matvec=MATRIX.dot), "no adjoint"),
        (duck(np.fft.fft, np.fft.ifft), "complex"),
    ],
)
def test_what_is_no_real_operator_is_refused(operator, message):
    with pytest.raises(trvcvx.InputError, match=message):
        solved(operator, "fast")
