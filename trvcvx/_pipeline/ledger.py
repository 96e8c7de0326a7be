"""The solves of one task call: their options, and how each ended."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import fast
from .._dispatch import solve_quietly
from .._storage.description import describe
from .._threads import check_cancelled
from ..model.arrays import Array
from ..model.errors import ConvergenceWarning, SolveError, warn_caller
from ..model.problem import Problem
from ..model.solution import Progress
from .checkpoint import TaskCheckpoint, digest
from .options import Options
from .plan import Accuracy, Solve, Step
from .progress import Bar

#: However faint a channel, its own solve is not loosened by more than this.
_MOST_SLACK = 8
_TO_TOLERANCE = Accuracy()


class Outcome(NamedTuple):
    """How one solve ended."""

    status: str
    message: str
    iterations: int


def warn_of(outcomes: list[Outcome]) -> str:
    """Warn once if any solve fell short. Returns the status of them all."""
    short = [outcome for outcome in outcomes if outcome.status != "converged"]
    if short and short[0].status != "stopped":
        warn_caller(
            f"{len(short)} of {len(outcomes)} solves ended with status {short[0].status!r}: "
            f"{short[0].message}",
            ConvergenceWarning,
        )
    return short[0].status if short else "converged"


def deadline_of(options: Options) -> float:
    """When ``max_time`` runs out, by a clock that other machines share."""
    max_time = options.solver_settings.max_time
    return math.inf if max_time is None else time.time() + max_time


def _key(problem: Problem, options: Options) -> str:
    """A picture that has only settled must not stand in for one that met a tolerance."""
    settings, arrays = describe(problem)
    return digest((settings, "settled") if options.settles else settings, arrays)


class _OnThreads(NamedTuple):
    ledger: "Ledger"
    threads: int

    @property
    def fell_short(self) -> bool:
        return any(outcome.status != "converged" for outcome in self.ledger.outcomes)

    def __call__(self, problem: Problem, accuracy: Accuracy = _TO_TOLERANCE) -> Array:
        return self.ledger.solve(problem, accuracy, self.threads)

    def steps(self, steps: Sequence[Step], name: str, share: float) -> Iterator[Step]:
        self.ledger.steps.extend(steps)
        return self.ledger.bar.through(steps, name, share)


class Ledger:
    """Solves problems with a task's options, and remembers how each ended."""

    def __init__(
        self,
        options: Options,
        deadline: float,
        checkpoint: TaskCheckpoint | None = None,
        bar: Bar | None = None,
    ) -> None:
        self._options = options
        #: When ``max_time`` runs out, or 0 once a callback has asked to stop.
        self.deadline = deadline
        self._checkpoint = checkpoint
        self.bar = bar or Bar(False)
        self.cancelled = threading.Event()
        self.outcomes: list[Outcome] = []
        self.steps: list[Step] = []

    def _callback(self, progress: Progress) -> bool:
        if self.cancelled.is_set():
            raise KeyboardInterrupt
        self.bar.check(progress)
        users = self._options.for_solver.get("callback")
        if users and users(progress):
            self.deadline = 0.0
            return True
        return False

    def _settings(self, accuracy: Accuracy, threads: int) -> dict[str, Any]:
        options = self._options
        settings = options.for_solver | {"threads": threads}
        if self.deadline < math.inf:
            settings["max_time"] = max(0.0, self.deadline - time.time())
        if isinstance(tuned := options.solver_settings, fast.Options):
            settings |= {"tol": tuned.tol * min(max(accuracy.slack, 1), _MOST_SLACK)}
            settings |= {"dtype": tuned.dtype, "callback": self._callback}
            if options.settles:
                settings["_shortcuts"] = fast.Shortcuts(
                    accuracy.settled,
                    accuracy.domain,
                    accuracy.is_local,
                    "callback" in options.for_solver,
                )
            # The tiles were cut to fit, and asking again for each would be slow.
            settings |= {"checkpoint": self._checkpoint, "max_memory": 2**62}
        return settings

    def solver(self, threads: int) -> Solve:
        """A function that solves on this many threads."""
        return _OnThreads(self, threads)

    def solve(self, problem: Problem, accuracy: Accuracy, threads: int) -> Array:
        """The minimiser, from the checkpoint if that has it."""
        check_cancelled()
        checkpoint = self._checkpoint
        key = _key(problem, self._options) if checkpoint else ""
        if checkpoint and key in checkpoint.finished:
            self.outcomes.append(Outcome("converged", "", 0))
            return checkpoint.finished[key].astype(float)
        solution = solve_quietly(problem, self._options.solver, **self._settings(accuracy, threads))
        if not solution._state:
            raise SolveError(f"the solve ended with status {solution.status!r}: {solution.message}")
        self.outcomes.append(Outcome(solution.status, solution.message, solution.iterations))
        # Single precision is ample for a normalised picture, and halves a checkpoint.
        u = solution.u.astype(np.float32)
        if checkpoint and solution.converged:
            checkpoint.finished[key] = u
        return u.astype(float)
