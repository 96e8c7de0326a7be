"""Other penalties, weights, bounds and operators."""

import cvxpy as cp
import numpy as np
import pytest
from problems import noisy, scattered, scene
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import trvcvx
from trvcvx import L2, TAC, TRV, TSC, Problem
from trvcvx.reference import Penalty, Smoothed

IMAGE = noisy(scene(7, 8))
DATA = L2(IMAGE, 15)


def optimum(energy, solver="clarabel", data=DATA, **settings):
    solution = trvcvx.solve(Problem(data, energy, 6, **settings), solver, tol=1e-6)
    assert solution.converged
    return solution.objective


@pytest.mark.parametrize(
    ("energy", "same"),
    [
        (Penalty(lambda k: 1 + 4 * k**2), TSC(2)),
        (Penalty(lambda k: cp.norm(cp.hstack([1, 2 * k]))), TRV(2)),
        (Penalty(lambda k: 1 + 4 * cp.huber(k, 0.1)), trvcvx.Huber(2, 0.1)),
        (Penalty(lambda k: 1 + 3 * cp.neg(k) + 3 * cp.pos(k - 1 / 3)), trvcvx.Concavity(3)),
        (Penalty(lambda k: 1 + 4 * cp.power(cp.abs(k), 2, approx=False)), TSC(2)),
        (Penalty(lambda k: 1), TAC(0)),
        (trvcvx.PiecewiseLinear([0], [1], -2, 2), TAC(2)),
        (trvcvx.Huber(2, 1e3), TSC(2)),
    ],
)
def test_two_statements_of_one_energy_agree(energy, same):
    curvatures = np.linspace(-1, 1, 7)
    np.testing.assert_allclose(energy(curvatures), same(curvatures))
    assert optimum(energy) == pytest.approx(optimum(same, "fast"), rel=1e-4)


def test_an_exponential_penalty_agrees_with_its_samples():
    cosh = Penalty(lambda k: (cp.exp(3 * k) + cp.exp(-3 * k)) / 2)
    knots = np.linspace(-1, 1, 101)
    sampled = trvcvx.PiecewiseLinear(knots, cosh(knots))
    assert optimum(cosh) == pytest.approx(optimum(sampled, "fast"), rel=1e-3)


def test_penalties_that_a_solver_cannot_take_are_refused():
    with pytest.raises(trvcvx.InputError, match="not convex"):
        Penalty(lambda k: cp.sqrt(cp.abs(k)))
    for energy in (Penalty(cp.exp), Smoothed(TSC(1), 0.1)):
        with pytest.raises(trvcvx.InputError, match='solver="clarabel"'):
            trvcvx.solve(Problem(DATA, energy, 6))


def test_the_smoothed_h_rises_to_h():
    exact = optimum(TSC(2), discretisation="sector")
    smoothed = [optimum(Smoothed(TSC(2), 1, g), discretisation="sector") for g in (1, 2, 1e3)]
    assert smoothed[0] < smoothed[1] < exact
    assert smoothed[2] == pytest.approx(exact, rel=1e-4)


def test_concavity_charges_a_dent_and_not_a_bulge():
    blob = np.tanh(7 - np.hypot(*(np.mgrid[:25, :25] - 12))) / 2
    length = trvcvx.evaluate(blob, TAC(0), 16)
    bright, dark = (trvcvx.evaluate(u, trvcvx.Concavity(3), 16) for u in (blob, -blob))
    assert bright == pytest.approx(length, rel=0.05)
    assert dark - length == pytest.approx(3 * 2 * np.pi, rel=0.15)


def test_free_convex_corners_make_dents_free_too():
    naive = trvcvx.PiecewiseLinear([0], [1], left_slope=-3, right_slope=0)
    assert optimum(naive) == pytest.approx(optimum(TAC(0)), rel=1e-5)


@pytest.mark.parametrize("solver", ["fast", "clarabel"])
def test_zero_lam_marks_holes(solver):
    holes = scattered(IMAGE.shape, 0.3)
    with_nan, with_junk = (L2(np.where(holes, x, IMAGE), 15 * ~holes) for x in (np.nan, 3))
    assert optimum(TSC(2), solver, with_nan) == pytest.approx(
        optimum(TSC(2), solver, with_junk), 1e-5
    )


@pytest.mark.parametrize("solver", ["fast", "clarabel"])
def test_a_uniform_weight_rescales_lam(solver):
    weighted = optimum(TSC(2), solver, L2(IMAGE, 45), weight=3)
    assert weighted == pytest.approx(3 * optimum(TSC(2), solver), rel=1e-5)


@pytest.mark.parametrize("solver", ["fast", "clarabel"])
def test_bounds_hold(solver):
    upper = np.where(IMAGE > 0.5, 0.4, np.inf)
    u = trvcvx.solve(Problem(L2(IMAGE, 100), TSC(1), 6, bounds=(0.25, upper)), solver).u
    assert u.min() == pytest.approx(0.25, abs=1e-5)
    assert u[IMAGE > 0.5].max() == pytest.approx(0.4, abs=1e-5)


@pytest.mark.parametrize("solver", ["fast", "clarabel"])
@pytest.mark.parametrize("form", [np.asarray, sparse.coo_matrix, aslinearoperator])
def test_an_orthogonal_operator_is_denoising(solver, form):
    matrix = 5 * np.linalg.qr(np.random.default_rng(0).standard_normal((56, 56)))[0]
    data = trvcvx.LeastSquares(form(matrix), matrix @ IMAGE.ravel(), 15 / 25, IMAGE.shape)
    assert optimum(TSC(2), solver, data) == pytest.approx(optimum(TSC(2)), rel=1e-5)
