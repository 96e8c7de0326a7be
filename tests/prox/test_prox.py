"""The proximal operator, in PyProximal's own solvers."""

import pickle

import numpy as np
import pylops
import pyproximal
import pytest
from problems import noisy, scene
from pyproximal.optimization import primal, primaldual

import trvcvx

SHAPE, ENERGY, SIGMA = (10, 11), trvcvx.TSC(2), 0.05
GAINS = np.random.default_rng(0).uniform(0.5, 1, SHAPE)
OBSERVED = noisy(GAINS * scene(*SHAPE)).ravel()
FIT = pyproximal.L2(Op=pylops.Diagonal(GAINS.ravel()), b=OBSERVED, niter=30, warm=False)
START = np.zeros(OBSERVED.size)
SOLVERS = {
    "gradient": lambda g: primal.ProximalGradient(FIT, g, START, 1.0, 1.0, niter=40),
    "fista": lambda g: primal.ProximalGradient(
        FIT, g, START, 1.0, 1.0, niter=40, acceleration="fista"
    ),
    "admm": lambda g: primal.ADMM(FIT, g, START, 2.0, niter=40)[0],
    "primal-dual": lambda g: primaldual.PrimalDual(
        FIT, g, pylops.Identity(START.size), START, 1.9, 0.5, niter=60
    ),
}


@pytest.mark.parametrize("name", SOLVERS)
def test_pyproximal_reaches_the_reference_optimum(name):
    data = trvcvx.L2(OBSERVED.reshape(SHAPE) / GAINS, GAINS**2 / SIGMA)
    expected = trvcvx.solve(trvcvx.Problem(data, ENERGY, 6, damping=0.2), "clarabel")
    prox = trvcvx.proximal_operator(SHAPE, ENERGY, 6, sigma=SIGMA, damping=0.2, tol=1e-4)
    x = SOLVERS[name](prox)
    np.testing.assert_allclose(x.reshape(SHAPE), expected.u, atol=2e-3)
    assert FIT(x) + prox(x) == pytest.approx(SIGMA * expected.objective, rel=5e-3)


def test_steps_are_warm_started():
    prox = trvcvx.proximal_operator(SHAPE, ENERGY, sigma=SIGMA)
    counts = []
    for x in (OBSERVED, OBSERVED * 1.001):
        assert prox.prox(x, 1.0).shape == x.shape
        counts.append(prox.solution.iterations)
    assert counts[1] < counts[0] / 4


def test_a_pickled_operator_goes_on_as_the_original_does():
    prox = trvcvx.proximal_operator(SHAPE, ENERGY, 6, sigma=SIGMA)
    for x in (OBSERVED, OBSERVED * 1.1):
        copy = pickle.loads(pickle.dumps(prox))
        assert isinstance(copy, pyproximal.ProxOperator)
        assert np.array_equal(copy.prox(x, 1.0), prox.prox(x, 1.0))


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_a_reference_solver_takes_step_after_step(solver):
    prox = trvcvx.proximal_operator((5, 6), ENERGY, 4, sigma=SIGMA, solver=solver)
    x = noisy(scene(5, 6))
    for tau in (1.0, 2.0):
        problem = trvcvx.Problem(trvcvx.L2(x, 1 / (SIGMA * tau)), ENERGY, 4)
        np.testing.assert_allclose(prox.prox(x, tau), trvcvx.solve(problem, solver).u, atol=1e-9)
    assert prox(x) == pytest.approx(SIGMA * trvcvx.evaluate(x, ENERGY, 4, solver=solver))


def test_a_step_for_each_pixel_is_refused():
    with pytest.raises(trvcvx.InputError, match="tau has 110 values; pass one"):
        trvcvx.proximal_operator(SHAPE, ENERGY).prox(OBSERVED, np.ones(110))


def test_grad_is_a_subgradient_at_the_proximal_point():
    prox = trvcvx.proximal_operator(SHAPE, ENERGY, 6, sigma=SIGMA, tol=1e-5)
    slope, point = prox.grad(OBSERVED), prox.prox(OBSERVED, 1.0)
    assert np.vdot(slope, point) == pytest.approx(prox(point), rel=1e-3)
    assert np.vdot(slope, OBSERVED) < 0.9 * prox(OBSERVED)
