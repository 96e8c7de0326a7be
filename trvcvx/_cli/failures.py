"""Exceptions as messages and exit statuses."""

import os

from ..model.errors import InputError, SolveError
from .wording import in_flag_words

FAILURE, BAD_INPUT = 1, 2


def describe_failure(error: Exception) -> tuple[str, int]:
    """What to tell the user, and the exit status. With TRVCVX_DEBUG set, a bug is raised again."""
    if isinstance(error, InputError):
        return in_flag_words(str(error)), BAD_INPUT
    if isinstance(error, SolveError):
        return in_flag_words(str(error)), FAILURE
    if isinstance(error, MemoryError):
        return "out of memory; pass a smaller --max-memory", FAILURE
    if os.environ.get("TRVCVX_DEBUG"):
        raise error
    return f"unexpected {type(error).__name__}: {error}; TRVCVX_DEBUG=1 shows where", FAILURE
