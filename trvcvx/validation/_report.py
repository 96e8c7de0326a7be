"""A whole run: its verdict and its worst figures."""

import platform
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any

import numpy as np

from .. import __version__
from ._baseline import Change, changes_since
from ._constraints import CONSTRAINTS
from ._contenders import SOLVERS, Solver
from ._outcome import NO_VERDICT, Outcome
from ._record import FORMAT, VERSION, Recorded, case_record

#: The three kinds of check, and the errors that each covers.
KINDS = {"objective": ("objective",), "pixels": ("pixels",), "constraints": CONSTRAINTS}
_LIBRARIES = ("numpy", "scipy", "numba", "cvxpy", "clarabel", "scs")
_MOST_LISTED = 10


def largest(errors: list[dict[str, float]], kind: str) -> float | None:
    """The largest error of a kind, or None if none was measured. NaN wins."""
    values = [entry[figure] for entry in errors for figure in KINDS[kind] if figure in entry]
    return float(np.max(values)) if values else None


@dataclass(frozen=True)
class Report:
    """``suite`` is "quick", "full", "random" or "custom"."""

    suite: str
    outcomes: list[Outcome]
    baseline: Recorded | None = None

    @cached_property
    def changes(self) -> list[Change]:
        """The differences from the baseline."""
        return changes_since(self.baseline, self.suite, self.outcomes) if self.baseline else []

    @property
    def regressions(self) -> list[Change]:
        """The differences that fail the run."""
        return [change for change in self.changes if change.is_regression]

    @property
    def failed(self) -> list[Outcome]:
        """The cases with a failed check."""
        return [outcome for outcome in self.outcomes if not outcome.passed]

    @property
    def passed(self) -> bool:
        """The verdict."""
        return not self.failed and not self.regressions

    @property
    def headline(self) -> str:
        """The verdict in a sentence."""
        count = len(self.outcomes)
        text = f"{count - len(self.failed)} of {count} cases met every check"
        if self.baseline:
            regressions = len(self.regressions)
            text += f", with {regressions or 'no'} regression{'' if regressions == 1 else 's'}"
        return f"{'Passed' if self.passed else 'Failed'}: {text}"

    @property
    def given_up(self) -> int:
        """How many solves of random problems ended with no verdict, and said so."""
        allowed = [outcome for outcome in self.outcomes if outcome.case.may_give_up]
        return sum(it.status in NO_VERDICT for each in allowed for it in each.solutions.values())

    @property
    def software(self) -> dict[str, str]:
        """The versions that made the figures."""
        ours = {"trvcvx": __version__, "python": platform.python_version()}
        return ours | {name: version(name) for name in _LIBRARIES}

    @property
    def solvers(self) -> dict[str, Solver]:
        """Those that solved some case."""
        used = {name for outcome in self.outcomes for name in outcome.solutions}
        return {name: solver for name, solver in SOLVERS.items() if name in used}

    def worst(self, solver: str, kind: str) -> float | None:
        """One solver's largest error of a kind, over all cases."""
        return largest([outcome.errors.get(solver, {}) for outcome in self.outcomes], kind)

    def record(self) -> dict[str, Any]:
        """The content of ``report.json``."""
        changes = [change._asdict() for change in self.changes]
        return {
            "format": FORMAT,
            "version": VERSION,
            "suite": self.suite,
            "passed": self.passed,
            "software": self.software,
            "solvers": {
                name: {"tol": it.options["tol"], "limit": it.limit, "pixel_limit": it.pixel_limit}
                for name, it in self.solvers.items()
            },
            "baseline": self.baseline and {"file": self.baseline.file_name, "changes": changes},
            "cases": [case_record(outcome) for outcome in self.outcomes],
        }

    def summary(self) -> list[str]:
        """A few lines for a terminal."""
        lines = [f"{'Worst error':<14}" + "".join(f"{kind:>13}" for kind in KINDS)]
        for name, solver in self.solvers.items():
            errors = (self.worst(name, kind) for kind in KINDS)
            cells = ("-" if error is None else f"{error:.1e}" for error in errors)
            lines.append(f"{solver.label:<14}" + "".join(f"{cell:>13}" for cell in cells))
        faults = [f"FAIL {it.case.name}: {it.reasons[0]}" for it in self.failed]
        faults += [f"REGRESSION {change.case}: {change.text}" for change in self.regressions]
        lines += faults[:_MOST_LISTED]
        if len(faults) > _MOST_LISTED:
            lines.append(f"... and {len(faults) - _MOST_LISTED} more")
        if self.given_up:
            lines.append(f"Solves of random problems that said they gave up: {self.given_up}")
        if harmless := len(self.changes) - len(self.regressions):
            lines.append(f"Harmless changes since the baseline: {harmless}")
        return [*lines, self.headline]
