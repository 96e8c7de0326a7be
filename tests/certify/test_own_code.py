"""A user's operator, data term or energy never earns a false word."""

import numpy as np
import pytest
from problems import noisy, scene
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator

import trvcvx
from trvcvx._certify import search
from trvcvx.model.data_terms import DataTerm

IMAGE = noisy(scene(8), 0.02)


def blur(values):
    return ndimage.gaussian_filter(values.reshape(8, 8), 0.7).ravel()


def single(values):
    return blur(values.astype(np.float32))


def deblurring(forward=blur, back=blur, level=0):
    operator = LinearOperator((64, 64), forward, back, dtype=float)
    data = trvcvx.LeastSquares(operator, IMAGE + level, 50, (8, 8))
    return trvcvx.Problem(data, trvcvx.TSC(1), 4, bounds=(level, level + 1))


@pytest.mark.parametrize(
    "problem",
    [
        deblurring(back=lambda values: (1 + 5e-5) * blur(values)),
        deblurring(back=lambda values: (1 - 5e-5) * blur(values)),
        deblurring(single, single, level=1000),
    ],
    ids=["too large", "too small", "float32"],
)
@pytest.mark.filterwarnings("ignore::trvcvx.ConvergenceWarning")
def test_an_inexact_operator_is_allowed_for(problem):
    optimum = trvcvx.solve(deblurring(), "clarabel", tol=1e-9).objective
    certificate = trvcvx.certify(trvcvx.solve(problem, tol=1e-7, max_iter=3000))
    assert certificate.lower < optimum < certificate.upper
    assert certificate.gap < 0.02
    assert "matches its transpose only to" in certificate.reasons[0]


@pytest.mark.parametrize("side", [8, 512])
def test_a_transpose_that_is_wrong_at_the_border_is_refused_at_any_size(side):
    def back(values):
        return np.concatenate([1.02 * values[:side], values[side:]])

    operator = LinearOperator((side**2,) * 2, np.positive, back, dtype=float)
    with pytest.raises(trvcvx.InputError, match="not the transpose"):
        trvcvx.LeastSquares(operator, np.zeros(side**2), 1, (side, side))


def test_crossed_bounds_are_an_error(monkeypatch):
    problem = trvcvx.Problem(trvcvx.L2(IMAGE, 20), trvcvx.TSC(1), 4)
    sound = search.lower_bound
    monkeypatch.setattr(search, "lower_bound", lambda *given: 2 * sound(*given))
    with pytest.raises(trvcvx.SolveError, match="above the upper"):
        trvcvx.certify(trvcvx.solve(problem))
    with pytest.raises(trvcvx.SolveError, match="above the upper"):
        trvcvx.solve(problem, gap=0.01)


class Quartic(DataTerm):
    shape = (8, 8)

    def __call__(self, u):
        return np.sum((u - IMAGE) ** 4)


class Doubled(trvcvx.L2):
    def __call__(self, u):
        return 2 * super().__call__(u)


class Gentle(trvcvx.TSC):
    def __call__(self, curvature):
        return 1 + 0.1 * np.abs(curvature)


@pytest.mark.parametrize("solver", ["fast", "clarabel"])
@pytest.mark.parametrize(
    ("data", "energy"),
    [
        (Quartic(), trvcvx.TSC(1)),
        (Doubled(IMAGE, 20), trvcvx.TSC(1)),
        (trvcvx.L2(IMAGE, 20), Gentle(2)),
    ],
)
def test_a_subclass_with_its_own_value_is_refused(data, energy, solver):
    with pytest.raises(trvcvx.InputError, match="defines its own __call__"):
        trvcvx.solve(trvcvx.Problem(data, energy, 4), solver)


def test_the_regularizer_refuses_one_too():
    with pytest.raises(trvcvx.InputError, match="defines its own __call__"):
        trvcvx.reference.regularizer(IMAGE, Gentle(2), 4)


@pytest.mark.parametrize("solver", ["fast", "clarabel"])
def test_a_subclass_that_keeps_its_parents_value_is_solved(solver):
    class Halved(trvcvx.LeastSquares):
        def forward(self, u):
            return super().forward(u) / 2

        def adjoint(self, values):
            return super().adjoint(values) / 2

    class Stiff(trvcvx.TSC):
        def __init__(self):
            super().__init__(3)

    own = trvcvx.Problem(Halved(np.eye(64), IMAGE / 2, 80, (8, 8)), Stiff(), 4)
    plain = trvcvx.Problem(trvcvx.L2(IMAGE, 20), trvcvx.TSC(3), 4)
    expected = trvcvx.solve(plain, "clarabel").objective
    assert trvcvx.solve(own, solver).objective == pytest.approx(expected, rel=2e-3)
