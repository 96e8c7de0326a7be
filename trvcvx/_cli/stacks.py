"""Files whose pages are the slices of one stack, and share their parameters."""

import math
import warnings
from pathlib import Path

import numpy as np

from .. import _files
from .._files import Page
from .._files.codecs import npy
from .._files.stacks import is_one_channel
from .._pipeline.front.layout import Layout
from .._storage.atomic import atomic_write
from ..model.errors import InputError


def _is_array(path: Path) -> bool:
    return path.suffix.lower() == ".npy"


def read_slices(
    path: Path, axes: tuple[int, ...] | None, channel_axis: int | None, max_pixels: int
) -> tuple[list[Page], Layout | None]:
    """A file's pages, or with ``axes`` an array's slices and how they lie in it."""
    if axes is None:
        if channel_axis is not None:
            raise InputError("--channel-axis goes with --axes; give both, or neither")
        pages = _files.read_pages(path, max_pixels)
        rows, columns, bands = np.atleast_3d(pages[0].pixels).shape
        if (
            _is_array(path)
            and bands > 4
            and (bands >= min(rows, columns) or rows != columns == bands)
        ):
            warnings.warn(
                f"the array is read as {rows} × {columns} pixels of {bands} bands; if it is a "
                f"stack of {rows} pictures, give --axes 1,2",
                stacklevel=2,
            )
        return pages, None
    if not _is_array(path):
        raise InputError(
            "--axes is for .npy files; drop it, and give --stack to join a file's pages"
        )
    array = npy.read_array(path, max_pixels, channel_axis)
    layout = Layout.of(array.shape, axes, channel_axis)
    return [Page(np.ascontiguousarray(each)) for each in layout.slices("image", array)], layout


def read_companion(path: Path, layout: Layout | None, max_pixels: int, tables: bool) -> list[Page]:
    """The pages of a mask or the like, which may be an array that is laid out as the image."""
    if layout is None or tables or not _is_array(path):
        return _files.read_pages(path, max_pixels, tables=tables)
    array = npy.read_array(path, max(max_pixels, math.prod(layout.shape)))
    return [Page(np.array(each)) for each in layout.slices(str(path), array)]


def periodic_axes(wrap: tuple[int | str, ...], layout: Layout | None) -> tuple[int, ...]:
    """The axes of a page that --wrap names. With --axes, its numbers are those of the array."""
    down, across = (0, 1) if layout is None else layout.picture
    count = 2 if layout is None else len(layout.shape)
    known = {"y": 0, down: 0, down - count: 0, "x": 1, across: 1, across - count: 1}
    if not {*wrap} <= {*known}:
        raise InputError(
            f"--wrap names an axis that is not the picture's; give x or {across}, y or {down}, "
            "or both"
        )
    return tuple(sorted({known[name] for name in wrap}))


def is_restacked(layout: Layout | None, output: Path) -> bool:
    """Whether the result is one array again, and not pages."""
    return layout is not None and _is_array(output)


def write_slices(output: Path, pages: list[Page], layout: Layout | None) -> None:
    """The inverse of ``read_slices``."""
    if layout is None or not _is_array(output):
        _files.write_pages(output, pages)
        return
    with atomic_write(output) as file:
        np.save(file, layout.joined([page.pixels for page in pages]), allow_pickle=False)


def is_stack(pages: list[Page], layout: Layout | None, is_asked: bool | None) -> bool:
    """By default, pages are a stack if the file says so, and they are not its channels."""
    are_alike = len({(page.pixels.shape, page.pixels.dtype) for page in pages}) == 1
    if is_asked and not are_alike:
        raise InputError("the pages differ in size or type, so they are no stack; drop --stack")
    if is_asked is None:
        is_asked = are_alike and (layout is not None or is_one_channel(pages[0].metadata.stack))
    return is_asked and len(pages) > 1
