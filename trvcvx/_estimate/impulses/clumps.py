"""Impulses of several pixels each, as dust or an enlarged picture has. None of those is lone."""

import numpy as np
from scipy import ndimage

from ..._tuning import Tuning
from ...model.arrays import Array


class tuning(Tuning):
    """Checked on all the corpus's kinds. Heights are shares of the contrast."""

    widest = 3  # in pixels
    largest = 27  # in pixels, so that three may touch
    halo = 0.6  # a pixel that is within this share of a speck's height from its top is its halo
    visible = 0.025  # clumps count if they change the picture by this much, RMS
    fewest = 6  # clumps, since a few specks may be anything
    far = 0.12  # the least height of those, and how far their value may lie from the range's end


def clumps_of(value: float, values: Array) -> tuple[Array, Array]:
    """Where normalised ``values`` have this one in specks with no halo, and its height anywhere.

    A star or a dot of print has a halo. The height is 0 in regions that are wider than a speck.
    """
    marks = values == value
    if not marks.any():
        return marks, np.zeros(values.shape)
    distances, side = np.abs(values - value), tuning.widest + 1
    heights = ndimage.grey_closing(distances, (side, side, 1))
    within_channel = np.pad(np.ones((3, 3, 1)), [(0, 0), (0, 0), (1, 1)])
    labels = ndimage.label(marks | (distances < tuning.halo * heights), within_channel)[0]
    areas = np.bincount(labels.ravel())
    is_clump = (np.bincount(labels[marks], minlength=len(areas)) == areas) & (areas > 1)
    return (is_clump & (areas <= tuning.largest))[labels] & marks, heights * marks


def _candidates(windows: list[Array]) -> list[float]:
    """At each end of the range, the commonest value in the sharp top left corners of patches."""
    corners = []
    for window in windows:
        middle = window[1:-1, 1:-1]
        steps = np.minimum(abs(middle - window[:-2, 1:-1]), abs(middle - window[1:-1, :-2]))
        goes_on = (middle == window[2:, 1:-1]) | (middle == window[1:-1, 2:])
        corners.append(middle[goes_on & (steps > tuning.far)])
    values, counts = np.unique(np.concatenate(corners), return_counts=True)
    ends = (counts * at_end for at_end in (values < tuning.far, values > 1 - tuning.far))
    return [float(values[each.argmax()]) for each in ends if each.max(initial=0) >= tuning.fewest]


def clumped_values(windows: list[Array]) -> dict[float, bool]:
    """The values that stand out mostly in clumps, and whether those fall on any ground.

    Impulses do, whereas the dots of a chart or a pattern share one ground.
    """
    found, visible = {}, tuning.visible**2 * sum(window.size for window in windows)
    for value in _candidates(windows):
        pairs = [clumps_of(value, window) for window in windows]
        heights = np.concatenate([height[is_clump] for is_clump, height in pairs])
        every = sum(np.square(height.clip(max=1)).sum() for _, height in pairs)
        energy = np.square(heights.clip(max=1)).sum()
        if energy > max(visible, every / 2):
            commonest = np.unique(heights, return_counts=True)[1].max()
            found[value] = bool(2 * windows[0].shape[2] * commonest < len(heights))
    return found
