"""``report.json``: outcomes as plain values, and reading them back."""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from .._certify.certificate import Certificate
from ..model.errors import InputError
from ._outcome import Outcome, measures_of

FORMAT, VERSION = "trvcvx-validation", 1


class RecordedSolve(NamedTuple):
    """What a later run is compared with."""

    status: str
    objective: float | None
    iterations: int


class Recorded(NamedTuple):
    """A report read from a file. ``cases`` is by case, then by solver."""

    file_name: str
    suite: str
    cases: dict[str, dict[str, RecordedSolve]]


def _number(value: float | None, digits: int) -> float | None:
    """JSON has no NaN or infinity."""
    return float(f"{value:.{digits}g}") if value is not None and math.isfinite(value) else None


def _bounds(certificate: Certificate | None) -> list[float | None] | None:
    if certificate is None:
        return None
    return [_number(bound, 17) for bound in (certificate.lower, certificate.upper)]


def case_record(outcome: Outcome) -> dict[str, Any]:
    """One entry of ``cases``."""
    return {
        "name": outcome.case.name,
        "description": outcome.case.description,
        "passed": outcome.passed,
        "known_objective": _number(outcome.case.known_objective, 12),
        "solves": {
            name: {
                "status": solution.status,
                "objective": _number(solution.objective, 12),
                "iterations": int(solution.iterations),
                "seconds": _number(solution.seconds, 3),
                "errors": {key: _number(value, 3) for key, value in outcome.errors[name].items()},
                "failures": outcome.failures[name],
                "measures": [_number(value, 7) for value in measures_of(solution)],
                "bounds": _bounds(outcome.bounds.get(name)),
            }
            for name, solution in outcome.solutions.items()
        },
    }


def _field(record: Any, name: str, *kinds: type) -> Any:
    if not isinstance(record, dict) or name not in record:
        raise ValueError(f"{name!r} is missing")
    value = record[name]
    if type(value) not in kinds or (type(value) in (int, float) and not math.isfinite(value)):
        raise ValueError(f"{name!r} has the wrong type")
    return value


def _solve(record: Any) -> RecordedSolve:
    solve = RecordedSolve(
        _field(record, "status", str),
        _field(record, "objective", float, int, type(None)),
        _field(record, "iterations", int),
    )
    if solve.iterations < 0 or (solve.status == "converged" and solve.objective is None):
        raise ValueError("a solve's figures are impossible")
    return solve


def _parse(path: Path, record: Any) -> Recorded:
    if _field(record, "format", str) != FORMAT:
        raise ValueError("it has another format")
    if (version := _field(record, "version", int)) > VERSION:
        raise InputError(
            f"{path} is a version {version} report, but this trvcvx reads up to version "
            f"{VERSION}; upgrade trvcvx, or record the baseline again"
        )
    cases = {
        _field(case, "name", str): {
            name: _solve(solve) for name, solve in _field(case, "solves", dict).items()
        }
        for case in _field(record, "cases", list)
    }
    if not cases or not all(cases.values()):
        raise ValueError("it holds no solves")
    return Recorded(path.name, _field(record, "suite", str), cases)


def read_record(path: Path) -> Recorded:
    """The report in ``path``."""
    try:
        return _parse(path, json.loads(path.read_bytes()))
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"cannot read {path}: {error.strerror}; pass the report.json of an earlier run"
        ) from error
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged, or is not a trvcvx validation report ({error}); "
            "pass the report.json of an earlier run"
        ) from error
