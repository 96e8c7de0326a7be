"""Lines that were drawn over a picture. From nearby, each part looks like a run of impulses."""

import numpy as np
from scipy import ndimage

from ..._tuning import Tuning
from ...model.arrays import Array


class tuning(Tuning):
    """Such that impulses hardly ever join up so far by chance."""

    # By the density of the suspects in short chains: the length in pixels from which one is a line.
    densities, lengths = (0.02, 0.15), (16, 64)
    most = 0.22  # denser suspects join up all over the picture


def _long_chains(suspects: Array) -> Array | bool:
    if np.count_nonzero(suspects) < tuning.lengths[0]:
        return False
    labels, count = ndimage.label(suspects, np.ones((3, 3)))
    places, lengths = np.nonzero(suspects), np.zeros(count + 1, int)
    own = labels[places]
    for along in places:
        first, last = np.full(count + 1, labels.size), np.zeros(count + 1, int)
        np.minimum.at(first, own, along)
        np.maximum.at(last, own, along)
        np.maximum(lengths, last - first + 1, out=lengths)
    density = np.sum(lengths[own] < tuning.lengths[0]) / suspects.size
    return np.asarray((lengths >= np.interp(density, tuning.densities, tuning.lengths))[labels])


def lines_among(suspects: Array, heights: Array) -> Array:
    """The long chains of bright suspects, and of dark ones, in channels × rows × columns."""
    lines = np.zeros_like(suspects)
    if suspects.mean() > tuning.most:
        return lines
    for channel, is_bright in enumerate(heights > 0):
        for side in (is_bright, ~is_bright):
            lines[channel] |= _long_chains(suspects[channel] & side)
    return lines
