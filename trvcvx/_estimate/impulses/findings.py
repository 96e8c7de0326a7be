"""Figures that sum up the guesses at a picture's impulses."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ..._tuning import Tuning
from ...model.arrays import Array
from .guess import Guess, shifted


class tuning(Tuning):
    """Checked on all the corpus's kinds."""

    lone = 0.12  # a lone value is this far from all its neighbours, in contrasts
    aligned = 4  # times the variance that chance gives the counts in neighbouring lines


def _rms(heights: Array) -> float:
    """In contrasts. None counts for more than one, or a few far values would rule."""
    return float(np.sqrt(np.square(heights).clip(max=1).mean()))


@dataclass(frozen=True)
class Findings:
    """Its arrays hold the values of all windows, one after another."""

    guesses: list[Guess]

    def pooled(self, name: str) -> Array:
        """One array of each ``Guess``."""
        return np.concatenate([getattr(each, name) for each in self.guesses], axis=None)

    @cached_property
    def found(self) -> Array:
        """Whether each value is taken for an impulse."""
        return self.pooled("found")

    @cached_property
    def heights(self) -> Array:
        """Those of the impulses, and 0 for the other values."""
        return np.asarray(self.pooled("heights") * self.found)

    @property
    def mended(self) -> list[Array]:
        """The windows, as rows × columns × channels."""
        return [np.moveaxis(each.mended, 0, -1) for each in self.guesses]

    @property
    def removed(self) -> float:
        """By how much the impulses change the picture, RMS."""
        return _rms(self.heights)

    @property
    def doubtful(self) -> float:
        """The RMS error that is to be expected of keeping and removing the wrong values."""
        chances = self.pooled("chances")
        return _rms(self.pooled("heights") * np.sqrt(np.minimum(chances, 1 - chances)))

    @property
    def detail(self) -> float:
        """The RMS height of the values that remain."""
        return _rms(self.pooled("details"))

    @property
    def own_dots(self) -> float:
        """The RMS height of the lone values that remain."""
        planes = [np.where(each.found, each.ground, each.values) for each in self.guesses]
        gaps = [reduce(np.minimum, (abs(own - each) for each in shifted(own))) for own in planes]
        heights = np.concatenate(gaps, axis=None)
        return _rms(heights * (heights > tuning.lone))

    @property
    def are_clumps(self) -> bool:
        """Whether most impulses touch another, though few would by chance."""
        touch = [g.found & reduce(np.logical_or, shifted(g.found)[:4]) for g in self.guesses]
        return bool(sum(map(np.sum, touch)) > (0.5 + 2 * self.found.mean()) * self.found.sum())

    @property
    def are_aligned(self) -> bool:
        """Whether some rows or columns hold far more than the next, as along a dotted line."""
        struck = [np.asarray(each.found.any(axis=0)) for each in self.guesses]
        # A run or a clump counts once.
        heads = [each[1:, 1:] & ~each[:-1, 1:] & ~each[1:, :-1] for each in struck]
        jumps = (sum(np.sum(np.diff(h.sum(axis)) ** 2) for h in heads) for axis in (0, 1))
        return bool(max(jumps) > 2 * tuning.aligned * sum(map(np.sum, heads)))

    @property
    def strike_whole_pixels(self) -> bool:
        """Whether most struck pixels have several channels struck, more than chance explains."""
        struck = np.concatenate([each.found.sum(axis=0) for each in self.guesses], axis=None)
        return bool(np.sum(struck > 1) > (1 + self.found.mean()) / 2 * np.sum(struck > 0))
