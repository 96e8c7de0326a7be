"""The compiled projections against brute force, and against the energies that they stand for."""

import numba
import numpy as np
import pytest

import trvcvx
from trvcvx._compiler import simd
from trvcvx.fast import _twin_projections
from trvcvx.fast._kernel.projections import project
from trvcvx.fast._profiles import angular_ratio, dual_set

STEP, ANGLE = 2 * np.pi / 6, 0.7
COS, SIN = np.cos(ANGLE), np.sin(ANGLE)
ENERGIES = [
    *(kind(a) for kind in (trvcvx.TAC, trvcvx.TRV, trvcvx.TSC) for a in (0, 1e-3, 1, 10, 1000)),
    trvcvx.Huber(3, 0.2),
    trvcvx.BoundedCurvature(5),
    trvcvx.Concavity(4),
    trvcvx.PiecewiseLinear([-0.3, 0, 0.5], [2, 1, 1.5], right_slope=4),
]


@numba.njit(error_model="numpy")
def _project_in_place(target, points):
    address, count = simd.pointer(points), points.shape[1]
    for at in range(0, count, simd.lanes_of(address)):
        here = simd.offset(address, at)
        eta = (simd.load(here, 0), simd.load(here, count), simd.load(here, 2 * count))
        nearest = project(target, None, eta, simd.splat(here, COS), simd.splat(here, SIN))
        for axis in range(3):
            simd.store(here, axis * count, nearest[axis])


def projected(target, points):
    result = points.copy()
    _project_in_place(target, result)
    return result.astype(float)


def sample(dtype):
    """Points of every size up to 1e12, with some on the axes."""
    random = np.random.default_rng(0)
    sizes = 10 ** np.hstack([random.uniform(-6, 12, (3, 1024)), random.uniform(-1, 1, (3, 1024))])
    a, b, c = sizes * random.choice([-1, 0, 1], sizes.shape, p=[0.45, 0.1, 0.45])
    b = np.clip(b, -10 - np.abs(a), 10 + np.abs(a))
    return np.array([a * COS - b * SIN, a * SIN + b * COS, c], dtype)


@pytest.mark.parametrize(("dtype", "error"), [("float64", 1e-7), ("float32", 1e-5)])
@pytest.mark.parametrize("discretisation", ["ray", "sector"])
@pytest.mark.parametrize("energy", ENERGIES, ids=repr)
def test_projection_matches_bisection(energy, discretisation, dtype, error):
    target, points = dual_set(energy, STEP, discretisation), sample(dtype)
    expected = _twin_projections.project(target, points.astype(float), COS, SIN)
    distance = np.linalg.norm(projected(target, points) - expected, axis=0)
    assert (distance <= error * (1 + np.linalg.norm(points.astype(float), axis=0))).all()


@pytest.mark.parametrize("energy", ENERGIES, ids=repr)
def test_the_set_is_the_one_that_the_energy_defines(energy):
    """No flux (1, κ) is valued above f(κ), and what a projection removes is valued at h."""
    points = sample("float64")[:, 1024:]
    nearest = projected(dual_set(energy, STEP, "ray"), points)
    unit = angular_ratio(energy, STEP) * STEP
    a, c = nearest[0] * COS + nearest[1] * SIN, nearest[2]
    slopes = np.linspace(-50, 50, 2001)
    assert (a[:, None] + c[:, None] * slopes <= energy(slopes * unit) + 1e-9).all()
    removed = points - nearest
    s, t = removed[0] * COS + removed[1] * SIN, removed[2]
    moves = s > 1e-3
    assert moves.sum() > 100
    cost = s[moves] * energy(t[moves] / s[moves] * unit * (1 - 1e-11))
    np.testing.assert_allclose((a * s + c * t)[moves], cost, rtol=1e-6)


@pytest.mark.parametrize(("dtype", "error"), [("float64", 1e-13), ("float32", 1e-5)])
def test_the_parabolas_root_keeps_its_relative_accuracy(dtype, error):
    a, c = np.meshgrid(np.geomspace(1e-3, 1e12, 64) * [[-1], [1]], np.geomspace(1e-3, 1e12, 64))
    points = np.array([a * COS, a * SIN, c], dtype).reshape(3, -1)
    a, c = a.ravel(), points[2].astype(float)
    outside = a + c**2 / 4 > 1 + 1e-3 * np.abs(a)
    w = projected(dual_set(trvcvx.TSC(2), STEP, "ray"), points)[2, outside] / 2
    p, q = a[outside] + 1, c[outside]
    assert np.abs((w**3 + p * w - q) / (3 * w**2 + p) / w).max() < error
