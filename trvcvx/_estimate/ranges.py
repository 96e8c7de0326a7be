"""The range that a picture's content lies in, which a frame or a bright spot does not move."""

import numpy as np

from .._tuning import Tuning
from ..model.arrays import Array
from .levels import Levels

_MOST_VALUES = 60_000


class tuning(Tuning):
    """How much of a picture may be set aside."""

    tail = 0.02  # the share of values at each end that do not count
    least_side = 8  # a frame leaves at least this many pixels inside it
    # A marker lies this share of the others' spread away from them, and they take this many values.
    marker_gap = 0.15
    fewest_values = 24


def _is_varied(lines: Array, skipped: Array) -> Array:
    first = np.take_along_axis(lines, skipped.argmin(axis=1)[:, None], 1)
    return np.asarray(((lines != first) & ~skipped).any(axis=(1, 2)))


def inside_frame(pixels: Array, unusable: Array) -> tuple[slice, slice]:
    """What is left once rows and columns of one colour are taken off each side."""
    box = [slice(0, side) for side in pixels.shape[:2]]
    gaps = np.broadcast_to(unusable, pixels.shape)
    for axis in (0, 1, 0):
        lines, skipped = (np.moveaxis(each[tuple(box)], axis, 0) for each in (pixels, gaps))
        if _is_varied(lines[[0, -1]], skipped[[0, -1]]).all():
            continue
        (varied,) = np.nonzero(_is_varied(lines, skipped))
        if varied.size and varied[-1] - varied[0] >= tuning.least_side:
            box[axis] = slice(box[axis].start + varied[0], box[axis].start + varied[-1] + 1)
    return box[0], box[1]


def _ends_of_steps(lines: Array) -> tuple[Array, Array]:
    flat = lines.ravel()
    is_step = flat[1:] != flat[:-1]
    is_step[lines.shape[1] - 1 :: lines.shape[1]] = False
    places = np.flatnonzero(is_step)  # Several times quicker than indexing by the mask.
    return flat.take(places), flat[1:].take(places)


def typical_levels(windows: list[Array], whole: Levels) -> Levels:
    """From windows in the picture's own units, with NaN where they are not to be used.

    Only pixels that differ from a neighbour count, so a plateau has the weight of its rim.
    """
    every = sum(window[..., 0].size for window in windows) // _MOST_VALUES | 1
    limits = []
    for channel, extremes in enumerate(zip(whole.low, whole.high, strict=True)):
        planes = [window[..., channel] for window in windows]
        lines = [each[::every] for plane in planes for each in (plane, plane.T)]
        values = np.concatenate([end for each in lines for end in _ends_of_steps(each)])
        values.sort()  # Several times quicker than the partition in np.quantile.
        values = values[
            values.searchsorted(extremes[0]) : values.searchsorted(extremes[1], "right")
        ]
        places = np.array([tuning.tail, 1 - tuning.tail]) * (len(values) - 1)
        ranks = np.unique([np.floor(places), np.ceil(places)]).astype(int)
        found = np.interp(places, ranks, values[ranks]) if values.size else (0, 0)
        limits.append(found if found[1] > found[0] else extremes)
    low, high = np.array(limits, float).T
    return Levels(low, high)


def without_markers(samples: list[Array], whole: Levels, is_all: bool) -> Levels:
    """The range without an end value that is repeated exactly, far from all the others.

    No noise falls on such a value: it is a frame, or stands for "no reading". ``samples`` has known
    values of each channel, and ``is_all`` says that they are the whole picture.
    """
    low, high = whole.low.copy(), whole.high.copy()
    for channel, values in enumerate(samples):
        inner = values[(values > low[channel]) & (values < high[channel])]
        some = inner[:: len(inner) // _MOST_VALUES | 1]
        if len(np.unique(some)) < tuning.fewest_values:
            continue
        spread = np.ptp(np.quantile(1.0 * some, (tuning.tail, 1 - tuning.tail)))
        for ends, nearest in [(low, float(inner.min())), (high, float(inner.max()))]:
            gap = ends[channel] - nearest
            if abs(gap) > tuning.marker_gap * spread and np.sum(values == ends[channel]) > 2:
                ends[channel] = nearest + (0 if is_all else np.clip(gap / 2, -spread, spread))
    is_same = (low == whole.low).all() and (high == whole.high).all()
    return whole if is_same else Levels(low, high, has_outliers=True)
