"""Pictures that wrap round: each is opened at a seam, and continued past both its ends.

So a task sees the true neighbours of every pixel, and need not know that the picture is periodic.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from ...model.arrays import Array
from ..cutting import hole_depths
from ..picture import Box, Picture, PictureT, in_any_channel, is_lazy

#: Where the seam must cross a hole, the overlap grows by this many times its depth there.
_OVERLAP_PER_DEPTH = 4
#: The holes of a lazy picture cannot be seen, so it overlaps by this share of a chunk.
_CHUNK_SHARE = 0.25


def _span(array: Array, axis: int, start: int | None, stop: int | None) -> Any:
    return array[(slice(None),) * axis + (slice(start, stop),)]


def _rolled(array: Array, axis: int, start: int) -> Array:
    return np.roll(array, -start, axis) if start else array


def _continued(array: Array, axis: int, overlap: int) -> Array:
    before, after = _span(array, axis, -overlap, None), _span(array, axis, None, overlap)
    continued: Any = np.concatenate([before, array, after], axis)
    if is_lazy(array):  # The end chunks take the overlap in, and so see all of it.
        sizes = list(continued.chunks[axis][before.numblocks[axis] : -after.numblocks[axis]])
        sizes[0] += overlap
        sizes[-1] += overlap
        continued = continued.rechunk({axis: tuple(sizes)})
    return cast(Array, continued)


class _Seam(NamedTuple):
    axis: int
    #: The line at which the picture is opened.
    start: int
    overlap: int


def _depths_along(holes: Array, axis: int, axes: Sequence[int]) -> Array:
    """The greatest depth of a hole on each line across ``axis``."""
    widths = [(side // 2,) * 2 if a in axes else (0, 0) for a, side in enumerate(holes.shape)]
    depths = hole_depths(np.pad(holes, widths, "wrap"))
    box = tuple(slice(w, w + side) for (w, _), side in zip(widths, holes.shape, strict=True))
    return np.asarray(depths[box].max(axis=1 - axis))


def _seam(pictures: Sequence[Picture], axis: int, axes: Sequence[int], overlap: int) -> _Seam:
    """A hole that the seam crosses is solved twice, so the seam keeps away from them."""
    length = pictures[0].pixels.shape[axis]
    unknown: list[Any] = [each.unknown for each in pictures if each.unknown.ndim]
    start = 0
    if unknown and is_lazy(unknown[0]):
        overlap = max(overlap, int(_CHUNK_SHARE * max(unknown[0].chunks[axis])))
    elif partial := [holes for holes in map(in_any_channel, unknown) if not holes.all()]:
        depths = np.max([_depths_along(holes, axis, axes) for holes in partial], axis=0)
        is_best = depths == depths.min()
        # Lazy pixels are not rolled, since that would cut their chunks.
        if not (is_best.all() or is_lazy(pictures[0].pixels)):
            clearance = hole_depths(np.tile(is_best, (1, 3)))[0, length : 2 * length]
            start = int(clearance.argmax())
        overlap += _OVERLAP_PER_DEPTH * int(depths[start])
    return _Seam(axis, start, min(overlap, length))


@dataclass(frozen=True)
class Wrapping:
    """The seams of a stack's pictures. With none, it changes nothing."""

    seams: tuple[_Seam, ...]

    @classmethod
    def of(cls, pictures: Sequence[Picture], axes: Sequence[int], overlap: int) -> "Wrapping":
        """For pictures that are periodic along ``axes``, 0 being down and 1 across."""
        return cls(tuple(_seam(pictures, axis, axes, overlap) for axis in axes))

    def opened(self, picture: PictureT) -> PictureT:
        """The picture that the task works on."""
        for axis, start, overlap in self.seams:
            arrays = picture.arrays().items()
            picture = picture.holding(
                {name: _continued(_rolled(a, axis, start), axis, overlap) for name, a in arrays}
            )
        return picture

    def distinct(self, sample: Picture, opened: Picture) -> Box:
        """The part of a ``sample`` without the overlaps, if it reaches from one to the other."""
        box = [slice(0, None)] * 2
        for axis, _, overlap in self.seams:
            if (length := sample.pixels.shape[axis]) == opened.pixels.shape[axis]:
                box[axis] = slice(overlap, length - overlap)
        return box[0], box[1]

    def closed(self, result: Array, zoom: int) -> Array:
        """The inverse, for a result that is ``zoom`` times as large."""
        for axis, start, overlap in self.seams:
            kept = _span(result, axis, zoom * overlap, -zoom * overlap)
            result = _rolled(kept, axis, -zoom * start)
        return result
