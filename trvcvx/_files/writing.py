"""Checking an output path, and writing pages to it."""

import os
import warnings
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from .._storage.atomic import atomic_write, check_writable
from ..model.errors import InputError
from .capacity import keeps_place, losses, obstacle
from .formats import BY_SUFFIX, SUFFIXES, TIFF, Format
from .geo.sidecars import ATTACHED, world_suffix
from .page import Page
from .palette import as_indices


def check_not_input(path: str | Path, inputs: Iterable[Path]) -> None:
    """Refuse to write over an input, by whatever name."""
    for source in inputs if os.path.exists(path) else ():
        if os.path.exists(source) and os.path.samefile(path, source):
            raise InputError(
                f"Cannot write {path}: it is the input {source}. "
                "Choose another name, or pass --overwrite-input."
            )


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
        check_not_input(path, inputs)
    if not pages:
        return []
    for sidecar in _sidecars(Path(path), target, pages[0]):
        check_writable(sidecar)
        _check_unshared(sidecar, Path(path))
    return losses(target, pages)


def write_pages(path: str | Path, pages: Sequence[Page]) -> None:
    """Write atomically, in the format that the extension names."""
    path, target = Path(path), _format_for(path, pages)
    if target is TIFF:
        pages = [as_indices(page) for page in pages]
    pages = [
        replace(page, pixels=page.pixels.reshape(page.pixels.shape[:2]))
        if page.bands == 1
        else page
        for page in pages
    ]
    sidecars, replaces = _sidecars(path, target, pages[0]), path.exists()
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.")  # Remarks on malformed EXIF.
        for sidecar, content in sidecars.items():
            stack.enter_context(atomic_write(sidecar)).write(content)
        target.codec().write(stack.enter_context(atomic_write(path)), pages, path.suffix.lower())
    for ending in ATTACHED:
        if (old := Path(f"{path}{ending}")) not in sidecars and os.path.isfile(old):
            if replaces:
                old.unlink()  # It was part of the file that has just been replaced.
            else:
                warnings.warn(f"GDAL will take {old} for part of {path}. Move it.", stacklevel=2)


def _sidecars(path: Path, target: Format, page: Page) -> dict[Path, bytes]:
    if not keeps_place(target, page):
        return {}
    from .geo.writing import sidecars_for

    return sidecars_for(path, page, embed=target is TIFF)


def _check_unshared(sidecar: Path, path: Path) -> None:
    """A world file is named by the stem alone, so it may be another picture's."""
    if not sidecar.exists() or sidecar.stem != path.stem:
        return
    for suffix in BY_SUFFIX:
        for other in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            shares = sidecar.suffix in (world_suffix(other), ".RPB")
            if shares and other.exists() and not (path.exists() and other.samefile(path)):
                raise InputError(
                    f"Cannot write {path}: that would replace {sidecar}, which belongs to "
                    f"{other}. Choose another name."
                )


def _format_for(path: str | Path, pages: Sequence[Page] | None) -> Format:
    target = BY_SUFFIX.get(Path(path).suffix.lower())
    if target is None or target.written_as:
        raise InputError(
            f"Cannot write {path}: its extension names no supported format for results. "
            f"Use one of {', '.join(SUFFIXES)}."
        )
    if pages is not None and (problem := obstacle(target, pages)):
        raise InputError(f"Cannot write {path}: {problem}")
    return target
