"""Putting each value in a class by how it stands among its neighbours."""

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
        neighbours = np.sort(np.stack(shifts, -1))
        median = (neighbours[..., 3] + neighbours[..., 4]) / 2
        spread = np.digitize(neighbours[..., 5] - neighbours[..., 2], COARSE)
        outer = (padded[2 + 2 * y :, 2 + 2 * x :][:rows, :columns] for y, x in RING)
        around = np.digitize(sum(np.abs(each - median) for each in outer) / len(RING), _AROUND)
        return cls(neighbours, median, spread * SHAPE[-1] + around)

    def heights(self, values: Array) -> Array:
        """How far each value lies from the nearest of its neighbours."""
        return np.asarray(np.abs(self.neighbours - bounded(values)[..., None]).min(axis=-1))

    def classes(self, values: Array, kinds: Array | int) -> Array:
        """By the distances to the median, and to the third nearest and the nearest neighbour."""
        values = np.broadcast_to(bounded(values), self.median.shape)
        distances = np.sort(np.abs(self.neighbours - values[..., None]))
        found = kinds * SHAPE[1] + np.digitize(np.abs(values - self.median), FINE)
        for rank, size in [(2, SHAPE[2]), (0, SHAPE[3])]:
            found = found * size + np.digitize(distances[..., rank], COARSE)
        return np.asarray(found * SHAPE[4] * SHAPE[5] + self.setting)
