"""Running compiled steps side by side, and ending them from another thread."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class CancelledError(Exception):
    """The work's ``Cancellation`` was set."""


class Cancellation:
    """A request to end some work, which compiled code can read too."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int64)

    def set(self) -> None:
        """From any thread."""
        self.flag[0] = 1


_NEVER_SET = Cancellation()
#: That of this thread's work. The helpers of ``in_threads`` share it.
cancellation = ContextVar("cancellation", default=_NEVER_SET)


def check_cancelled() -> None:
    """For long work to call between its steps."""
    if cancellation.get().flag[0]:
        raise CancelledError


def in_threads(
    function: Callable[[_Item], _Result], items: Sequence[_Item], threads: int
) -> Iterator[_Result]:
    """The results in order. Whatever is not yet begun is dropped if the caller stops."""

    def unless_cancelled(item: _Item) -> _Result:
        check_cancelled()
        return function(item)

    if threads == 1 or len(items) < 2:
        yield from map(unless_cancelled, items)
        return
    pool = ThreadPoolExecutor(threads, initializer=cancellation.set, initargs=(cancellation.get(),))
    try:
        yield from pool.map(unless_cancelled, items)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
