"""The two loops of ``texture``, each with its plain twin.

A picture is a row for each pixel, and a patch is named by the row of its middle pixel.
"""

import numpy as np

from ..._compiler.machine import kernel
from ...model.arrays import Array

#: Of a patch.
RADIUS = 3
SIDE = 2 * RADIUS + 1
#: For each pixel. They are whole numbers, so that no order of summing can change a distance.
FEATURES = 8
#: A feature's largest size, at which a row of a patch still sums within 32 bits.
LARGEST = 3000
_RUN = SIDE * FEATURES


def patch_offsets(columns: int) -> Array:
    """From a patch's middle to each of its pixels, in a picture this wide."""
    steps = np.arange(-RADIUS, RADIUS + 1)
    return np.add.outer(steps * columns, steps).ravel()


@kernel
def _choose(
    features: Array, columns: int, is_source: Array, targets: Array, candidates: Array,
    best: Array, costs: Array,
) -> None:  # fmt: skip
    corner = RADIUS * columns + RADIUS
    for index in range(len(targets)):
        for candidate in candidates[index]:
            if not 0 <= candidate < len(is_source) or not is_source[candidate]:
                continue
            if candidate == best[index] and costs[index] < np.inf:
                continue
            distance = np.int64(1)
            for row in range(SIDE):
                own = features[(targets[index] - corner + row * columns) * FEATURES :]
                other = features[(candidate - corner + row * columns) * FEATURES :]
                part = np.int32(0)
                for place in range(_RUN):
                    step = np.int32(np.int16(own[place] - other[place]))
                    part = np.int32(part + np.int32(step * step))
                distance += part
                if distance >= costs[index]:
                    break
            else:
                best[index], costs[index] = candidate, distance


def choose(
    features: Array, columns: int, is_source: Array, targets: Array, candidates: Array,
    best: Array, costs: Array,
) -> None:  # fmt: skip
    """Replace each target's ``best`` patch and its cost, if one of its candidates costs less.

    The cost is one more than the squared distance. A candidate that is no source is passed over.
    """
    _choose(features.reshape(-1), columns, is_source, targets, candidates, best, costs)


def choose_plainly(
    features: Array, columns: int, is_source: Array, targets: Array, candidates: Array,
    best: Array, costs: Array,
) -> None:  # fmt: skip
    """The twin of ``choose``."""
    offsets = patch_offsets(columns)
    own = features[targets[:, None] + offsets].astype(int)
    for each in candidates.T:
        other = features.take(each[:, None] + offsets, axis=0, mode="clip")
        cost = 1 + np.square(own - other).sum(axis=(1, 2))
        is_better = np.isin(each, np.flatnonzero(is_source)) & (cost < costs)
        best[is_better], costs[is_better] = each[is_better], cost[is_better]


@kernel
def _vote(
    values: Array, offsets: Array, window: Array, slots: Array, targets: Array, sources: Array,
    weights: Array, sums: Array,
) -> None:  # fmt: skip
    channels = values.shape[1]
    for index in range(len(targets)):
        for place in range(len(offsets)):
            slot, source = slots[targets[index] + offsets[place]], sources[index] + offsets[place]
            if slot >= 0:
                weight = weights[index] * window[place]
                for channel in range(channels):
                    sums[slot, channel] += weight * values[source, channel]
                sums[slot, channels] += weight


def vote(
    values: Array, columns: int, window: Array, slots: Array, targets: Array, sources: Array,
    weights: Array,
) -> Array:  # fmt: skip
    """The mean of what the sources put on each pixel, by their ``weights`` and the ``window``.

    ``slots`` has each pixel's row in the result, or -1.
    """
    sums = np.zeros((slots.max() + 1, values.shape[1] + 1))
    _vote(values, patch_offsets(columns), window, slots, targets, sources, weights, sums)
    return sums[:, :-1] / sums[:, -1:]


def vote_plainly(
    values: Array, columns: int, window: Array, slots: Array, targets: Array, sources: Array,
    weights: Array,
) -> Array:  # fmt: skip
    """The twin of ``vote``."""
    offsets = patch_offsets(columns)
    votes = np.c_[values, np.ones(len(values))][sources[:, None] + offsets]
    sums = np.zeros((slots.max() + 2, votes.shape[2]))
    np.add.at(sums, slots[targets[:, None] + offsets], np.outer(weights, window)[..., None] * votes)
    return sums[:-1, :-1] / sums[:-1, -1:]
