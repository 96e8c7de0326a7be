"""Putting each value in a class by how it stands among its neighbours."""

from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from ...model.arrays import Array
from ..strokes.skeleton import RING

#: Sizes of differences, as shares of the contrast, that part the classes.
FINE = np.array([0.003, 0.006, 0.012, 0.025, 0.05, 0.08, 0.12, 0.18, 0.27, 0.4, 0.6], np.float32)
COARSE = FINE[1::2]
_AROUND = np.array([0.015, 0.06, 0.2], np.float32)
#: Pepper, salt or any other value; then the classes of each measure in ``Context.classes``.
SHAPE = (3, len(FINE) + 1, len(COARSE) + 1, len(COARSE) + 1, len(COARSE) + 1, len(_AROUND) + 1)


def bounded(values: Array) -> Array:
    """On the slopes of a far brighter spot, every pixel would stand apart from its neighbours."""
    return np.asarray(np.clip(values, -FINE[-1], 1 + FINE[-1]), np.float32)


def _binned(values: Array | float, edges: Array) -> Array:
    """As ``np.digitize``, which is several times slower for so few edges."""
    return np.asarray(sum((values >= edge).view(np.uint8) for edge in edges), np.int32)


def nearest_distances(values: Array) -> Array:
    """From each value to the nearest of its neighbours'. This is ``Context.heights``, unsorted."""
    own, (rows, columns) = bounded(values), values.shape[:2]
    padded = np.pad(own, [(1, 1), (1, 1), (0, 0)], "reflect")
    return reduce(
        np.minimum, (abs(padded[1 + y :, 1 + x :][:rows, :columns] - own) for y, x in RING)
    )


class Context(NamedTuple):
    """What surrounds each value. The value itself has no part in it."""

    neighbours: Array
    median: Array
    #: The number of its class, by the neighbours' spread and by that further out.
    setting: Array

    @classmethod
    def of(cls, values: Array) -> Self:
        rows, columns = values.shape[:2]
        padded = np.pad(bounded(values), [(2, 2), (2, 2), (0, 0)], "reflect")
        shifts = [padded[2 + y :, 2 + x :][:rows, :columns] for y, x in RING]
        # In memory the neighbours' axis is the outer one, so that each rank is a plain picture.
        neighbours = np.moveaxis(np.moveaxis(np.sort(np.stack(shifts, -1)), -1, 0).copy(), 0, -1)
        median = (neighbours[..., 3] + neighbours[..., 4]) / 2
        spread = _binned(neighbours[..., 5] - neighbours[..., 2], COARSE)
        outer = (padded[2 + 2 * y :, 2 + 2 * x :][:rows, :columns] for y, x in RING)
        around = _binned(sum(np.abs(each - median) for each in outer) / len(RING), _AROUND)
        return cls(neighbours, median, spread * SHAPE[-1] + around)

    def heights(self, values: Array, rank: int = 0) -> Array:
        """How far each value lies from the nearest of its neighbours, or the one of this rank."""
        ordered, values = np.moveaxis(self.neighbours, -1, 0), bounded(values)
        runs = zip(ordered, ordered[rank:], strict=False)
        return reduce(np.minimum, (np.maximum(values - low, high - values) for low, high in runs))

    def classes(self, values: Array, kinds: Array | int) -> Array:
        """By the distances to the median, and to the third nearest and the nearest neighbour."""
        found = kinds * SHAPE[1] + _binned(np.abs(bounded(values) - self.median), FINE)
        for rank, size in [(2, SHAPE[2]), (0, SHAPE[3])]:
            found = found * size + _binned(self.heights(values, rank), COARSE)
        return np.asarray(found * SHAPE[4] * SHAPE[5] + self.setting)
