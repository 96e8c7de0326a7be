"""Writing a file so that it appears whole or not at all."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..model.errors import InputError

#: Seconds between tries to replace a file that is open elsewhere.
_WAITS = (0.01, 0.03, 0.1, 0.3, 0.5, 1.0, 1.0)


class FileInUseError(InputError):
    """Windows does not replace a file while a program has it open."""


def check_writable(path: str | Path) -> None:
    """Raise InputError unless `atomic_write` can put a file at `path`."""
    try:
        problem = _obstacle(Path(os.path.realpath(path)))
    except OSError as error:
        problem = f"{error.strerror}. Choose another output path"
    if problem:
        raise InputError(f"Cannot write {path}: {problem}.")


def _obstacle(target: Path) -> str | None:
    if target.is_dir():
        return "it is a folder. Give a file name"
    if not target.parent.is_dir():
        return f"the folder {target.parent} does not exist. Create it first"
    if not os.access(target.parent, os.W_OK | os.X_OK):
        return f"the folder {target.parent} is not writable. Choose another folder"
    if target.exists() and not target.is_file():
        return "it is not a regular file. Choose another name"
    if target.exists() and not os.access(target, os.W_OK):
        return "the file is read-only. Choose another name or change its permissions"
    return None


def _replace(temporary: Path, target: Path) -> None:
    """Readers, indexers and virus scanners mostly let go of a file within moments."""
    for wait in (0, *_WAITS):
        time.sleep(wait)
        with suppress(PermissionError):
            return os.replace(temporary, target)
    raise FileInUseError(
        f"Cannot replace {target}: it is open in another program, or is not yours. "
        "Close it, or choose another name."
    )


@contextmanager
def atomic_write(path: str | Path) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` once the block has succeeded."""
    check_writable(path)
    # Resolved, so that a symbolic link is written through and not replaced.
    target = Path(os.path.realpath(path))
    # Not tempfile: its files ignore the umask and stay private to their owner.
    temporary = target.with_name(f".trvcvx-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "x+b") as file:
            with suppress(OSError):
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        _replace(temporary, target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check the folder's permissions and free space."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
