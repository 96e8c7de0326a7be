"""Checking an output path, and writing pages to it."""

import os
import warnings
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import count
from pathlib import Path

from .._storage.atomic import atomic_write, check_writable
from ..model.errors import InputError
from .capacity import keeps_classes, keeps_place, losses, obstacle
from .formats import BY_SUFFIX, SUFFIXES, TIFF, Format
from .geo.classes import read_classes, with_classes
from .geo.sidecars import ATTACHED, RPC_FILES, sidecars_of, world_suffix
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
    for sidecar, content in _sidecars(Path(path), target, pages[0]).items():
        check_writable(sidecar)
        is_changed = sidecar.exists() and sidecar.read_bytes() != content
        if is_changed and (other := _other_owner(sidecar, Path(path))):
            raise InputError(
                f"Cannot write {path}: that would replace {sidecar}, which belongs to "
                f"{other}. Choose another name."
            )
    return losses(target, pages)


def write_pages(path: str | Path, pages: Sequence[Page]) -> None:
    """Write atomically, in the format that the extension names."""
    path, target = Path(path), _format_for(path, pages)
    sidecars, replaces = _sidecars(path, target, pages[0]), path.exists()
    if replaces:
        _rescue_classes(path, _kept_classes(target, pages[0]))
    if target is TIFF:
        pages = [as_indices(page) for page in pages]
    pages = [
        replace(page, pixels=page.pixels.reshape(page.pixels.shape[:2]))
        if page.bands == 1
        else page
        for page in pages
    ]
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.")  # Remarks on malformed EXIF.
        for sidecar, content in sidecars.items():
            stack.enter_context(atomic_write(sidecar)).write(content)
        target.codec().write(stack.enter_context(atomic_write(path)), pages, path.suffix.lower())
    for ending, old in sidecars_of(path).items():
        if ending.endswith((*ATTACHED, *RPC_FILES)) and old not in sidecars:
            if replaces and not _other_owner(old, path):
                old.unlink()  # It was part of the file that has just been replaced.
            else:
                warnings.warn(f"GDAL will take {old} for part of {path}. Move it.", stacklevel=2)


def _kept_classes(target: Format, page: Page) -> dict[str, bytes]:
    return page.metadata.classes if keeps_classes(target, page) else {}


def _sidecars(path: Path, target: Format, page: Page) -> dict[Path, bytes]:
    found = {}
    if keeps_place(target, page):
        from .geo.writing import sidecars_for

        found = sidecars_for(path, as_indices(page) if target is TIFF else page, target is TIFF)
    for ending, content in _kept_classes(target, page).items():
        name = Path(f"{path}{ending}")
        found[name] = with_classes(found[name], content) if name in found else content
    return found


def _rescue_classes(path: Path, kept: dict[str, bytes]) -> None:
    """Copy the class tables of a file that is about to be replaced by one without them."""
    for ending, content in read_classes(path).items():
        if kept.get(ending) != content:
            names = (Path(f"{path}{ending}.{number}.bak") for number in count(1))
            with atomic_write(name := next(each for each in names if not each.exists())) as file:
                file.write(content)
            warnings.warn(f"The classes of the old {path} are saved in {name}.", stacklevel=2)


def _other_owner(sidecar: Path, path: Path) -> Path | None:
    """World files and RPCs are named by the stem alone, so they may be another picture's."""
    ending = sidecar.name.removeprefix(path.stem).lower()
    for suffix in (*BY_SUFFIX, ".ntf"):
        for other in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            shares = ending in (world_suffix(other), *RPC_FILES)
            if shares and other.exists() and not (path.exists() and other.samefile(path)):
                return other
    return None


def _format_for(path: str | Path, pages: Sequence[Page] | None) -> Format:
    target = BY_SUFFIX.get(Path(path).suffix.lower())
    if target is None or target.is_read_only:
        raise InputError(
            f"Cannot write {path}: its extension names no supported format for results. "
            f"Use one of {', '.join(SUFFIXES)} or .fits."
        )
    if pages is not None and (problem := obstacle(target, pages)):
        raise InputError(f"Cannot write {path}: {problem}")
    return target
