"""What has changed since a recorded report, and which of it is a regression."""

from collections.abc import Iterator
from statistics import geometric_mean
from typing import NamedTuple

from ._contenders import FAST, SOLVERS
from ._outcome import Outcome, objective_error
from ._record import Recorded

#: Rounding steers the adaptive steps and restarts, so another processor moves single counts far
#: more than it moves their mean.
_ONE_SOLVE_FACTOR, _MEAN_FACTOR = 1.5, 1.1
#: The most iterations between convergence checks. Added to both counts, so short solves are calm.
_CHECK_SPACING = 128
_FEWEST_FOR_MEAN = 10
#: An objective that moves by less than this share of its limit is not worth a line.
_NOTABLE_SHARE = 0.1


class Change(NamedTuple):
    """One difference from the baseline."""

    case: str
    text: str
    is_regression: bool


def _slowdown(before: int, now: int) -> float:
    return (now + _CHECK_SPACING) / (before + _CHECK_SPACING)


def _solve_changes(outcome: Outcome, name: str, baseline: Recorded) -> Iterator[tuple[str, bool]]:
    before, now = baseline.cases[outcome.case.name][name], outcome.solutions[name]
    if before.status != now.status:
        yield f"status {before.status} → {now.status}", bool(outcome.failures[name])
        return
    if now.converged and before.objective is not None:
        moved = objective_error(now.objective, before.objective, outcome.case.contrast)
        if moved > _NOTABLE_SHARE * SOLVERS[name].limit:
            text = f"objective {before.objective:.8g} → {now.objective:.8g}"
            yield text, moved > SOLVERS[name].limit
    if name in FAST and before.iterations != now.iterations:
        is_slow = _slowdown(before.iterations, now.iterations) > _ONE_SOLVE_FACTOR
        yield f"iterations {before.iterations:,} → {now.iterations:,}", is_slow


def _mean_change(outcomes: list[Outcome], baseline: Recorded) -> Iterator[Change]:
    slowdowns = [
        _slowdown(before.iterations, outcome.solutions[name].iterations)
        for outcome in outcomes
        for name, before in baseline.cases.get(outcome.case.name, {}).items()
        if name in FAST and name in outcome.solutions
    ]
    if len(slowdowns) >= _FEWEST_FOR_MEAN and (mean := geometric_mean(slowdowns)) != 1:
        text = f"the fast solver takes {mean:.3f} times the iterations, as a geometric mean"
        yield Change("all cases", text, mean > _MEAN_FACTOR)


def changes_since(baseline: Recorded, suite: str, outcomes: list[Outcome]) -> list[Change]:
    """Every difference, with the regressions first."""
    changes = list(_mean_change(outcomes, baseline))
    for outcome in outcomes:
        case = outcome.case.name
        if case not in baseline.cases:
            changes.append(Change(case, "is new", False))
            continue
        for name in baseline.cases[case]:
            if name not in outcome.solutions:
                changes.append(Change(case, f"is no longer solved by {name}", True))
                continue
            changes += [
                Change(case, f"{SOLVERS[name].label}: {text}", is_regression)
                for text, is_regression in _solve_changes(outcome, name, baseline)
            ]
    names = {outcome.case.name for outcome in outcomes}
    gone = [case for case in baseline.cases if case not in names]
    if gone and (baseline.suite, suite) == ("full", "quick"):
        changes.append(Change("the full set", f"{len(gone)} cases were not run", False))
    else:
        changes += [Change(case, "is gone", True) for case in gone]
    return sorted(changes, key=lambda change: not change.is_regression)
