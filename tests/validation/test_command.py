"""``trvcvx validate`` and its baselines, on a few of the cases."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import trvcvx
from trvcvx._cli.validate import validate
from trvcvx.fast import _profiles, _scaling
from trvcvx.validation import _suites
from trvcvx.validation._baseline import changes_since
from trvcvx.validation._outcome import run_case
from trvcvx.validation._record import read_record
from trvcvx.validation._report import Report

VERSION_1 = Path(__file__).parents[1] / "data" / "report-v1.json"
QUICK = {case.name: case for case in _suites.cases(full=False)}
EDGES = [case for name, case in QUICK.items() if name.startswith("edge") and "large" not in name]


def run(*arguments):
    return CliRunner().invoke(validate, [str(it) for it in arguments], catch_exceptions=False)


@pytest.fixture
def two_cases(monkeypatch):
    names = ["edge-tsc-gap", "infeasible-turn"]
    monkeypatch.setattr(_suites, "cases", lambda full: [QUICK[name] for name in names[: 1 + full]])


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr(_suites, "cases", lambda full: pytest.fail("the solves began"))


@pytest.mark.usefixtures("two_cases")
def test_a_run_passes_against_a_version_1_report(tmp_path):
    folder = tmp_path / "new" / "folder"
    result = run("-o", folder, "--full", "--baseline", VERSION_1)
    assert result.exit_code == 0
    assert "Passed: 2 of 2 cases met every check, with no regressions" in result.stdout
    assert result.stderr == ""
    assert {path.name for path in folder.iterdir()} == {"report.html", "report.json"}
    assert read_record(folder / "report.json").suite == "full"
    assert all(str(VERSION_1.parent).encode() not in it.read_bytes() for it in folder.iterdir())


@pytest.mark.usefixtures("two_cases")
def test_a_failed_check_exits_with_1(monkeypatch, tmp_path):
    monkeypatch.setattr(
        _scaling, "dual_set", lambda *_: _profiles.Parabola(1.01, 2.0, float("inf"))
    )
    result = run("-o", tmp_path)
    assert result.exit_code == 1
    assert "FAIL edge-tsc-gap: Fast, float64: objective error 0.01" in result.stdout


@pytest.mark.usefixtures("two_cases")
def test_a_regression_exits_with_1_and_the_baselines_text_stays_text(tmp_path):
    baseline = tmp_path / "a&lt;b.json"
    text = VERSION_1.read_text().replace("infeasible-turn", "<script>")
    baseline.write_text(text.replace('"full"', '"quick"'))
    result = run("-o", tmp_path, "--baseline", baseline)
    assert result.exit_code == 1
    assert "1 of 1 cases met every check, with 1 regression" in result.stdout
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "a&amp;lt;b.json" in html
    assert "&lt;script&gt;</b>: is gone" in html
    assert "<script>" not in html


@pytest.mark.usefixtures("no_work")
def test_a_bad_folder_is_refused_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "report.html").mkdir()
    with pytest.raises(trvcvx.InputError, match="cannot make the folder"):
        run("-o", tmp_path / "file")
    with pytest.raises(trvcvx.InputError, match="it is a folder"):
        run("-o", tmp_path)


@pytest.mark.usefixtures("no_work")
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (None, "cannot read"),
        (lambda text: text[:200], "damaged"),
        (lambda text: b"\xff\xd8\xff", "damaged"),
        (lambda text: b"[]", "damaged"),
        (lambda text: text.replace(b"trvcvx-validation", b"other"), "another format"),
        (lambda text: text.replace(b'"version": 1', b'"version": 2'), "version 2.*upgrade"),
        (lambda text: text.replace(b'"iterations": ', b'"iterations": -'), "impossible"),
        (lambda text: text.replace(b'"objective": null', b'"objective": NaN'), "'objective'"),
        (lambda text: text.replace(b'"cases": [', b'"cases": [], "rest": ['), "no solves"),
    ],
)
def test_a_bad_baseline_is_refused_before_any_work(tmp_path, spoil, message):
    baseline = tmp_path / "baseline.json"
    if spoil:
        baseline.write_bytes(spoil(VERSION_1.read_bytes()))
    with pytest.raises(trvcvx.InputError, match=message):
        run("-o", tmp_path, "--baseline", baseline)


@pytest.fixture(scope="module")
def outcomes():
    return [run_case(case) for case in EDGES]


@pytest.fixture
def recorded(outcomes, tmp_path):
    (path := tmp_path / "report.json").write_text(json.dumps(Report("quick", outcomes).record()))
    return read_record(path)


def test_a_run_does_not_differ_from_its_own_record(outcomes, recorded):
    assert changes_since(recorded, "quick", outcomes) == []


@pytest.mark.parametrize(
    ("field", "edit", "is_regression"),
    [
        ("objective", lambda value: value * (1 + 3e-5), False),
        ("objective", lambda value: value * (1 + 3e-4), True),
        ("iterations", lambda count: count * 4 // 5, False),
        ("iterations", lambda count: count * 10, False),
        ("iterations", lambda count: count // 2, True),
        ("status", lambda status: "max_iter", False),
    ],
)
def test_one_change_is_shown_and_judged(outcomes, recorded, field, edit, is_regression):
    solves = recorded.cases["edge-tac"]
    solve = solves["float64"]
    solves["float64"] = solve._replace(**{field: edit(getattr(solve, field))})
    (change,) = [it for it in changes_since(recorded, "quick", outcomes) if it.case == "edge-tac"]
    assert change.text.startswith(f"Fast, float64: {field}")
    assert change.is_regression == is_regression


@pytest.mark.parametrize(("factor", "regressions"), [(1.05, []), (1.3, ["all cases"])])
def test_a_slowdown_everywhere_is_a_regression(outcomes, recorded, factor, regressions):
    for solves in recorded.cases.values():
        for name, solve in solves.items():
            solves[name] = solve._replace(iterations=int(solve.iterations / factor))
    assert [it.case for it in Report("quick", outcomes, recorded).regressions] == regressions


def test_new_cases_are_harmless_and_lost_ones_are_not(outcomes, recorded):
    recorded.cases["lost"] = recorded.cases.pop("edge-tac")
    changes = changes_since(recorded, "quick", outcomes)
    assert changes == [("lost", "is gone", True), ("edge-tac", "is new", False)]
    assert Report("quick", outcomes, recorded._replace(suite="full")).passed


def test_the_recorded_report_is_a_pass_of_todays_quick_set():
    path = Path(__file__).parents[2] / "validation" / "report.json"
    assert list(read_record(path).cases) == list(QUICK)
    assert json.loads(path.read_text())["passed"]
