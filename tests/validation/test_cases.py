"""``compare``, and proof that its checks can fail."""

import dataclasses
import json
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

import trvcvx
from trvcvx.fast import _primal_dual, _profiles, _scaling
from trvcvx.fast._kernel import layout as at
from trvcvx.fast._kernel.team import Team
from trvcvx.fast._kernel.workspace import Workspace
from trvcvx.fast._starts import coarse
from trvcvx.reference import Penalty, _cone_solvers, _statement
from trvcvx.validation import _large_cases, _suites, compare
from trvcvx.validation._case import Case
from trvcvx.validation._constraints import violations
from trvcvx.validation._outcome import judge, run_case
from trvcvx.validation._pictures import noisy_blob

CASES = {case.name: case for case in _suites.cases(full=True)}
IMAGE = noisy_blob((5, 6))
PROBLEM = trvcvx.Problem(trvcvx.L2(IMAGE, 20), trvcvx.TSC(1.5), 5)


@pytest.fixture(scope="module")
def sound():
    return compare(PROBLEM)


def test_a_sound_solver_passes(sound):
    assert sound.passed
    assert sound
    assert sound.failures == ()
    fast, reference = sound.solutions["float64"], sound.solutions["clarabel"]
    errors = sound.errors["float64"]
    assert errors["objective"] == pytest.approx(abs(fast.objective / reference.objective - 1))
    assert errors["pixels"] == pytest.approx(np.abs(fast.u - reference.u).max() / np.ptp(IMAGE))


def flip_a_sign(monkeypatch):
    sound = _scaling.dual_set

    def mirrored(*arguments):
        knots, values, slopes = sound(*arguments)
        return _profiles.Polygon(-knots[::-1].copy(), values[::-1].copy(), -slopes[::-1])

    monkeypatch.setattr(_scaling, "dual_set", mirrored)
    return dataclasses.replace(PROBLEM, energy=trvcvx.Concavity(1.5, radius=2))


def lose_the_angular_step(monkeypatch):
    monkeypatch.setattr(_scaling, "angular_ratio", lambda energy, step: 1 / energy.length_scale)
    return PROBLEM


def project_on_the_wrong_set(monkeypatch):
    monkeypatch.setattr(_scaling, "dual_set", lambda *_: _profiles.Parabola(1.0, 2.02, np.inf))
    return PROBLEM


def forget_the_damping(monkeypatch):
    sound = _primal_dual.step_sizes
    monkeypatch.setattr(
        _primal_dual, "step_sizes", lambda *given: sound(*given)._replace(damping=0.0)
    )
    return dataclasses.replace(PROBLEM, damping=0.3)


@pytest.mark.parametrize(
    "plant", [flip_a_sign, lose_the_angular_step, project_on_the_wrong_set, forget_the_damping]
)
def test_a_planted_fault_is_caught(monkeypatch, plant):
    comparison = compare(plant(monkeypatch))
    assert not comparison
    assert all(solution.converged for solution in comparison.solutions.values())
    assert any(text.startswith("Fast, float64: objective") for text in comparison.failures)
    assert all(text.startswith("Fast") for text in comparison.failures)


def test_a_fault_in_every_solver_is_caught_by_a_known_answer():
    case = CASES["edge-tac"]
    outcome = run_case(
        dataclasses.replace(
            case,
            problem=dataclasses.replace(case.problem, weight=1.01),
            solvers=("clarabel", "scs"),
        )
    )
    assert [errors["objective"] for errors in outcome.errors.values()] == pytest.approx(
        [0.01] * 2, 1e-2
    )
    assert all(outcome.failures.values())


def test_a_seal_that_every_solver_forgets_is_caught_by_the_constraints(monkeypatch):
    monkeypatch.setattr(_scaling, "_open_faces", lambda problem: None)
    monkeypatch.setattr(_statement, "_faces", lambda p: _statement.open_faces(p.shape, "open"))
    outcome = run_case(CASES["tsc-sealed-open-k7"])
    assert outcome.errors["float64"]["objective"] < 1e-4
    assert all(failures[0].startswith("shut_faces") for failures in outcome.failures.values())


def lose_a_cell_at_a_blocks_edge(monkeypatch):
    sound = Workspace._write_data

    def write_data(workspace, scaled):
        sound(workspace, scaled)
        workspace.plane(at.CELL)[:, 32::32] = 0

    monkeypatch.setattr(Workspace, "_write_data", write_data)


def hand_over_a_row_too_soon(monkeypatch):
    sound = Team.iterate

    def iterate(team, steps, relaxations):
        row = team._problem[0].planes[at.U, 12:13]
        stale = row.copy()
        sound(team, steps, relaxations)
        if team.threads > 1:
            row += (stale - row) / 16

    monkeypatch.setattr(Team, "iterate", iterate)


def keep_the_coarse_grids_limits(monkeypatch):
    sound = coarse._coarsened

    def coarsened(fine):
        if (halved := sound(fine)) is not None:
            for limit, wider in zip(fine.limits, halved.limits, strict=True):
                limit[:] = np.kron(wider, np.ones((2, 2)))
        return halved

    monkeypatch.setattr(coarse, "_coarsened", coarsened)


@pytest.mark.parametrize(
    ("plant", "failure"),
    [
        (lose_a_cell_at_a_blocks_edge, "divergence error"),
        (hand_over_a_row_too_soon, "one thread and 2 give other pictures"),
        (keep_the_coarse_grids_limits, "objective error"),
    ],
)
def test_a_fault_that_only_size_reveals_is_caught(monkeypatch, plant, failure):
    small, large = (
        dataclasses.replace(CASES[name], solvers=solvers, max_iter=2000)
        for name, solvers in [
            ("tsc-inpainting-open-damped-k8", ("clarabel", "default")),
            ("mid-tsc-inpainting", ("default",)),
        ]
    )
    assert run_case(large).passed
    plant(monkeypatch)
    assert run_case(small).passed
    assert any(failure in reason for reason in run_case(large).reasons)


def test_a_certificate_catches_a_fault_with_no_reference(monkeypatch):
    case = Case("", "", PROBLEM, solvers=("certified",), max_iter=1024)
    assert run_case(case).passed
    monkeypatch.setattr(_scaling, "dual_set", lambda *_: _profiles.Parabola(1.2, 2.0, np.inf))
    assert any("objective error" in reason for reason in run_case(case).reasons)


def test_false_bounds_are_caught(sound):
    wrong = sound.solutions["clarabel"].objective * 1.0005
    case = Case("", "", PROBLEM, wrong)
    (reason,) = judge(case, {"float32": sound.solutions["float32"]}).reasons
    assert reason.endswith("miss the optimum")


def test_the_recorded_optima_belong_to_todays_problems():
    for name in _large_cases.mid_sized_problems():
        certificate = trvcvx.certify(trvcvx.solve(CASES[name].problem, tol=5e-4, threads=1))
        assert certificate.lower < CASES[name].known_objective < certificate.upper
        assert certificate.gap < 0.05


def altered(solution, **state):
    return dataclasses.replace(solution, _state={**solution._state, **state})


def restated(solution, **settings):
    return dataclasses.replace(solution, problem=dataclasses.replace(solution.problem, **settings))


@pytest.mark.parametrize(
    ("constraint", "spoil"),
    [
        ("divergence", lambda it: altered(it, y=-it._state["y"])),
        ("marginals", lambda it: dataclasses.replace(it, u=-it.u)),
        ("direction", lambda it: altered(it, x1=np.roll(it._state["x1"], 1, axis=2))),
        ("curvature", lambda it: restated(it, energy=trvcvx.BoundedCurvature(50))),
        ("shut_faces", lambda it: restated(it, boundary="closed")),
        ("pixel_limits", lambda it: restated(it, bounds=(0.4, None))),
    ],
)
def test_each_constraint_is_recomputed(sound, constraint, spoil):
    solution = sound.solutions["clarabel"]
    assert violations(solution, 1)[constraint] < 1e-6
    assert violations(spoil(solution), 1)[constraint] > 1e-2


@pytest.mark.parametrize("solver", ["clarabel", "scs", "float64", "float32"])
@pytest.mark.parametrize(
    "change", [{"status": "inaccurate"}, {"objective": np.nan}, {"u": IMAGE * np.nan}]
)
def test_one_bad_solve_fails_the_case(sound, solver, change):
    spoiled = sound.solutions | {solver: dataclasses.replace(sound.solutions[solver], **change)}
    assert not judge(Case("", "", PROBLEM, expected_status=None), spoiled).passed


def test_a_failed_reference_is_reported_in_strict_json(monkeypatch, tmp_path):
    monkeypatch.setattr(_cone_solvers, "_CLARABEL_STATUSES", {})
    comparison = compare(PROBLEM)
    assert "Clarabel: status is failed, not converged" in comparison.failures
    comparison.save(tmp_path)
    record = json.loads((tmp_path / "report.json").read_text(), parse_constant=pytest.fail)
    assert record["passed"] is False
    assert record["cases"][0]["solves"]["clarabel"]["objective"] is None
    assert "Failed: 0 of 1" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_infeasibility_passes_only_where_it_is_allowed():
    problem = CASES["infeasible-turn"].problem
    comparison = compare(problem)
    assert comparison.passed
    assert {solution.status for solution in comparison.solutions.values()} == {"infeasible"}
    assert not judge(Case("", "", problem), comparison.solutions).passed


def test_pixels_are_compared_only_where_the_minimiser_is_unique():
    unique = {"tsc-l2-open-k8", "tsc-lam-map", "tsc-sparse"}
    loose = {"tsc-l1-open-k8", "tsc-inpainting-open-k8", "tsc-linear-open-k8", "tsc-operator"}
    assert {name for name in unique | loose if CASES[name].has_unique_minimiser} == unique
    holes = dataclasses.replace(PROBLEM, data=trvcvx.L2(IMAGE, IMAGE > 0.2))
    assert not Case("", "", holes).has_unique_minimiser


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def test_a_name_stays_text_in_a_self_contained_page(tmp_path):
    name = '"><script>alert(1)</script><b onclick="x">{{ 7 * 7 }} $\\bad$'
    compare(PROBLEM, name=name, max_iter=20).save(tmp_path / "new")
    html = (tmp_path / "new" / "report.html").read_text(encoding="utf-8")
    page = Page(html)
    assert name in page.text
    assert "status is max_iter" in page.text
    assert "script" not in page.tags
    assert "onclick" not in dict(page.attributes)
    links = [value for key, value in page.attributes if key in ("src", "href")]
    assert len(links) > 3
    assert all(link.startswith(("data:image/png", "#")) for link in links)
    assert str(tmp_path) not in html


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (IMAGE, {}, "not a problem"),
        (PROBLEM, {"max_voxels": 10}, "max_voxels"),
        (PROBLEM, {"max_iter": 0}, "max_iter"),
        (dataclasses.replace(PROBLEM, energy=Penalty(lambda k: 1 + k**2)), {}, "fast solver"),
    ],
)
def test_what_cannot_be_compared_is_refused(problem, options, message):
    with pytest.raises(trvcvx.InputError, match=message):
        compare(problem, **options)


def test_the_quick_set_is_a_varied_part_of_the_full_one():
    assert len(CASES) == len(_suites.cases(full=True))
    quick = _suites.cases(full=False)
    assert all(case.description == CASES[case.name].description for case in quick)
    for part in ("alpha0", "tac", "trv", "tsc", "inpainting", "sealed", "l2", "l1", "linear"):
        problems = [
            case.problem
            for case in quick
            if case.group == "The paper's model" and part in case.name.split("-")
        ]
        for setting in ("boundary", "damping", "n_theta"):
            assert len({getattr(problem, setting) for problem in problems}) == 2, (part, setting)


def test_importing_is_light():
    code = (
        "import sys, trvcvx._cli.validate; assert 'numpy' not in sys.modules;"
        "import trvcvx.validation; print({'matplotlib', 'cvxpy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
