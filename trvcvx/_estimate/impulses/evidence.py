"""The values that may be impulses, and what the networks are told of each."""

import numpy as np

from ..._tuning import Tuning
from ...model.arrays import Array
from .census import PREDICTORS, REACH, Census, logarithm, neighbours_of
from .guess import Guess, padded

_NEAREST = 8


class tuning(Tuning):
    """The networks were fitted with these."""

    # A suspect rises by this share of the contrast, and this share of the roughness round it.
    least_rise, above_roughness = 0.012, 1.2


Places = tuple[Array, ...]


def _squashed(steps: Array, half: float) -> Array:
    return np.asarray(steps / (np.abs(steps) + np.float32(half)))


def suspects_in(guess: Guess, census: Census) -> Array:
    """Those that stand out at all. Salt and pepper need not stand out from rough surroundings."""
    is_end = (guess.values == census.ends[0]) | (guess.values == census.ends[1])
    rise = tuning.least_rise
    least = np.where(is_end, rise / 4, rise + tuning.above_roughness * guess.roughness)
    return np.asarray(np.abs(guess.rises) > least)


class Evidence:
    """Of one window. That of a dark value is mirrored, so that it looks like a bright one."""

    def __init__(self, guess: Guess, census: Census) -> None:
        self.guess, self.census = guess, census
        self.values, self.mended, self.chances = (
            padded(each, REACH) for each in (guess.values, guess.mended, guess.chances)
        )
        #: The means of the other channels. A true detail is usually in those too.
        self.others = [
            (each.sum(axis=0) - each) / (len(each) - 1)
            for each in (self.mended, guess.mended, guess.heights, guess.chances)
            if len(each) > 1
        ]

    def _of_other_channels(self, places: Places, nearest: Array, signs: Array) -> list[Array]:
        if not self.others:
            return [np.zeros((_NEAREST + 4, len(signs)), np.float32)]
        mended, heights, chances = (each[places] for each in self.others[1:])
        steps = mended - self.others[0].take(nearest), heights, self.guess.heights[places] - heights
        return [_squashed(signs * np.vstack(steps), 0.1), chances, np.abs(signs)]

    def _of_equals(self, values: Array, around: Array, is_bright: Array) -> list[Array]:
        """Salt, pepper and their clumps repeat a value exactly, and so do plain grounds."""
        ends = np.array(self.census.ends, np.float32)[np.array([is_bright, ~is_bright], int)]
        equals = [around == each for each in (values, *ends)]
        counts = [each[:n].view(np.uint8).sum(0, np.uint8) for each in equals for n in (8, None)]
        return [equals[0][:PREDICTORS], values == ends, np.sqrt(counts, dtype=np.float32) / 3]

    def _of_surroundings(self, places: Places) -> list[Array]:
        sides = zip(places[1:], self.guess.values.shape[1:], strict=True)
        inside = np.min([np.minimum(place, side - 1 - place) for place, side in sides], axis=0)
        return [
            logarithm(self.guess.roughness[places], 0.002),
            logarithm(self.guess.crowding[places], 0.002),
            inside.clip(max=REACH).astype(np.float32) / REACH,
        ]

    def at(self, places: Places) -> Array:
        """Places × features. The census's figures come last."""
        guess, neighbours = self.guess, neighbours_of(places, self.values.shape)
        values, chances = guess.values[places], guess.chances[places]
        is_bright = guess.rises[places] > 0
        signs = np.where(is_bright, np.float32(1), np.float32(-1))
        around = self.values.take(neighbours)
        steps = signs * (values - self.mended.take(neighbours))
        near = steps[:_NEAREST]
        surprise = np.einsum("i,in", self.census.predictor, steps[:PREDICTORS])
        figures = self.census.figures.T.take(is_bright.view(np.uint8), axis=1)
        levels = signs * (values - 0.5)
        sizes = np.array([surprise, signs * guess.heights[places], levels - figures[0]])
        features = [
            _squashed(steps, 0.15),
            _squashed(signs * (values - around[:_NEAREST]), 0.05),
            _squashed(np.sort(near, axis=0), 0.03),
            # Along a line or an edge, a true value lies between its two neighbours.
            logarithm(np.sort(np.abs(near[::2] + near[1::2]), axis=0), 0.005),
            np.arcsinh(100 * sizes) / 3,
            self.chances.take(neighbours[:PREDICTORS]),
            *(chances, logarithm(chances, 0.003), signs, levels.clip(-2, 2)),
            *self._of_equals(values, around, is_bright),
            *self._of_other_channels(places, neighbours[:_NEAREST], signs),
            *self._of_surroundings(places),
            figures,
        ]
        return np.vstack(features).T
