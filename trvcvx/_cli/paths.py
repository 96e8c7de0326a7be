"""Which files a command reads, and where each result goes."""

import os
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .._files import SUFFIXES
from .._files.formats import BY_SUFFIX, TABLE_SUFFIXES
from .._files.geo.sidecars import sidecars_of
from ..model.errors import InputError
from .flags import BESIDE_OUTPUT


class Route(NamedTuple):
    """One input, and all that is written for it."""

    source: Path
    output: Path
    figure: Path | None


def _entries(folder: Path) -> list[Path]:
    """What lies directly in a folder, hidden files apart."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(
            f"cannot list {folder}: {error.strerror}; check its permissions"
        ) from error


def find_sources(
    paths: Sequence[Path], companions: Sequence[Path]
) -> tuple[list[Path], list[Path]]:
    """The input files, and what else their folders hold."""
    sources, passed_over = [], []
    reserved = {os.path.realpath(path) for path in companions}
    for path in paths:
        if not path.is_dir():
            sources.append(path)
            continue
        entries = _entries(path)
        found = [
            each
            for each in entries
            if each.suffix.lower() in BY_SUFFIX
            and not each.is_dir()
            and os.path.realpath(each) not in reserved
        ]
        if not found:
            raise InputError(f"{path} holds no pictures; they must end in {', '.join(BY_SUFFIX)}")
        used = {*found, *(sidecar for each in found for sidecar in sidecars_of(each).values())}
        sources += found
        passed_over += [e for e in entries if e not in used and os.path.realpath(e) not in reserved]
    return list(dict.fromkeys(sources)), passed_over


def names_folder(output: str) -> bool:
    """Whether -o can only mean a folder."""
    return output.endswith(("/", os.sep)) or Path(output).is_dir()


def is_batch(paths: Sequence[Path]) -> bool:
    """Whether there may be more than one input."""
    return len(paths) > 1 or paths[0].is_dir()


def tagged(path: Path, *tags: str) -> Path:
    return path.with_stem("-".join([path.stem, *filter(None, tags)]))


def plan_routes(sources: list[Path], many: bool, output: str, plot: Path | None) -> list[Route]:
    """Name every output, each differently."""
    target = Path(output)
    if not many and not names_folder(output):
        outputs = [target]
    elif not names_folder(output) and (
        target.exists() or target.suffix.lower() in (*BY_SUFFIX, ".svg")
    ):
        raise InputError(f"there are several inputs, but {output} names one file; give -o a folder")
    else:
        stems = Counter(source.stem.casefold() for source in sources)
        outputs = [target / _result_name(each, stems[each.stem.casefold()] > 1) for each in sources]
    figures = _figures(outputs, plot, many) if plot else [None] * len(outputs)
    routes = [Route(*each) for each in zip(sources, outputs, figures, strict=True)]
    owners: dict[Path, Path] = {}
    for source, *paths in routes:
        for path in filter(None, paths):
            if owners.setdefault(path, source) != source:
                raise InputError(
                    f"{owners[path]} and {source} would both be written to {path}; "
                    "run them into separate folders"
                )
    return routes


def _result_name(source: Path, shares_stem: bool) -> str:
    """The input's own name, unless that is of no format that is written."""
    if source.suffix.lower() in SUFFIXES:
        return source.name
    known = BY_SUFFIX.get(source.suffix.lower())
    suffix = known.written_as if known else ".tif"
    is_taken = shares_stem or os.path.exists(source.parent / f"{source.stem}{suffix}")
    return f"{source.name if is_taken else source.stem}{suffix}"


def _figures(outputs: list[Path], plot: Path, many: bool) -> Sequence[Path | None]:
    def figure(output: Path, tag: str) -> Path:
        if plot == Path(BESIDE_OUTPUT):
            return output.with_name(f"{tag}-comparison.png")
        return tagged(plot, tag if many else "")

    short = [figure(output, output.stem) for output in outputs]
    uses = Counter(str(path).casefold() for path in (*short, *outputs))
    return [
        path if uses[str(path).casefold()] == 1 else figure(output, output.name)
        for path, output in zip(short, outputs, strict=True)
    ]


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot create {folder}: {error.strerror}; choose another folder"
        ) from error


def companion(given: Path, source: Path, tables: bool) -> Path:
    """``given`` if it is a file, or else the picture in it that is named as ``source`` is."""
    if not given.is_dir():
        return given
    named = [path for path in _entries(given) if path.stem == source.stem and not path.is_dir()]
    matches = [path for path in named if path.suffix.lower() in BY_SUFFIX]
    if tables and not matches:
        matches = [path for path in named if path.suffix.lower() in TABLE_SUFFIXES]
    if not matches:
        raise InputError(f"{given} holds no picture named {source.stem}; add one")
    if given / source.name in matches:
        return given / source.name
    if len(matches) > 1:
        warnings.warn(f"{matches[0]} is used, and not {matches[1]}; keep only one", stacklevel=2)
    return matches[0]
