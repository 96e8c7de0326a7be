"""What ``inpaint`` does with the model's fills, once the pieces are put together."""

import time

import numpy as np

from ..._estimate.levels import Levels, to_dtype
from ..._pipeline.picture import Picture, in_any_channel
from ..._refine.kriging import polish
from ..._refine.summits import compact_holes, summit_change
from ..._refine.surfaces import on_surfaces
from ...model.arrays import Array

_ROWS_AT_ONCE = 64


def _natural_limits(levels: Levels) -> tuple[float, float]:
    """A summit may leave the known range, but not turn negative, nor leave 0 to 1."""
    is_positive = levels.black >= 0
    return 0 if is_positive else -np.inf, 1 if is_positive and levels.high.max() <= 1 else np.inf


def _with_known(levels: Levels, picture: Picture, fills: Array) -> Array:
    """Complete ``fills`` in place with the known values, normalised. Returns where those are."""
    usable = ~picture.unusable(levels)
    for top in range(0, len(fills), _ROWS_AT_ONCE):
        rows = slice(top, top + _ROWS_AT_ONCE)
        with np.errstate(over="ignore", invalid="ignore"):  # A no-data value may be huge.
            np.copyto(
                fills[rows], levels.normalised(picture.pixels[rows]), "same_kind", usable[rows]
            )
    return np.asarray(usable.all(axis=2))


def _result(picture: Picture, holes: Array, values: Array) -> Array:
    result = picture.pixels.copy()
    result[holes] = np.where(picture.unknown[holes], values, result[holes])
    return result


def with_polish(
    levels: Levels, axis: Array, picture: Picture, fills: Array, deadline: float, threads: int
) -> Array:
    """The result, with fine detail and summits restored."""
    known = _with_known(levels, picture, fills)
    holes = in_any_channel(picture.unknown)
    # A pixel that lacks only some channels has borrowed their detail from the others.
    empty = np.asarray(picture.unknown.all(axis=2))
    summits = np.zeros(holes.shape, bool)
    for box, hole in compact_holes(empty):
        if (
            time.time() < deadline
            and (change := summit_change(fills[box], hole, known[box])) is not None
        ):
            fills[box] += change
            summits[box] |= hole
    changes = polish(fills, holes, known, axis, picture.origin, deadline, threads)
    values = levels.restored(
        fills[holes].astype(float) + changes * empty[holes][:, None], float, clip=False
    )
    values = np.where(
        summits[holes][:, None],
        np.clip(values, *_natural_limits(levels)),
        np.clip(values, levels.low, levels.high),
    )
    return _result(picture, holes, to_dtype(values, picture.pixels.dtype))


def with_surfaces(
    levels: Levels, steepest: float, picture: Picture, fills: Array, deadline: float, threads: int
) -> Array:
    """The result for a depth map, whose surfaces have steps of at most ``steepest``."""
    known = _with_known(levels, picture, fills)
    holes = in_any_channel(picture.unknown)
    snapped = on_surfaces(fills[..., 0].astype(float), holes, known, steepest)
    return _result(picture, holes, levels.restored(snapped[holes][:, None], picture.pixels.dtype))
