"""The benchmarks' baseline is the algorithm that it is said to be."""

import numpy as np
import pytest
from problems import ENERGIES, noisy, scene

import trvcvx
from fast.bench.baseline import Baseline


@pytest.mark.parametrize("name", ENERGIES)
def test_both_copies_make_the_same_iterates_and_find_the_minimiser(name):
    problem = trvcvx.Problem(trvcvx.L2(noisy(scene(7, 8)), 15), ENERGIES[name](2), 6, damping=0.2)
    plain, compiled = (Baseline(problem, 0.03, is_compiled) for is_compiled in (False, True))
    plain.iterate(50)
    compiled.iterate(50)
    np.testing.assert_allclose(compiled.xi, plain.xi, atol=1e-9)
    compiled.iterate(3000)
    u = compiled.u * compiled.scaled.scale + compiled.scaled.offset
    np.testing.assert_allclose(u, trvcvx.solve(problem, tol=1e-6).u, atol=1e-3)
