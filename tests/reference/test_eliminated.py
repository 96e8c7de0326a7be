"""The statement without face fluxes, held to the paper's own."""

import numpy as np
import pytest

import trvcvx
from trvcvx.reference import _eliminated, _functional
from trvcvx.reference._statement import state
from trvcvx.validation._case import Case
from trvcvx.validation._constraints import violations
from trvcvx.validation._random_cases import random_problem


def sealed_problem(seed):
    """Islands, slits and dead cells, wherever neighbours happen to be equal."""
    random = np.random.RandomState(seed)
    shape, boundary = random.randint(4, 8, 2), ["open", "closed"][seed % 2]
    image, mask = random.randint(0, 2, shape), random.rand(*shape) < 0.55
    if boundary == "closed":
        image[[0, -1]] = image[:, [0, -1]] = 0
    # Not TSC: seals can force a corner, whose cost is infinite, and then no solver converges.
    energy = [trvcvx.TAC(1), trvcvx.TRV(2), trvcvx.Huber(0.5, knee=2)][seed % 3]
    data = trvcvx.Inpainting(image, mask, seal=True)
    sector = "sector" if seed % 5 == 0 else "ray"
    return trvcvx.Problem(data, energy, random.randint(3, 9), boundary, discretisation=sector)


def literal_optimum(problem):
    statement = state(problem, _functional.lift)
    optimum = statement.program.solve("CLARABEL", static_regularization_constant=1e-7)
    return statement.scale * optimum


@pytest.mark.filterwarnings("ignore:.*status 'infeasible'")
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("make", [random_problem, sealed_problem])
def test_both_statements_have_one_optimum_and_the_flux_is_whole(make, seed):
    problem = make(seed)
    solution, contrast = trvcvx.solve(problem, "clarabel"), Case("", "", problem).contrast
    assert solution.objective == pytest.approx(literal_optimum(problem), 1e-5, 1e-5 * contrast)
    if solution.status != "infeasible":
        assert max(violations(solution, contrast).values()) < 1e-5


def test_an_island_of_shut_faces_needs_its_cut(monkeypatch):
    problem = sealed_problem(7)
    monkeypatch.setattr(_eliminated, "_cuts", lambda faces: np.zeros_like(faces[1]))
    assert trvcvx.solve(problem, "clarabel").objective < 0.999 * literal_optimum(problem)


def test_the_regularizer_has_no_face_fluxes():
    cost, constraints = trvcvx.reference.regularizer(np.tri(6), trvcvx.TSC(1), n_theta=8)
    variables = {it.id: it.size for part in (cost, *constraints) for it in part.variables()}
    assert sum(variables.values()) == 3 * 5 * 5 * 8
