"""What a solve reports, whichever solver ran."""

import pickle

import numpy as np
import pytest
from problems import denoising, inpainting

import trvcvx

SOLVERS = ["fast", "clarabel", "scs"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_lifted_field_meets_the_models_constraints(solver):
    base = denoising(7, 8)
    problem = trvcvx.Problem(trvcvx.L2(40 * base.data.image, 15 / 40), trvcvx.TSC(2), 8)
    solution = trvcvx.solve(problem, solver, tol=1e-6)
    (first, second, angular), step = solution.sigma, 2 * np.pi / 8
    assert (first.shape, second.shape, angular.shape) == ((7, 7, 8), (6, 8, 8), (6, 7, 8))
    turning = (np.roll(angular, -1, axis=2) - angular) / step
    np.testing.assert_allclose(
        np.diff(first, axis=0) + np.diff(second, axis=1), -turning, atol=1e-3
    )
    np.testing.assert_allclose(step * first.sum(2), np.diff(solution.u, axis=1), atol=1e-3)
    np.testing.assert_allclose(step * second.sum(2), -np.diff(solution.u, axis=0), atol=1e-3)
    along1, along2, bend = solution.averaged_sigma
    assert step * np.hypot(along1, along2).sum() == pytest.approx(solution.length, rel=1e-3)
    assert step * np.abs(bend).sum() == pytest.approx(solution.absolute_curvature, rel=1e-3)
    parts = solution.length + 4 * solution.squared_curvature + problem.data(solution.u)
    assert parts == pytest.approx(solution.objective, rel=1e-4)
    assert solution.history[-1][:3] == (solution.iterations, solution.seconds, solution.objective)
    assert max(solution.residuals) < 1e-4


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("limit", [{"max_iter": 3}, {"max_time": 1e-9}], ids=str)
def test_a_solve_that_did_not_converge_says_so(solver, limit):
    (name,) = limit
    with pytest.warns(trvcvx.ConvergenceWarning, match=name):
        solution = trvcvx.solve(denoising(), solver, **limit)
    assert solution.status == name
    assert not solution.converged


def _lone_square(size):
    image = np.zeros((9, 9))
    image[3 : 3 + size, 3 : 3 + size] = 1
    return trvcvx.Inpainting(image, np.zeros((9, 9)), seal=True)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "problem",
    [
        trvcvx.Problem(inpainting(8).data, trvcvx.TSC(1), 8, "closed"),
        trvcvx.Problem(inpainting(8).data, trvcvx.TSC(1), 8, bounds=(2, 3)),
        trvcvx.Problem(_lone_square(1), trvcvx.TSC(1), 5),
        trvcvx.Problem(_lone_square(3), trvcvx.BoundedCurvature(4), 8),
    ],
    ids=["closed", "bounds", "sealed", "curvature"],
)
def test_an_infeasible_problem_gives_no_picture(solver, problem):
    with pytest.warns(trvcvx.ConvergenceWarning, match="infeasible"):
        solution = trvcvx.solve(problem, solver)
    assert (solution.status, solution.objective) == ("infeasible", np.inf)
    assert np.isnan(solution.u).all()


@pytest.mark.parametrize("solver", ["fast", "clarabel"])
def test_a_problem_of_unbounded_cost_is_not_called_converged(solver):
    with pytest.warns(trvcvx.ConvergenceWarning):
        solution = trvcvx.solve(trvcvx.Problem(_lone_square(3), trvcvx.TSC(2), 8), solver)
    assert not solution.converged


@pytest.mark.parametrize("solver", SOLVERS)
def test_known_pixels_are_exact(solver):
    problem = inpainting(8)
    known = ~problem.data.mask
    assert np.array_equal(trvcvx.solve(problem, solver).u[known], problem.data.image[known])


def test_corners_have_infinite_squared_curvature():
    problem = trvcvx.Problem(_lone_square(3), trvcvx.TAC(1), 8)
    assert trvcvx.solve(problem, tol=1e-5).squared_curvature == np.inf


def test_a_solution_crosses_between_processes():
    solution = trvcvx.solve(denoising())
    assert np.array_equal(pickle.loads(pickle.dumps(solution)).sigma[2], solution.sigma[2])
