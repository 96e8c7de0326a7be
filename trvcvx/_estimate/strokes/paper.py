"""Telling a drawing's ink from its paper."""

from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from ...model.arrays import Array
from .skeleton import thinned

#: The faintest ink, as a share of the picture's range and in deviations of the paper's grain.
_FAINTEST, _GRAINS = 0.08, 5.0


class Paper(NamedTuple):
    """A drawing's ground, in values from 0 to 1."""

    level: float
    faintest: float
    #: Whether strokes have soft edges, or tones of their own.
    is_shaded: bool
    #: Of a typical stroke, in pixels.
    width: float = 1.0

    @classmethod
    def of(cls, windows: list[Array]) -> Self:
        """From a survey's windows."""
        values = np.concatenate([window[np.isfinite(window)] for window in windows])
        level = float(np.quantile(values, 0.5, method="lower"))
        grain = 1.48 * float(np.median(np.abs(values - level)))
        is_shaded = bool(((values > 0) & (values < 1)).any())
        paper = cls(level, min(max(_FAINTEST, _GRAINS * grain), 0.4), is_shaded)
        inks = [paper.ink(np.nan_to_num(paper.strength(window[..., 0]))) for window in windows]
        depths = np.concatenate([ndimage.distance_transform_edt(i)[thinned(i)] for i in inks])
        return paper._replace(width=2 * float(np.median(depths)) - 1) if depths.size else paper

    @property
    def is_light(self) -> bool:
        """Whether the ink is darker."""
        return self.level > 0.5

    def strength(self, values: Array) -> Array:
        """How far ``values`` are from the paper, on the ink's side."""
        return np.asarray(
            np.maximum(self.level - values if self.is_light else values - self.level, 0)
        )

    def shade(self, strength: Array) -> Array:
        """The inverse of ``strength``."""
        return self.level - strength if self.is_light else self.level + strength

    def ink(self, strength: Array) -> Array:
        """The pixels of strokes, each stroke cut at half of its own strength."""
        peaks = ndimage.maximum_filter(strength, 3)
        return np.asarray((strength > self.faintest) & (2 * strength >= peaks))
