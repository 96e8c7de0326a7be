"""What each command does to a page of a file, or to the pages of a stack."""

from importlib import import_module

import trvcvx

from .request import Operation, Request, Result, Sheet

__all__ = ["Operation", "Request", "Result", "Sheet", "operation_for"]

#: The module that defines each operation, in capitals. A command loads only its own.
_HOMES = {
    "inpaint": "inpaint",
    "complete": "shapes",
    "smooth": "shapes",
    "close": "shapes",
    "deblur": "filters",
    "upscale": "filters",
    "segment": "segment",
}


def operation_for(command: str) -> Operation:
    """A command with no files or flags of its own is simply the task of the same name."""
    module = import_module(f".{_HOMES.get(command, 'filters')}", __name__)
    operation: Operation = (
        getattr(module, command.upper())
        if command in _HOMES
        else module.plain_filter(getattr(trvcvx, command))
    )
    return operation
