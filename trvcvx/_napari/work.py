"""One task, running off the main thread."""

import threading
import warnings
from collections.abc import Callable
from typing import Any

_ONE_AT_A_TIME = threading.Lock()


class _CancelledError(Exception):
    pass


class Work:
    """The main thread polls this, so nothing here touches the viewer."""

    def __init__(self, run: Callable[[Callable[[Any], None]], Any]) -> None:
        #: The iterations so far, of all its solves.
        self.iterations = self._last = 0
        self.warnings: list[str] = []
        self.result: Any = None
        self.error: Exception | None = None
        self._is_cancelled = False
        # As a daemon, it does not keep a closed viewer's process alive.
        self._thread = threading.Thread(target=self._work, args=(run,), daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        """It may be for a moment after ``cancel``."""
        return self._thread.is_alive()

    def cancel(self) -> None:
        """End the work at its next check."""
        self._is_cancelled = True

    def _check(self, progress: Any) -> None:
        if self._is_cancelled:
            raise _CancelledError
        self.iterations += progress.iteration - self._last * (progress.iteration > self._last)
        self._last = progress.iteration

    def _work(self, run: Callable[[Callable[[Any], None]], Any]) -> None:
        # The warnings module's state is global, so runs must not overlap within it.
        with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                self.result = None if self._is_cancelled else run(self._check)
            except Exception as error:
                self.error = error
            self.warnings = list(
                dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning))
            )
