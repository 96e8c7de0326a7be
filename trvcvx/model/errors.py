"""What the library raises and warns."""

import sys
import warnings
from types import FrameType


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class SolveError(RuntimeError):
    """A solve gave no picture: the problem is infeasible, or the solver failed."""


class DoubtWarning(UserWarning):
    """A task has reason to doubt its result, or had to guess what its input meant."""


class ConvergenceWarning(UserWarning):
    """A solve ended before it met its tolerance."""


def warn_caller(message: str, category: type[Warning] = DoubtWarning) -> None:
    """Warn at the user's own line, however deep in the package this is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("trvcvx."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
