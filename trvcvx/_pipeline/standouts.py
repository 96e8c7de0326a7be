"""The small squares of a picture in which most stands out, wherever they lie."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import Array
from .picture import Picture, is_lazy

#: The side of a square, that of the blocks whose means are compared in it, and how many are kept.
_SIDE, _BLOCK, _MOST = 32, 4, 16


class Standout(NamedTuple):
    """A square of the picture."""

    #: The largest departure of a block's mean from what its row and column explain.
    strength: float
    origin: tuple[int, int]
    #: As floats, with NaN where they are unusable.
    pixels: Array


def strongest(groups: Iterable[list[Standout]]) -> list[Standout]:
    """The few that are kept, of several lists."""
    found = [each for group in groups for each in group]
    return sorted(found, key=lambda each: (-each.strength, each.origin))[:_MOST]


def _strengths(strip: Array) -> Array:
    """Of each square in a row of them. A ramp has none, nor has the straight edge of a frame."""
    rows, columns, channels = strip.shape
    strip = np.pad(strip, [(0, _SIDE - rows), (0, -columns % _SIDE), (0, 0)], "edge")
    count = _SIDE // _BLOCK
    means = strip.reshape(count, _BLOCK, -1).mean(axis=1)
    means = means.reshape(count, -1, count, _BLOCK, channels).mean(axis=3)
    is_known = np.isfinite(means)
    for axis in (0, 2):
        means = np.where(is_known, means, 0)
        means -= means.sum(axis, keepdims=True) / is_known.sum(axis, keepdims=True).clip(1)
    return np.asarray(np.abs(means * is_known).max(axis=(0, 2, 3)))


def _in_chunk(pixels: Array, unusable: Array, top: int, left: int) -> list[Standout]:
    found: list[Standout] = []
    for row in range(0, len(pixels), _SIDE):
        strip = pixels[row : row + _SIDE].astype(float)
        strip[unusable[row : row + _SIDE] | np.isinf(strip)] = np.nan
        strengths = _strengths(strip)
        squares = [
            Standout(strengths[n], (top + row, left + at), strip[:, at : at + _SIDE].copy())
            for n in np.argsort(-strengths, kind="stable")[:_MOST].tolist()
            for at in [n * _SIDE]
            if strengths[n] > 0
        ]
        found = strongest([found, squares])
    return found


def standouts_of(picture: Picture) -> Any:
    """A list of them, lazily if the picture is lazy. Its chunks make no difference."""
    pixels, unusable = picture.pixels, picture.unusable()
    if not (is_lazy(pixels) or is_lazy(unusable)):
        return _in_chunk(pixels, unusable, 0, 0)
    import dask.array

    arrays = [dask.array.asarray(each) for each in (pixels, picture.unknown | picture.nodata)]
    arrays[1] = dask.array.broadcast_to(arrays[1], pixels.shape)
    height, width = (max(1, side // _SIDE) * _SIDE for side in arrays[0].chunksize[:2])
    values, masks = (each.rechunk((height, width, -1)).to_delayed()[..., 0] for each in arrays)
    return dask.delayed(strongest)(
        [
            dask.delayed(_in_chunk)(values[y, x], masks[y, x], y * height, x * width)
            for y, x in np.ndindex(values.shape)
        ]
    )
