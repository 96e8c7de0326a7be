"""Saving a solve as it goes, and resuming it."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..model.errors import InputError
from ..model.problem import Problem
from .archive import Folder, Stored, save
from .atomic import FileInUseError, check_writable
from .description import describe
from .solution import Solution

DEFAULT_INTERVAL = 10.0
#: An early first save shows at once that saving works.
_FIRST_SAVE_SECONDS = 1.0


class Checkpoint:
    """A file that always holds a whole, recent state of one solve."""

    def __init__(self, path: str | os.PathLike[str], interval: float) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint is {path!r}; pass the path of a file")
        self.path, self._interval = Path(path), interval
        check_writable(self.path)
        self._stored = Stored(self.path) if self.path.exists() else None
        self._due_at = time.monotonic() + min(interval, _FIRST_SAVE_SECONDS)

    def _release(self) -> None:
        if self._stored is not None:
            self._stored.close()
        self._stored = None

    def _refuse(self) -> InputError:
        self._release()
        return InputError(
            f"the checkpoint {self.path} belongs to another problem; "
            "use the input and settings that made it, or delete it, or name another file"
        )

    def _saved_solve(self, problem: Problem) -> Solution | None:
        stored = self._stored
        if stored is None or not stored.description.matches(describe(problem)):
            return None
        state = Folder(stored, "state")
        return stored.solution(Solution, problem, state) if "omega" in state else None

    def resume(self, problem: Problem) -> Solution | None:
        """The saved solve of ``problem``, or None if nothing is saved yet."""
        saved = self._saved_solve(problem)
        if self._stored is not None and saved is None:
            raise self._refuse()
        return saved

    @property
    def is_due(self) -> bool:
        """Whether the interval has passed since the last save."""
        return time.monotonic() >= self._due_at

    def save(self, solution: Solution) -> None:
        """Replace the file, unless a reader holds on to it."""
        began = time.monotonic()
        self._release()
        try:
            self._write(solution)
        except FileInUseError as error:
            warnings.warn(f"The checkpoint keeps its earlier state. {error}", stacklevel=2)
        now = time.monotonic()
        # A huge state on a slow disk must not leave the solve without time.
        self._due_at = now + max(self._interval, 4 * (now - began))

    def save_last(self, solution: Solution) -> None:
        """Record how the solve ended."""
        self.save(solution)

    def _write(self, solution: Solution) -> None:
        save(solution, self.path)


@contextmanager
def deferred_interrupt(is_wanted: bool) -> Iterator[list[int]]:
    """Hold Ctrl-C back until the block ends, so that it can save a consistent state first.

    The list that this yields is empty until then. A second Ctrl-C is not held back.
    """
    received: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    if (
        not (is_wanted and is_main)
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield received
        return

    def hold(number: int, frame: object) -> None:
        received.append(number)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, hold)
    try:
        yield received
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if received:
        raise KeyboardInterrupt
