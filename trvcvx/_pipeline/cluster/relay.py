"""Carrying warnings from a worker's process to the user's."""

import os
import socket
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from ..._resources import own_worker

_T = TypeVar("_T")
#: A warning's text and category.
Heard = tuple[str, type[Warning]]


class _Listeners:
    """``catch_warnings`` for several threads at once, which share one hook while any listens."""

    def __init__(self) -> None:
        self._lock, self._hook = threading.Lock(), ExitStack()
        self._by_thread: dict[int, list[Heard]] = {}

    def _hear(self, message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        listeners = self._by_thread.copy()
        own = listeners.get(threading.get_ident())
        # Any other thread may be one that a task started.
        for heard in listeners.values() if own is None else [own]:
            heard.append((str(message), _portable(category)))

    @contextmanager
    def listening(self) -> Iterator[list[Heard]]:
        heard: list[Heard] = []
        with self._lock:
            if not self._by_thread:
                # The user's filters decide, and not what this process has shown before.
                self._hook.enter_context(warnings.catch_warnings(action="always"))
                warnings.showwarning = self._hear
            self._by_thread[threading.get_ident()] = heard
        try:
            yield heard
        finally:
            with self._lock:
                del self._by_thread[threading.get_ident()]
                if not self._by_thread:
                    self._hook.close()


_LISTENERS = _Listeners()


def _portable(category: type[Warning]) -> type[Warning]:
    """The nearest category that can be raised again from its text alone."""
    for kind in category.__mro__:
        with suppress(Exception):
            if issubclass(kind, Warning) and str(kind("text")) == "text":
                return kind
    return Warning


def this_process() -> tuple[str, int]:
    """What tells this process from a worker's."""
    return socket.gethostname(), os.getpid()


def with_warnings(home: tuple[str, int], work: Callable[[], _T]) -> tuple[_T, list[Heard]]:
    """The result of ``work``, and the warnings that the process ``home`` has not seen."""
    if this_process() == home:
        return work(), []
    with _LISTENERS.listening() as heard:
        return work(), heard


def repeat(heard: Iterable[Heard]) -> None:
    """Give each of these warnings once."""
    for text, category in dict.fromkeys(heard):
        warnings.warn(text, category, stacklevel=1)


@contextmanager
def warning_clients() -> Iterator[None]:
    """On a cluster, send the block's warnings to the clients. A lazy array cannot hold them."""
    worker = own_worker()
    if worker is None or worker.address.startswith("inproc:"):
        yield
        return
    from distributed import warn

    with _LISTENERS.listening() as heard:
        try:
            yield
        finally:
            for text, category in dict.fromkeys(heard):
                warn(text, category)
