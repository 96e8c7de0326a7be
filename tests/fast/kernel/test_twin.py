"""The compiled kernels against their NumPy twin, and the twin against the mathematics."""

import platform
import re
from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from problems import noisy, scattered, scene
from scipy import signal
from scipy.optimize import minimize_scalar

import trvcvx
from trvcvx._dispatch import solve_quietly
from trvcvx.fast import _operator, _primal_dual, _twin
from trvcvx.fast._kernel import team
from trvcvx.fast._kernel.workspace import Workspace
from trvcvx.fast._scaling import rescale
from trvcvx.fast._steps import step_sizes
from trvcvx.model.filtered import Filtered

IMAGE = noisy(scene(23, 35))
RANDOM = np.random.default_rng(1).random(IMAGE.shape)
PROBLEMS = {
    "sealed": trvcvx.Problem(
        trvcvx.Inpainting(IMAGE > 0.5, scattered(IMAGE.shape, 0.4), seal=True), trvcvx.TSC(3), 8
    ),
    "closed": trvcvx.Problem(trvcvx.L2(IMAGE, 20 * RANDOM), trvcvx.TRV(2), 7, "closed", 0.3),
    "bounded": trvcvx.Problem(trvcvx.L1(IMAGE, 2), trvcvx.TAC(1), 3, bounds=(0.3, 0.6)),
    "weighted": trvcvx.Problem(trvcvx.Linear(0.5 - IMAGE), trvcvx.TSC(1), 6, weight=0.5 + RANDOM),
    "photons": trvcvx.Problem(
        trvcvx.Poisson(np.rint(3 * IMAGE.clip(0)), 1 + RANDOM), trvcvx.TRV(2), 6
    ),
    "two by two": trvcvx.Problem(trvcvx.L2(IMAGE[:2, :2], 5), trvcvx.TSC(0), 4, damping=0.1),
    "whole vectors": trvcvx.Problem(trvcvx.L2(IMAGE[:, :16], 5), trvcvx.TSC(1), 5, damping=0.1),
}


@pytest.mark.parametrize(("dtype", "error"), [("float64", 1e-9), ("float32", 1e-3)])
@pytest.mark.parametrize("name", PROBLEMS)
def test_kernels_match_the_twin(name, dtype, error):
    scaled = rescale(PROBLEMS[name])
    workspace, steps = Workspace(scaled, dtype), step_sizes(scaled, 0.02)
    engine = team.Team(scaled, workspace, threads=1)
    variables = {key: value.astype(float) for key, value in workspace.items()}
    relaxations = np.array([1.9] * 10 + [1.0])
    engine.iterate(steps, relaxations)
    for relax in relaxations:
        variables = _twin.iterate(scaled, variables, steps, relax)
    for key, expected in variables.items():
        size = max(np.abs(expected).max(), 1e-2)
        np.testing.assert_allclose(workspace[key], expected, atol=error * size, err_msg=key)
    expected = _twin.measure(scaled, variables, steps, 0.1)
    assert engine.measure(steps, 0.1)._asdict() == pytest.approx(
        expected._asdict(), rel=10 * error, abs=error
    )


def test_a_band_matches_the_twin_and_stores_only_its_own_blocks():
    y, x = np.mgrid[:40, :70]
    distance = np.abs(x - 1.6 * y - 3)
    problem = trvcvx.Problem(
        trvcvx.Inpainting(noisy(scene(40, 70)), distance < 2), trvcvx.TSC(3), 8, damping=0.3
    )
    scaled = replace(rescale(problem), band=distance < 6)
    workspace, steps = Workspace(scaled, "float64"), step_sizes(scaled, 0.02)
    variables = dict(workspace)
    team.Team(scaled, workspace, threads=1).iterate(steps, np.full(9, 1.9))
    for _ in range(9):
        variables = _twin.iterate(scaled, variables, steps, 1.9)
    for key in ("u", "chi", "xi1", "xi2", "xi_theta", "phi", "y"):
        np.testing.assert_allclose(workspace[key], variables[key], atol=1e-9, err_msg=key)
    assert workspace.lifted.nbytes < Workspace(rescale(problem), "float64").lifted.nbytes / 2


@pytest.mark.parametrize(
    ("taps", "stride"),
    [
        (RANDOM[:5, :4], 1),
        (np.eye(3), 1),
        (np.ones((1, 19)), 1),
        (np.outer([1, 2, 1], [1, 3]), 1),
        (np.ones((3, 3)), 3),
    ],
)
def test_a_compiled_filter_matches_the_same_operator_in_python(taps, stride, monkeypatch):
    taps, truth = taps / taps.sum(), scene(63, 36)
    image = noisy(signal.correlate(truth, taps, "valid")[::stride, ::stride])
    data = Filtered(taps, stride, image, 200.0, 1.0, truth)
    problem = trvcvx.Problem(data, trvcvx.TRV(2), 8, damping=0.3)
    options = {"max_iter": 40, "tol": 0, "dtype": "float64"}
    compiled, threaded = (solve_quietly(problem, threads=count, **options) for count in (1, 2))
    assert np.array_equal(compiled.u, threaded.u)
    monkeypatch.setattr(_primal_dual, "is_worth_compiling", lambda data: False)
    monkeypatch.setattr(_operator, "_squared_norm", lambda data: 1 / stride**2)
    plain = solve_quietly(problem, **options)
    np.testing.assert_allclose(compiled.u, plain.u, atol=1e-9)
    assert (compiled.objective, *compiled.residuals) == pytest.approx(
        (plain.objective, *plain.residuals)
    )


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
def test_the_sweep_compiles_to_vector_instructions(monkeypatch):
    fresh = numba.njit(error_model="numpy")(team.sweep.py_func)
    monkeypatch.setattr(team, "sweep", fresh)
    scaled = rescale(PROBLEMS["sealed"])
    engine = team.Team(scaled, Workspace(scaled, "float32"), threads=1)
    engine.iterate(step_sizes(scaled, 0.02), np.ones(1))
    assembly = fresh.inspect_asm(fresh.signatures[0])
    arithmetic = r"\bv?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)"
    packed, scalar = (len(re.findall(arithmetic + kind, assembly)) for kind in ("ps", "ss"))
    assert packed > 100
    assert scalar < packed / 20


@given(st.integers(2, 6), st.integers(2, 6), st.integers(3, 9), st.floats(0.01, 100))
def test_operators_are_adjoint(rows, columns, n_theta, ratio):
    normal = np.random.default_rng(0).standard_normal
    cells = (rows - 1, columns - 1, n_theta)
    flux = (normal((rows, *cells[1:])), normal((rows - 1, columns, n_theta)), normal(cells))
    xi, phi, u = normal((3, *cells)), normal(cells), normal((rows, columns))
    forward = np.vdot(_twin.average(flux), xi) + np.vdot(_twin.divergence(flux, ratio), phi)
    assert forward == pytest.approx(sum(map(np.vdot, flux, _twin.flux_gradient(xi, phi, ratio))))
    faces, chi = (flux[0][..., 0], flux[1][..., 0]), phi[..., 0]
    forward = sum(map(np.vdot, _twin.rotated_gradient(u), faces))
    assert forward == pytest.approx(np.vdot(u, _twin.rotated_gradient_adjoint(*faces)))
    forward = np.vdot(_twin.checkerboard(u), chi)
    assert forward == pytest.approx(np.vdot(u, _twin.checkerboard_adjoint(chi)))


@pytest.mark.parametrize("n_theta", [3, 4, 16])
@pytest.mark.parametrize("alpha", [0, 0.1, 30])
def test_steps_meet_the_convergence_condition(n_theta, alpha):
    problem = trvcvx.Problem(trvcvx.L2(IMAGE[:6, :7], 1), trvcvx.TSC(alpha), n_theta, "closed")
    scaled = rescale(problem)
    steps = step_sizes(scaled, 0.01)
    shapes = [(6, 7), (6, 6, n_theta), (5, 7, n_theta), (5, 6, n_theta)]
    ends = np.cumsum([np.prod(shape) for shape in shapes])

    def scaled_constraints(vector):
        u, *flux = map(np.reshape, np.split(vector, ends[:-1]), shapes)
        u, flux = u * steps.image**0.5, [part * steps.flux**0.5 for part in flux]
        for axis, gradient in enumerate(_twin.rotated_gradient(u)):
            flux[axis] += gradient[..., None] / n_theta - flux[axis].mean(axis=2, keepdims=True)
        rows = [
            steps.cone**0.5 * _twin.average(flux),
            steps.divergence**0.5 * _twin.divergence(flux, steps.ratio),
            steps.checkerboard**0.5 * _twin.checkerboard(u),
            *(steps.border**0.5 * part for part in _twin._border_differences(scaled, u)),
        ]
        return np.concatenate([part.ravel() for part in rows])

    matrix = np.array([scaled_constraints(unit) for unit in np.eye(ends[-1])])
    assert 0.9 < np.linalg.eigvalsh(matrix @ matrix.T)[-1] < 1


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 10), st.sampled_from(list(PROBLEMS)))
def test_prox_matches_brute_force(value, step, name):
    problem = PROBLEMS[name]
    scaled = rescale(problem)
    lower, upper = np.clip([end[1, 1] for end in scaled.limits or ()] or [-2e6, 2e6], -2e6, 2e6)

    def objective(pixel):
        u = scaled.start.copy()
        u[1, 1] = pixel
        data = problem.data(u * scaled.scale + scaled.offset) / scaled.scale
        return data + (pixel - value) ** 2 / (2 * step)

    best = minimize_scalar(objective, bounds=(lower, upper), options={"xatol": 1e-10}).fun
    ours = _twin.prox(scaled, np.full(problem.shape, value), step)[1, 1]
    assert lower <= ours <= upper
    assert objective(ours) <= best + 1e-12 * (1 + abs(best))
