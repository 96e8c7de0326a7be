"""Saving the before-and-after figure."""

from pathlib import Path

from .._storage.atomic import atomic_write, check_writable
from ..model.arrays import Array
from ..model.errors import InputError

_FORMATS = ("png", "jpg", "jpeg", "pdf", "svg")


def _format(path: Path) -> str:
    return path.suffix.lower().lstrip(".")


def check_figure_path(path: Path) -> None:
    """Refuse a path that a figure cannot be saved to."""
    if _format(path) not in _FORMATS:
        raise InputError(f"{path} names no figure format; end it in one of {', '.join(_FORMATS)}")
    check_writable(path)


def save_comparison(path: Path, before: Array, after: Array, holes: Array | None) -> None:
    """Write the two pictures side by side."""
    from ..plots._panels import comparison

    with atomic_write(path) as file:
        comparison(before, after, holes).savefig(file, format=_format(path), dpi=120)
