"""Saving the before-and-after figure."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._storage.atomic import atomic_write, check_writable
from ..model.arrays import Array
from ..model.errors import InputError

_DPI = 120
_MARK = "trvcvx before-and-after figure"
_MARKINGS: dict[str, dict[str, Any]] = {
    "png": {"metadata": {"Software": _MARK}},
    "jpg": {"pil_kwargs": {"comment": _MARK}},
    "jpeg": {"pil_kwargs": {"comment": _MARK}},
    "pdf": {"metadata": {"Creator": _MARK}},
    "svg": {"metadata": {"Creator": _MARK}},
}
_POINTS = rb'(?:MediaBox \[ 0 0|viewBox="0 0) ([\d.]+) ([\d.]+)'


def _format(path: Path) -> str:
    return path.suffix.lower().lstrip(".")


def check_figure_path(path: Path) -> None:
    """Refuse a path that a figure cannot be saved to."""
    check_writable(path)
    if _format(path) not in _MARKINGS:
        raise InputError(f"{path} names no figure format; end it in one of {', '.join(_MARKINGS)}")


def would_destroy(path: Path, picture: Array | None) -> bool:
    """Whether ``path`` holds anything but an earlier figure, such as that of ``picture``."""
    try:
        content = path.read_bytes()
    except OSError:
        return path.is_file()
    if not content or _MARK.encode() in content:
        return False
    if picture is None or not (inches := _inches(path, content)):
        return True
    from ..plots._panels import comparison

    # Version 0.1.0 left no mark, so its figures are known by their exact size.
    expected = comparison(picture, picture).get_size_inches()
    return bool(abs(expected - inches).max() > 1.5 / _DPI)


def _inches(path: Path, content: bytes) -> list[float]:
    """The size of a file that may be a figure."""
    from PIL import Image

    if b"Matplotlib" in content and (box := re.search(_POINTS, content)):
        return [float(side) / 72 for side in box.groups()]
    with suppress(OSError, Image.DecompressionBombError), Image.open(path) as image:
        is_plotted = image.format == "JPEG" or b"Matplotlib" in content
        if is_plotted and round(image.info.get("dpi", [0])[0]) == _DPI:
            return [side / _DPI for side in image.size]
    return []


def save_comparison(path: Path, before: Array, after: Array, holes: Array | None) -> None:
    """Write the two pictures side by side."""
    from ..plots._panels import comparison

    kind = _format(path)
    with atomic_write(path) as file:
        comparison(before, after, holes).savefig(file, format=kind, dpi=_DPI, **_MARKINGS[kind])
