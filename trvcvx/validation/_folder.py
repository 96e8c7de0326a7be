"""The output folder and its two files."""

import json
from pathlib import Path

from .._storage.atomic import atomic_write, check_writable
from ..model.errors import InputError
from ._report import Report

PAGE, RECORD = "report.html", "report.json"


def prepare_folder(folder: Path) -> None:
    """Create ``folder``, and refuse it unless both files can be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}; choose another output folder"
        ) from error
    for name in (PAGE, RECORD):
        check_writable(folder / name)


def write_report(report: Report, folder: Path) -> None:
    """Write both files, each atomically."""
    from ._page import render

    prepare_folder(folder)
    texts = {RECORD: json.dumps(report.record(), indent=1, allow_nan=False), PAGE: render(report)}
    for name, text in texts.items():
        with atomic_write(folder / name) as file:
            # A file's name need not be valid Unicode.
            file.write(f"{text}\n".encode(errors="replace"))
