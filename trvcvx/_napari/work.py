"""One task, running off the main thread."""

import threading
import warnings
from collections.abc import Callable
from typing import Any

from .._threads import Cancellation, cancellation, check_cancelled

_ONE_AT_A_TIME = threading.Lock()


class Work:
    """The main thread polls this, so nothing here touches the viewer."""

    def __init__(self, run: Callable[[Callable[[Any], None]], Any]) -> None:
        #: The iterations so far, of all its solves.
        self.iterations = self._last = 0
        self.warnings: list[str] = []
        self.result: Any = None
        self.error: Exception | None = None
        self._cancelled = Cancellation()
        # As a daemon, it does not keep a closed viewer's process alive.
        self._thread = threading.Thread(target=self._work, args=(run,), daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        """It may be for a moment after ``cancel``."""
        return self._thread.is_alive()

    def cancel(self) -> None:
        """End the work after its present step."""
        self._cancelled.set()

    def _count(self, progress: Any) -> None:
        self.iterations += progress.iteration - self._last * (progress.iteration > self._last)
        self._last = progress.iteration

    def _work(self, run: Callable[[Callable[[Any], None]], Any]) -> None:
        cancellation.set(self._cancelled)
        # The warnings module's state is global, so runs must not overlap within it.
        with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                check_cancelled()
                self.result = run(self._count)
            except Exception as error:
                self.error = error
            self.warnings = list(
                dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning))
            )
