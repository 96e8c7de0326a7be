"""Checking an output path, and writing pages to it."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from .._storage.atomic import atomic_write, check_writable
from ..model.errors import InputError
from .capacity import losses, obstacle
from .formats import FORMATS, SUFFIXES, Format
from .page import Page


def check_output(
    path: str | Path,
    inputs: Sequence[Path],
    overwrite_input: bool,
    pages: Sequence[Page] | None = None,
) -> list[str]:
    """Raise InputError if pages like these cannot go to `path`; else say what they will lose."""
    check_writable(path)
    target = _format_for(path, pages)
    if not overwrite_input:
        for source in inputs:
            if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
                raise InputError(
                    f"Cannot write {path}: it is the input {source}. "
                    "Choose another name, or pass --overwrite-input."
                )
    return losses(target, pages) if pages else []


def write_pages(path: str | Path, pages: Sequence[Page]) -> None:
    """Write atomically, in the format that the extension names."""
    codec = _format_for(path, pages).codec()
    pages = [
        replace(page, pixels=page.pixels.reshape(page.pixels.shape[:2]))
        if page.bands == 1
        else page
        for page in pages
    ]
    with atomic_write(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.")  # Remarks on malformed EXIF.
        codec.write(file, pages)


def _format_for(path: str | Path, pages: Sequence[Page] | None) -> Format:
    suffix = Path(path).suffix.lower()
    target = next((known for known in FORMATS if suffix in known.suffixes), None)
    if target is None:
        raise InputError(
            f"Cannot write {path}: its extension names no supported format. "
            f"Use one of {', '.join(SUFFIXES)}."
        )
    if pages is not None and (problem := obstacle(target, pages)):
        raise InputError(f"Cannot write {path}: {problem}")
    return target
