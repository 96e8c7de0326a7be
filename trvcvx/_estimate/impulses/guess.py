"""One guess at which values are impulses, and the picture as it would be without them."""

from functools import cached_property, reduce

import numpy as np

from ..._tuning import Tuning
from ...model.arrays import Array

#: In contrasts. Beyond the typical range, values are compressed from about this far on.
_KNEE = 0.3
#: The weight of the wider surroundings in a ground. They count where all neighbours are impulses.
_FALLBACK = 0.001


class tuning(Tuning):
    """Checked on all the corpus's kinds."""

    least_beside = 0.3  # the chance from which a value goes with an impulse in another channel


def tamed(values: Array) -> Array:
    """Normalised values as planes, with a star or a marker brought near the others."""
    planes = np.moveaxis(values, -1, 0)
    within = planes.clip(0, 1)
    return np.ascontiguousarray(within + _KNEE * np.arcsinh((planes - within) / _KNEE), np.float32)


def padded(planes: Array, width: int) -> Array:
    """With a mirror image round each plane."""
    return np.pad(planes, [(0, 0), (width, width), (width, width)], "reflect")


def shifted(planes: Array) -> list[Array]:
    """The eight neighbours of each value: those at its sides, then those at its corners."""
    wide, (rows, columns) = padded(planes, 1), planes.shape[1:]
    steps = [(0, 1), (2, 1), (1, 0), (1, 2), (0, 0), (2, 2), (0, 2), (2, 0)]
    return [wide[:, y : y + rows, x : x + columns] for y, x in steps]


def _box_sum(planes: Array, side: int) -> Array:
    """Several times quicker than SciPy's running sum, and the same in any window."""
    sums = padded(planes, side // 2)
    for _ in range(2):
        length = sums.shape[1] - side + 1
        total = sums[:, :length] + sums[:, 1 : 1 + length]
        for step in range(2, side):
            total += sums[:, step : step + length]
        sums = total.mT
    return sums


def _ring_mean(planes: Array, side: int) -> Array:
    """Over a square without its middle 3 × 3, which an impulse there would sway."""
    return ((_box_sum(planes, side) - _box_sum(planes, 3)) / (side**2 - 9)).clip(0)


def _near_sum(planes: Array) -> Array:
    around = shifted(planes)
    return np.asarray(3 * reduce(np.add, around[:4]) + reduce(np.add, around[4:]))


class Guess:
    """Its arrays are planes: channels × rows × columns."""

    def __init__(self, values: Array, chances: Array) -> None:
        self.values = values
        #: That each value is an impulse.
        self.chances = chances
        trust = np.square(1 - chances) + np.float32(1e-3)
        trusted = trust * values
        wide, wide_trust = _box_sum(trusted, 7), _box_sum(trust, 7)
        #: Each value as its trusted neighbours would have it.
        self.ground = (_near_sum(trusted) + _FALLBACK * wide) / (
            _near_sum(trust) + _FALLBACK * wide_trust
        )
        self.heights = values - self.ground
        #: Above the wider surroundings too, so that the middle of a clump has one.
        self.rises = self.heights + (values - wide / wide_trust) / 4
        self.mended = values - chances * self.heights

    @classmethod
    def first(cls, values: Array, least_height: float) -> "Guess":
        """That the impulses are the peaks and pits."""
        around = shifted(values)
        beyond = np.maximum(
            values - reduce(np.maximum, around), reduce(np.minimum, around) - values
        )
        return cls(values, (beyond / (2 * least_height) - 0.5).clip(0, 1))

    @property
    def found(self) -> Array:
        """The values that are taken for impulses."""
        is_struck = (self.chances > 0.5).any(axis=0)
        return np.asarray(is_struck & (self.chances > tuning.least_beside))

    @cached_property
    def details(self) -> Array:
        """The heights that are left once the picture is mended."""
        return np.asarray(np.abs(self.mended - self.ground))

    @cached_property
    def roughness(self) -> Array:
        """The mean of the details round each value."""
        return _ring_mean(self.details, 7)

    @cached_property
    def crowding(self) -> Array:
        """The density of impulses round each value."""
        return _ring_mean(self.chances, 13)
