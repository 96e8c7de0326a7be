"""Giving up a search whose time has run out."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_DEADLINE = ContextVar("deadline", default=math.inf)


class _LateError(Exception):
    pass


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Leave the block at its first ``tick`` after this ``time.perf_counter``."""
    token = _DEADLINE.set(deadline)
    try:
        with suppress(_LateError):
            yield
    finally:
        _DEADLINE.reset(token)


def tick() -> None:
    """Every long loop calls this."""
    if time.perf_counter() > _DEADLINE.get():
        raise _LateError
