"""Solvers beyond Clarabel and SCS."""

import numpy as np
import pytest
from problems import CASES, case_problem, denoising, noisy, scene

import trvcvx
from trvcvx.validation._constraints import violations

LINEAR = [case for case in CASES if case["energy"] == "tac" and case["data"] != "l2"]
PROBLEM = trvcvx.Problem(trvcvx.L1(noisy(scene(6)), 2), trvcvx.TAC(2), 8)


@pytest.mark.parametrize("case", LINEAR, ids=lambda case: case["name"])
def test_highs_finds_the_known_optima(case):
    solution = trvcvx.solve(case_problem(case), "HiGHS")
    assert (solution.solver, solution.status) == ("highs", "converged")
    assert solution.objective == pytest.approx(case["objective"], rel=1e-5)
    assert max(violations(solution, 1).values()) < 1e-7


@pytest.mark.parametrize("solver", ["SciPy", "OSQP", "SCS", "Clarabel", "FAST"])
def test_any_solver_in_any_case(solver, tmp_path):
    trvcvx.solve(PROBLEM, solver).save(tmp_path / "saved")
    solution = trvcvx.load(tmp_path / "saved")
    assert solution.solver == solver.lower()
    assert solution.objective == pytest.approx(trvcvx.solve(PROBLEM, "highs").objective, rel=2e-3)


@pytest.mark.parametrize("limit", [{"max_iter": 2}, {"max_time": 0}])
def test_a_limit_is_named(limit):
    with pytest.warns(trvcvx.ConvergenceWarning):
        assert trvcvx.solve(PROBLEM, "highs", **limit).status in limit


def test_infeasibility_is_reported():
    dot = trvcvx.Inpainting(np.pad([[1]], 2), np.zeros((5, 5)))
    problem = trvcvx.Problem(dot, trvcvx.BoundedCurvature(20), 8, "closed")
    with pytest.warns(trvcvx.ConvergenceWarning, match="no lifted field"):
        assert trvcvx.solve(problem, "highs").status == "infeasible"


def test_a_solver_that_cannot_serve_is_refused():
    with pytest.raises(trvcvx.InputError, match="highs cannot take"):
        trvcvx.solve(denoising(4), "highs")
    with pytest.raises(trvcvx.InputError, match=r"unknown solver 'nothing'.*'highs'"):
        trvcvx.solve(PROBLEM, "nothing")


def test_a_task_takes_them_too():
    image = noisy(scene(8))
    ours, theirs = (
        trvcvx.inpaint(image, np.eye(8), energy="tac", n_theta=4, solver=name, full_output=True)[1]
        for name in ("HiGHS", "clarabel")
    )
    assert (ours.status, ours.settings["solver"]) == (theirs.status, "highs")
