"""Finding the wide parts of a mask, and a window round each."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._estimate.holes import dilated
from ...model.arrays import Array

Box = tuple[slice, slice]
#: A long hole is taken in parts, whose side is this many widths, and at least so many pixels.
_PART_WIDTHS, _LEAST_PART = 6, 256
#: A width is measured on about this many pixels at most.
_MOST_MEASURED = 500_000


class Region(NamedTuple):
    """A wide hole, or a part of a long one."""

    #: The part's bounds, and which pixels within them are the hole's.
    box: Box
    inside: Array
    #: Twice the greatest distance from the rim, in the whole hole.
    width: float

    def window(self, reach: float, shape: tuple[int, ...]) -> tuple[Box, Array]:
        """The box grown by ``reach``, within a picture of this ``shape``, and the part in that."""
        window = grown(self.box, math.ceil(reach), shape)
        pairs = zip(self.box, window, strict=True)
        widths = [(own.start - outer.start, outer.stop - own.stop) for own, outer in pairs]
        return window, np.pad(self.inside, widths)


def grown(box: Box, reach: int, shape: tuple[int, ...]) -> Box:
    """By ``reach`` on each side, within a picture of this ``shape``."""
    rows, columns = (
        slice(max(span.start - reach, 0), min(span.stop + reach, side))
        for span, side in zip(box, shape, strict=False)
    )
    return rows, columns


def bounds(mask: Array, reach: int = 0) -> Box:
    """The least box that holds a mask, which must mark something, grown by ``reach``."""
    rows, columns = (np.flatnonzero(mask.any(axis=axis)) for axis in (1, 0))
    box = slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
    return grown(box, reach, mask.shape)


def wide_parts(holes: Array, depth: int) -> Array:
    """Where ``holes`` hold a square that reaches ``depth`` from its middle, and their rims there.

    No square overhangs the picture, so a window never shows more than the whole picture does.
    """
    wide = np.zeros(holes.shape, bool)
    every = max((2 * depth + 1) // 3, 1)  # Such a square holds 3 × 3 of the pixels this far apart.
    if dilated(~holes[::every, ::every], 1).all():
        return wide
    box = bounds(holes)
    deep = ~dilated(np.pad(~holes[box], 1, constant_values=True), depth)[1:-1, 1:-1]
    if deep.any():
        from scipy import ndimage

        # Twice the depth takes in the corners of a square at any slant.
        wide[box] = ndimage.binary_dilation(deep, np.ones((3, 3)), 2 * depth, holes[box])
    return wide


def _width(hole: Array, box: Box, shape: tuple[int, ...]) -> float:
    """Of a hole in its ``box``. Nothing is known beyond the picture, so a border adds to it."""
    from scipy import ndimage

    stride = math.ceil(math.sqrt(hole.size / _MOST_MEASURED))
    rims = [(int(s.start > 0), int(s.stop < side)) for s, side in zip(box, shape, strict=True)]
    distances = ndimage.distance_transform_edt(np.pad(hole[::stride, ::stride], rims))
    return 2 * stride * max(float(distances.max()), 1)


def _moved(box: Box, top: int, left: int) -> Box:
    return (
        slice(box[0].start + top, box[0].stop + top),
        slice(box[1].start + left, box[1].stop + left),
    )


def regions(wide: Array) -> Iterator[Region]:
    """Each connected hole, in parts whose area follows its width."""
    if not wide.any():
        return
    from scipy import ndimage

    outer = bounds(wide)
    labels = ndimage.label(wide[outer], np.ones((3, 3)))[0]
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        hole = labels[box] == label
        placed = _moved(box, outer[0].start, outer[1].start)
        top, left = (span.start for span in placed)
        width = _width(hole, placed, wide.shape)
        counts = [math.ceil(side / max(_PART_WIDTHS * width, _LEAST_PART)) for side in hole.shape]
        height, length = (-(-side // n) for side, n in zip(hole.shape, counts, strict=True))
        for y, x in product(range(0, hole.shape[0], height), range(0, hole.shape[1], length)):
            if (part := hole[y : y + height, x : x + length]).any():
                own = bounds(part)
                yield Region(_moved(own, top + y, left + x), part[own], width)
