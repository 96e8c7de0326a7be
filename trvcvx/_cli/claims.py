"""The files that a run reads and writes, so that no output replaces another of them."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..model.errors import InputError


def _identity(path: Path) -> object:
    """The same for every name of a file: through links, and in any case that the disk ignores."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


class Claims:
    def __init__(self, inputs: Iterable[Path]) -> None:
        self._inputs = {_identity(path): path for path in inputs}
        self._written: dict[object, Path] = {}

    def check(self, output: Path, extras: Iterable[Path], own_inputs: Iterable[Path]) -> None:
        """Only ``output`` may be an input, and then only one of its own."""
        own = {_identity(path) for path in own_inputs}
        key = _identity(output)
        if key in self._written or (key in self._inputs and key not in own):
            other = self._written.get(key) or self._inputs[key]
            raise InputError(f"writing {output} would replace {other}; choose another folder")
        taken = {key, *own}
        for path in extras:
            key = _identity(path)
            if key in taken or key in self._inputs or key in self._written:
                raise InputError(f"{path} is already an input or an output; choose another name")
            taken.add(key)

    def record(self, path: Path) -> None:
        """Note a file that has just been written."""
        # The disk may give it the number of an input that an earlier output replaced.
        self._inputs.pop(_identity(path), None)
        self._written[_identity(path)] = path
