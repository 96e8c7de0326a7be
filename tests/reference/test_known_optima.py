"""Every solver against problems whose optimal objectives are known."""

import numpy as np
import pytest
from problems import CASES, case_problem

import trvcvx


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize(
    ("solver", "options", "error"),
    [("clarabel", {}, 1e-5), ("scs", {}, 1e-3), ("fast", {"tol": 1e-6}, 1e-4)],
)
def test_objective(case, solver, options, error):
    solution = trvcvx.solve(case_problem(case), solver, **options)
    assert solution.status == "converged"
    assert solution.objective == pytest.approx(case["objective"], rel=error)


@pytest.mark.parametrize(
    ("solver", "options", "n_theta", "papers"),
    [
        ("clarabel", {}, 4, (60.1063, 6.3456, 1.7504)),
        ("fast", {"tol": 1e-5}, 4, (60.1063, 6.3456, 1.7504)),
        ("fast", {"tol": 1e-5}, 8, (54.8043, 6.2847, 0.8930)),
    ],
)
def test_the_papers_disk(solver, options, n_theta, papers):
    radius = np.hypot(*(np.mgrid[:40, :40] - 19))
    data = trvcvx.Inpainting(radius <= 10, (radius >= 5) & (radius <= 15), seal=True)
    solution = trvcvx.solve(trvcvx.Problem(data, trvcvx.TSC(10), n_theta), solver, **options)
    measured = (solution.length, solution.absolute_curvature, solution.squared_curvature)
    assert solution.converged
    assert measured == pytest.approx(papers, rel=5e-3)
