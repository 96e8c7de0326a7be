"""A subgradient, held to the reference."""

import cvxpy as cp
import numpy as np
import pytest
from problems import noisy, scene

import trvcvx

U = noisy(scene(6, 7))
FRAMED = np.pad(U[1:-1, 1:-1], 1)
TSC = trvcvx.TSC(2)
CASES = {
    "tsc": (U, TSC, 8, {}),
    "tac, with kinks": (1.0 * (scene(6, 7) > 0.5), trvcvx.TAC(2), 8, {}),
    "trv, in other units": (1000 + 255 * U, trvcvx.TRV(3), 5, {}),
    "not symmetric": (U, trvcvx.Concavity(4), 8, {}),
    "weighted": (U, TSC, 6, {"weight": 1 + np.indices(U.shape)[1]}),
    "closed": (FRAMED, TSC, 8, {"boundary": "closed"}),
    "sector": (U, TSC, 6, {"discretisation": "sector"}),
}


def largest_ratio(slope, *model, **keywords):
    """The most that ⟨slope, v⟩ / F(v) can be, over all pictures, F's null space included."""
    v = cp.Variable(slope.shape)
    cost, constraints = trvcvx.reference.regularizer(v, *model, **keywords)
    pairing = cp.sum(cp.multiply(slope, v))
    program = cp.Problem(cp.Maximize(pairing), [*constraints, cost <= 1, cp.abs(v) <= 10])
    return program.solve(solver="CLARABEL")


@pytest.mark.parametrize("name", CASES)
def test_it_touches_f_at_u_and_lies_below_it_everywhere(name):
    u, *model, keywords = CASES[name]
    value, slope = trvcvx.value_and_subgradient(u, *model, **keywords)
    exact = trvcvx.evaluate(u, *model, solver="clarabel", **keywords)
    assert value == pytest.approx(exact, rel=1e-4)
    assert np.vdot(slope, u) == pytest.approx(exact, rel=1e-4)
    assert largest_ratio(slope, *model, **keywords) == pytest.approx(1, abs=1e-3)


def test_a_reference_solver_gives_the_value():
    value, slope = trvcvx.value_and_subgradient(U, TSC, 8, solver="clarabel")
    assert value == trvcvx.evaluate(U, TSC, 8, solver="clarabel")
    assert np.vdot(slope, U) == pytest.approx(value, rel=1e-5)
    assert largest_ratio(slope, TSC, 8) == pytest.approx(1, abs=1e-4)


def test_a_flat_picture_has_no_slope():
    value, slope = trvcvx.value_and_subgradient(np.full((4, 5), 3), TSC, 8)
    assert value == 0
    assert not slope.any()


def test_a_step_keeps_a_closed_border_constant():
    slope = trvcvx.value_and_subgradient(FRAMED, TSC, 8, "closed")[1]
    before, after = (trvcvx.evaluate(FRAMED - t * slope, TSC, 8, "closed") for t in (0, 1e-3))
    assert after < before


def test_there_is_none_where_f_is_infinite():
    value, slope = trvcvx.value_and_subgradient(U, TSC, 8, "closed")
    assert value == np.inf
    assert np.isnan(slope).all()


def test_an_unfinished_solve_warns():
    with pytest.warns(trvcvx.ConvergenceWarning, match="max_iter") as caught:
        trvcvx.value_and_subgradient(U, TSC, 8, max_iter=3)
    assert [each.filename for each in caught] == [__file__]


def test_a_penalty_of_the_users_own_is_refused():
    penalty = trvcvx.reference.Penalty(lambda kappa: 1 + kappa**4)
    with pytest.raises(trvcvx.InputError, match="PiecewiseLinear"):
        trvcvx.value_and_subgradient(U, penalty, 4, solver="clarabel")
