"""Pictures that were enlarged by repeating pixels, each of which then looks like a clump."""

import numpy as np

from ..model.arrays import Array

#: The greatest factor of enlargement that is undone.
LONGEST_RUN = 4
#: A line with fewer values may repeat because it is part of a drawing.
_FEWEST_VALUES = 12
#: The share of the other lines that an enlargement by a fifth repeats, less a margin.
_LEAST_SHARE = 0.12


def _repeats(lines: Array) -> Array:
    """Whether each line is the same as the one before, in a short run of such."""
    is_repeat = np.r_[False, (lines[1:] == lines[:-1]).all(axis=(1, 2))]
    runs = np.cumsum(~is_repeat)
    return np.asarray(is_repeat & (np.bincount(runs)[runs] <= LONGEST_RUN))


def is_enlarged(windows: list[Array]) -> bool:
    """Whether many rows of varied values are repeated, or many such columns."""
    for every in (windows, [window.swapaxes(0, 1) for window in windows]):
        repeats = np.concatenate(list(map(_repeats, every)))
        if repeats.any():
            counts = [np.count_nonzero(np.diff(np.sort(lines[..., 0])), axis=1) for lines in every]
            varied = repeats[np.concatenate(counts) >= _FEWEST_VALUES]
            if varied.sum() > _LEAST_SHARE * len(varied) + LONGEST_RUN:
                return True
    return False


def unrepeated(window: Array) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
    """The index that leaves out the repeated rows and columns, and the one that puts them back."""
    are_new = [~_repeats(lines) for lines in (window, window.swapaxes(0, 1))]
    return np.ix_(*are_new), np.ix_(*(np.cumsum(each) - 1 for each in are_new))
