"""Facts about F that follow from its definition."""

import cvxpy as cp
import numpy as np
import pytest
from problems import ENERGIES, noisy, scene

import trvcvx

U, V = noisy(scene(6, 7)), noisy(scene(6, 7), 0.3, seed=1)
CHECKERBOARD = (-1.0) ** np.add.outer(range(6), range(7))


@pytest.fixture(params=[("fast", name) for name in ENERGIES] + [("clarabel", "tsc")], ids=str)
def functional(request):
    solver, name = request.param

    def evaluate(u, n_theta=8, alpha=2, **settings):
        return trvcvx.evaluate(u, ENERGIES[name](alpha), n_theta, solver=solver, **settings)

    return evaluate


def close(value):
    return pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize("factor", [1e-6, 3, 1e6])
def test_one_homogeneous(functional, factor):
    assert functional(factor * U) / factor == close(functional(U))


def test_convex(functional):
    assert functional((U + V) / 2) < (functional(U) + functional(V)) / 2


def test_blind_to_constants_and_the_checkerboard(functional):
    assert functional(U + 7 + 0.3 * CHECKERBOARD) == close(functional(U))
    assert functional(np.full((3, 4), 5.0)) == pytest.approx(0, abs=1e-6)


def test_even_for_even_n_theta_only(functional):
    assert functional(-U, 6) == close(functional(U, 6))
    assert functional(-U, 3) != close(functional(U, 3))


@pytest.mark.parametrize("move", [np.rot90, np.flipud, np.fliplr, np.transpose])
def test_unchanged_by_quarter_turns_and_flips(functional, move):
    assert functional(move(U)) == close(functional(U))


def test_a_straight_edge_costs_its_length(functional):
    edge = np.zeros((5, 8))
    edge[2:] = 1
    assert functional(edge) == close(7)
    assert functional(edge.T) == close(7)
    assert functional(edge, weight=2.5) == close(17.5)


@pytest.mark.parametrize("n_theta", [3, 4, 7, 8])
def test_alpha_zero_is_polygonal_total_variation(functional, n_theta):
    across, down = np.diff(U, axis=1), np.diff(U, axis=0)
    first, second = (across[1:] + across[:-1]) / 2, -(down[:, 1:] + down[:, :-1]) / 2
    normals = (np.arange(n_theta) + 0.5) * 2 * np.pi / n_theta
    heights = first[..., None] * np.cos(normals) + second[..., None] * np.sin(normals)
    gauge = heights.max(axis=2) / np.cos(np.pi / n_theta)
    assert functional(U, n_theta, alpha=0) == close(gauge.sum())


def test_a_closed_boundary_needs_a_constant_border(functional):
    assert functional(U, boundary="closed") == np.inf


def test_sectors_cost_less_than_rays():
    costs = [trvcvx.evaluate(U, trvcvx.TSC(2), 8, discretisation=d) for d in ("sector", "ray")]
    assert costs[0] < costs[1]


@pytest.mark.parametrize("solver", ["fast", "clarabel"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_bright_convex_shape_has_positive_curvature(solver, sign):
    blob = np.clip(3.5 - np.hypot(*(np.mgrid[:11, :11] - 5)), 0, 1)
    data = trvcvx.Inpainting(sign * blob, np.zeros(blob.shape))
    solution = trvcvx.solve(trvcvx.Problem(data, trvcvx.TAC(1), 8, "closed"), solver, tol=1e-5)
    turning = solution.sigma[2].sum() * 2 * np.pi / 8
    assert turning == pytest.approx(sign * 2 * np.pi, rel=1e-2)


def test_regularizer_works_inside_a_users_problem():
    u = cp.Variable(U.shape)
    cost, constraints = trvcvx.reference.regularizer(2 * u - 1, trvcvx.TSC(2), n_theta=8)
    program = cp.Problem(cp.Minimize(cost / 2 + 10 * cp.sum_squares(u - U)), constraints)
    program.solve("CLARABEL")
    expected = trvcvx.solve(trvcvx.Problem(trvcvx.L2(U, 20), trvcvx.TSC(2), 8), tol=1e-6)
    assert program.value == close(expected.objective)
    np.testing.assert_allclose(u.value, expected.u, atol=1e-3)
