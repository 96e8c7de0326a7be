"""How Clarabel and SCS meet their limits, and a fork."""

import math
import multiprocessing
import os
import sys
from types import SimpleNamespace

import clarabel
import pytest
from problems import denoising

import trvcvx
from trvcvx.reference._cone_solvers import _clarabel
from trvcvx.reference._options import Options

PROBLEM = denoising(6, n_theta=4)


def test_a_limit_reached_near_the_optimum_is_named_after_one_solve(monkeypatch):
    whole, solvers, real = trvcvx.solve(PROBLEM, "clarabel"), [], clarabel.DefaultSolver
    monkeypatch.setattr(clarabel, "DefaultSolver", lambda *a: solvers.append(1) or real(*a))
    with pytest.warns(trvcvx.ConvergenceWarning, match="raise max_iter"):
        short = trvcvx.solve(PROBLEM, "clarabel", max_iter=whole.iterations - 1)
    assert (short.status, short.iterations, len(solvers)) == ("max_iter", whole.iterations - 1, 1)
    assert short.objective == pytest.approx(whole.objective, rel=1e-4)


@pytest.mark.parametrize(
    ("max_time", "status", "allowed"),
    [(3, "max_time", [3]), (9, "inaccurate", [9, 5, 1]), (None, "inaccurate", [math.inf] * 3)],
)
def test_retries_share_the_time_limit(max_time, status, allowed):
    limits = []

    def run(settings):
        limits.append(settings["time_limit"])
        return SimpleNamespace(
            status="AlmostSolved", iterations=9, solve_time=4, r_prim=1e-6, r_dual=1e-6
        )

    assert _clarabel(run, Options(max_time=max_time))[1] == status
    assert limits == allowed


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_limits_may_be_out_of_reach(solver):
    unlimited = trvcvx.solve(PROBLEM, solver, max_time=math.inf, max_iter=2**32 + 1)
    assert unlimited.converged
    assert unlimited.objective == trvcvx.solve(PROBLEM, solver).objective
    with pytest.raises(trvcvx.InputError, match="tol is inf"):
        trvcvx.solve(PROBLEM, solver, tol=math.inf)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
@pytest.mark.filterwarnings("ignore::trvcvx.ConvergenceWarning")
def test_a_child_can_solve_after_a_threaded_solve():
    def iterations():  # On a smaller grid, Clarabel starts no threads.
        return trvcvx.solve(denoising(16), "clarabel", threads=2, max_iter=2).iterations

    assert iterations() == 2
    fork = multiprocessing.get_context("fork")
    child = fork.Process(target=lambda: sys.exit(iterations()), daemon=True)
    child.start()
    child.join(100)
    assert child.exitcode == 2
