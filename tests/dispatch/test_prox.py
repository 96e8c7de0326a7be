"""The proximal operator, in PyProximal's own solvers."""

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
