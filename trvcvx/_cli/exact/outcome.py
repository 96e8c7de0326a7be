"""A solution and its bounds, in words or as JSON."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..._certify.certificate import Certificate
from ..._storage.solution import Solution
from ...model.errors import InputError, SolveError
from ..console import tell
from ..wording import in_flag_words

_MEASURES = ("length", "absolute_curvature", "squared_curvature")


@contextmanager
def errors_in_flag_words() -> Iterator[None]:
    """Reword a refusal while the command, and so its flags, are still known."""
    try:
        yield
    except (InputError, SolveError) as error:
        raise type(error)(in_flag_words(str(error))) from error


def _record(solution: Solution, bounds: Certificate) -> dict[str, Any]:
    problem = solution.problem
    of_solution = ("status", "message", "solver", "iterations", "seconds", "objective", *_MEASURES)
    record = {name: getattr(solution, name) for name in of_solution}
    record |= {name: getattr(bounds, name) for name in ("lower", "upper", "gap", "rms_distance")}
    for name, value in record.items():
        if isinstance(value, float) and not math.isfinite(value):
            record[name] = None  # JSON has no infinity.
    of_problem = ("shape", "n_theta", "boundary", "damping", "discretisation")
    settings = {name: getattr(problem, name) for name in of_problem}
    settings["data"] = problem.data._stored_as[0]
    settings["energy"] = problem.energy._stored_as
    for name, owner in [("alpha", problem.energy), ("lam", problem.data)]:
        if isinstance(value := getattr(owner, name, None), float):
            settings[name] = value
    return record | {"reasons": bounds.reasons, "settings": settings}


def _lines(solution: Solution, bounds: Certificate) -> list[str]:
    effort = f"{solution.iterations:,} iterations of {solution.solver} in {solution.seconds:.3g} s"
    rows = {
        "status": f"{solution.status}, after {effort}",
        "objective": f"{solution.objective:.8g} (an estimate)",
        # In full, since a rounded bound could be a false one.
        "lower bound": repr(float(bounds.lower)),
        "upper bound": repr(float(bounds.upper)),
    }
    if math.isfinite(bounds.gap):
        rows["gap"] = f"{100 * bounds.gap:.2g}%"
    rows |= {name.replace("_", " "): f"{getattr(solution, name):.6g}" for name in _MEASURES}
    notes = [f"{'note':<20}{in_flag_words(reason)}" for reason in bounds.reasons]
    return [*(f"{label:<20}{text}" for label, text in rows.items()), *notes]


def tell_outcome(solution: Solution, bounds: Certificate, as_json: bool, **more: Any) -> None:
    """Print it. ``more`` is for the JSON alone."""
    if as_json:
        tell(json.dumps(more | _record(solution, bounds), indent=2, allow_nan=False))
    else:
        tell("\n".join(_lines(solution, bounds)))
