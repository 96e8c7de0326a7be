"""Cutting a picture into windows that are cheap enough to solve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._estimate.holes import dilated
from ..model.arrays import Array
from .picture import Box, Picture, in_any_channel

#: What starting a solve costs, in pixels' worth of iterations.
OVERHEAD_PIXELS = 600
#: The same in pixels that lie outside the domain that is solved, and cost only their set-up.
CONFINED_OVERHEAD_PIXELS = 40_000
#: A window reaches past the margin by this many times the depth of the holes in its core.
_REACH_PER_DEPTH = 2
_EROSIONS = 10


@dataclass(frozen=True)
class Tile:
    """The ``window`` is solved, and the ``core`` within it is kept."""

    core: Box
    window: Box

    @property
    def shape(self) -> tuple[int, ...]:
        """The window's height and width."""
        return tuple(span.stop - span.start for span in self.window)

    @property
    def area(self) -> int:
        """The window's pixels."""
        return self.shape[0] * self.shape[1]

    @property
    def core_in_window(self) -> Box:
        """The core, counted from the window's corner."""
        rows, columns = (
            slice(core.start - window.start, core.stop - window.start)
            for core, window in zip(self.core, self.window, strict=True)
        )
        return rows, columns


class TooLargeError(Exception):
    """No cut makes the tile fit."""


def zoomed(box: Box, zoom: int) -> Box:
    """The same region of a picture ``zoom`` times as large."""
    rows, columns = (slice(span.start * zoom, span.stop * zoom) for span in box)
    return rows, columns


def hole_depths(holes: Array) -> Array:
    """0 outside the holes; inside, one more than the steps to the nearest known pixel."""
    depths = holes.astype(np.uint16)
    deep = holes
    # Most holes are thin, and a few erosions measure those sooner than a distance transform.
    for _ in range(_EROSIONS):
        depths += deep
        if not (deep := ~dilated(~deep, 1)).any():
            return depths
    from scipy import ndimage

    steps = ndimage.distance_transform_cdt(holes, metric="chessboard")
    return np.asarray(np.minimum(steps, 30_000, out=steps).astype(np.uint16) + holes)


def depths_to_fill(picture: Picture) -> Array:
    """The ``hole_depths`` of a picture, whose no-data pixels are no nearer help than its holes."""
    holes = in_any_channel(picture.unknown)
    if not picture.nodata.ndim:
        return hole_depths(holes)
    return np.asarray(hole_depths(in_any_channel(picture.unusable())) * holes)


def _spans(depths: Array, box: Box, margin: int, axis: int) -> tuple[slice, slice] | None:
    """Along one axis, the extent of the work in ``box`` and of the window that it needs."""
    deepest = depths[box].max(axis=1 - axis)
    (lines,) = np.nonzero(deepest)
    if not lines.size:
        return None
    reach = margin + _REACH_PER_DEPTH * (deepest[lines].astype(int) - 1)
    lines += box[axis].start
    first, last = max(0, int((lines - reach).min())), int((lines + reach).max())
    return slice(int(lines[0]), int(lines[-1]) + 1), slice(first, min(depths.shape[axis], last + 1))


def _least_core(margin: int) -> int:
    return max(1, margin // 2)


def largest_window(depths: Array, margin: int) -> tuple[int, ...]:
    """A shape that holds every window of the finest cut. If this fits, ``cut`` succeeds."""
    sides = []
    for axis, side in enumerate(depths.shape):
        deepest = depths.max(axis=1 - axis).astype(int)
        (lines,) = np.nonzero(deepest)
        reach = margin + _REACH_PER_DEPTH * (deepest[lines] - 1)
        extents = np.minimum(lines + reach, side - 1) - np.maximum(lines - reach, 0)
        sides.append(min(side, int(extents.max(initial=0)) + _least_core(margin)))
    return tuple(sides)


def _halves(depths: Array, core: Box) -> list[Box]:
    """``core`` cut across its longer side, between groups of holes if there is a way through."""
    axis = int(core[1].stop - core[1].start > core[0].stop - core[0].start)
    span = core[axis]
    middle = (span.stop - span.start) // 2
    (clear,) = np.nonzero(~depths[core].any(axis=1 - axis))
    distances = np.abs(clear - middle)
    if clear.size and distances.min() < 0.8 * middle:
        middle = int(clear[distances.argmin()])
    parts = slice(span.start, span.start + middle), slice(span.start + middle, span.stop)
    return [(core[0], part) if axis else (part, core[1]) for part in parts]


def cut(
    depths: Array,
    box: Box,
    margin: int,
    fits: Callable[[Tile], bool],
    overhead: int = OVERHEAD_PIXELS,
) -> list[Tile]:
    """The cheapest windows, among repeated halvings, that cover the work in ``box`` and fit.

    ``depths`` is 0 where there is nothing to do, 1 for ordinary pixels, and more deep in a hole.
    A long diagonal scratch becomes a chain of small windows, and dense damage a few large tiles.
    """
    down, across = (_spans(depths, box, margin, axis) for axis in range(2))
    if down is None or across is None:
        return []
    whole = Tile((down[0], across[0]), (down[1], across[1]))
    longest = max(span.stop - span.start for span in whole.core)
    if fits(whole):
        is_dense = np.count_nonzero(depths[whole.core]) > 0.75 * depths[whole.core].size
        if longest <= 2 * margin or is_dense or whole.area <= overhead:
            return [whole]
    elif longest <= _least_core(margin):
        raise TooLargeError
    parts = [
        part
        for half in _halves(depths, whole.core)
        for part in cut(depths, half, margin, fits, overhead)
    ]
    cost = sum(part.area + overhead for part in parts)
    return [whole] if fits(whole) and whole.area + overhead <= cost else parts
