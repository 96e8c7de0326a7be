"""The solves of one task call: their options, their tally, their checkpoint."""

import hashlib
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._dispatch import solve_quietly
from .._storage.archive import Folder, save
from .._storage.checkpoint import Checkpoint
from .._storage.description import describe
from .._storage.solution import Solution
from ..model.arrays import Array
from ..model.errors import ConvergenceWarning, SolveError
from ..model.problem import Problem
from ..model.solution import Progress
from .options import Options
from .recipe import Solve

#: However faint a channel, its own solve is not loosened by more than this.
_MOST_SLACK = 8


class Outcome(NamedTuple):
    """How one solve ended."""

    status: str
    message: str
    iterations: int


def warn_of(outcomes: list[Outcome], stacklevel: int) -> str:
    """Warn once if any solve fell short. Returns the status of them all."""
    short = [outcome for outcome in outcomes if outcome.status != "converged"]
    if short and short[0].status != "stopped":
        warnings.warn(
            f"{len(short)} of {len(outcomes)} solves ended with status {short[0].status!r}: "
            f"{short[0].message}",
            ConvergenceWarning,
            stacklevel=stacklevel + 1,
        )
    return short[0].status if short else "converged"


def deadline_of(options: Options) -> float | None:
    """When ``max_time`` runs out, by a clock that other machines share."""
    max_time = options.solver_settings.max_time
    return None if max_time is None else time.time() + max_time


def digest(settings: object, arrays: dict[str, Array]) -> str:
    """A fingerprint."""
    hasher = hashlib.sha256(repr(settings).encode())
    for name, values in sorted(arrays.items()):
        hasher.update(repr((name, values.shape, values.dtype.str)).encode())
        for row in np.atleast_2d(values):
            hasher.update(row.tobytes())
    return hasher.hexdigest()


class TaskCheckpoint(Checkpoint):
    """Holds the solve in progress, and the pictures of those before it by their fingerprints."""

    def __init__(self, options: Options, job: str) -> None:
        assert options.checkpoint is not None
        super().__init__(options.checkpoint, options.checkpoint_interval)
        self._job = np.asarray(job)
        self.finished = dict(Folder(self._stored, "task")) if self._stored else {}
        if self._stored and self.finished.pop("job", None) != self._job:
            raise self._refuse()
        self._unsaved: Solution | None = None

    def resume(self, problem: Problem) -> Solution | None:
        self._unsaved = None  # Free its memory for the solve that is starting.
        return self._saved_solve(problem)

    def save_last(self, solution: Solution) -> None:
        """A task may have thousands of solves, so the end of one is not worth a write."""
        if solution.converged and not self.is_due:
            self._unsaved = solution
        else:
            self.save(solution)

    def flush(self) -> None:
        """Write what ``save_last`` held back."""
        if self._unsaved is not None:
            self.save(self._unsaved)

    def _write(self, solution: Solution) -> None:
        self._unsaved = None
        save(solution, self.path, self.finished | {"job": self._job})


class Solver:
    """Solves problems with a task's options, and remembers how each ended."""

    def __init__(
        self,
        options: Options,
        deadline: float | None,
        checkpoint: TaskCheckpoint | None = None,
        on_check: Callable[[Progress], None] | None = None,
    ) -> None:
        self._options, self.deadline = options, deadline
        self._checkpoint, self._on_check = checkpoint, on_check
        self.cancelled = threading.Event()
        self.outcomes: list[Outcome] = []

    @property
    def is_late(self) -> bool:
        """Whether ``max_time`` has run out, or a callback has asked to stop."""
        return self.deadline is not None and time.time() >= self.deadline

    def _callback(self, progress: Progress) -> bool:
        if self.cancelled.is_set():
            raise KeyboardInterrupt
        if self._on_check:
            self._on_check(progress)
        users = self._options.for_solver.get("callback")
        if users and users(progress):
            self.deadline = 0.0
            return True
        return False

    def _settings(self, visible: float, threads: int) -> dict[str, Any]:
        options = self._options
        settings = options.for_solver | {"threads": threads}
        if self.deadline is not None:
            settings["max_time"] = max(0.0, self.deadline - time.time())
        if options.solver == "fast":
            tuned = options.solver_settings
            settings |= {"tol": tuned.tol / np.clip(visible, 1 / _MOST_SLACK, 1)}
            settings |= {"dtype": tuned.dtype, "callback": self._callback}
            # The pieces were cut to fit, and asking again for each would be slow.
            settings |= {"checkpoint": self._checkpoint, "max_memory": 2**62}
        return settings

    def on(self, threads: int) -> Solve:
        """A function that solves on this many threads."""
        return partial(self._solve, threads=threads)

    def _solve(self, problem: Problem, visible: float = 1.0, *, threads: int) -> Array:
        checkpoint = self._checkpoint
        key = digest(*describe(problem)) if checkpoint else ""
        if checkpoint and key in checkpoint.finished:
            self.outcomes.append(Outcome("converged", "", 0))
            return checkpoint.finished[key].astype(float)
        solution = solve_quietly(problem, self._options.solver, **self._settings(visible, threads))
        if not solution._state:
            raise SolveError(f"the solve ended with status {solution.status!r}: {solution.message}")
        self.outcomes.append(Outcome(solution.status, solution.message, solution.iterations))
        # Single precision is ample for a normalised picture, and halves a checkpoint.
        u = solution.u.astype(np.float32)
        if checkpoint and solution.converged:
            checkpoint.finished[key] = u
        return u.astype(float)
