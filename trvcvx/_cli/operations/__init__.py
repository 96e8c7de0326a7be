"""What each command does to one page of a file."""

import trvcvx

from .filters import DEBLUR, UPSCALE, plain_filter
from .inpaint import INPAINT
from .request import Operation, Request, Result
from .segment import SEGMENT
from .shapes import CLOSE, COMPLETE, SMOOTH

__all__ = ["Operation", "Request", "Result", "operation_for"]

_SPECIAL = {
    "inpaint": INPAINT,
    "complete": COMPLETE,
    "smooth": SMOOTH,
    "close": CLOSE,
    "deblur": DEBLUR,
    "upscale": UPSCALE,
    "segment": SEGMENT,
}


def operation_for(command: str) -> Operation:
    """A command with no files or flags of its own is simply the task of the same name."""
    return _SPECIAL.get(command) or plain_filter(getattr(trvcvx, command))
