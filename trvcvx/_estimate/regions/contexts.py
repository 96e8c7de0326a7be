"""What a two-level picture's pixels usually are, given their eight neighbours.

Weissman, Ordentlich, Seroussi, Verdú and Weinberger, "Universal discrete denoising: known channel",
IEEE Trans. Information Theory 51 (2005).
"""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from ...model.arrays import Array

#: Numbers a pixel's neighbourhood, with the pixel itself as the lowest bit.
_BITS = np.array([[2, 4, 8], [16, 1, 32], [64, 128, 256]])


def _numbered(bright: Array) -> Array:
    return np.asarray(ndimage.correlate(bright.astype(np.int16), _BITS, mode="mirror"))


def _vote_of_others(bright: Array, sigma: float) -> Array:
    """A Gaussian vote on each pixel, in which it has no say."""
    own = 1 / (2 * math.pi * sigma**2)
    return np.asarray(ndimage.gaussian_filter(bright - 0.5, sigma) > own * (bright - 0.5))


class Contexts(NamedTuple):
    """Learnt from the picture itself."""

    #: For each of the 256 neighbourhoods: how often its middle is dark, and how often bright.
    counts: Array

    @classmethod
    def of(cls, planes: list[Array]) -> Self:
        """From values between 0 and 1. NaN is passed over."""
        numbers = np.concatenate([_numbered(plane > 0.5)[np.isfinite(plane)] for plane in planes])
        return cls(np.bincount(numbers, minlength=512).reshape(256, 2))

    @property
    def flipped(self) -> float:
        """The share of pixels flipped at random, as it shows where all the neighbours agree."""
        return float(self.counts[0, 1] + self.counts[-1, 0]) / max(self.counts[[0, -1]].sum(), 1)

    def _are_specks(self) -> Array:
        """Like ``counts``: whether so rare a middle is more likely flipped than not."""
        p = self.flipped
        return np.asarray(
            self.counts < self.counts[:, ::-1] * 2 * p * (1 - p) / (p**2 + (1 - p) ** 2)
        )

    def despeckled(self, values: Array) -> Array:
        """``values`` from 0 to 1, with the specks flipped back."""
        return np.where(self._are_specks().ravel()[_numbered(values > 0.5)], 1 - values, values)

    def detail(self, planes: list[Array], sigma: float) -> float:
        """The share of the shape, or of its background if that is smaller, that a blur would lose.

        Each pixel is predicted from the others, by the blur and by its neighbourhood. Neither can
        predict a speck, so the difference between their errors is detail.
        """
        by_blur = sum(
            np.count_nonzero(
                (_vote_of_others(plane > 0.5, sigma) != (plane > 0.5))[np.isfinite(plane)]
            )
            for plane in planes
        )
        lead = self.counts - 1 - self.counts[:, ::-1]
        by_context = np.sum(self.counts * (1 - np.sign(lead)) / 2)
        specks = (self.counts * self._are_specks()).sum(axis=0)
        areas = self.counts.sum(axis=0) - specks + specks[::-1]
        return float(max(by_blur - by_context, 0) / max(areas.min(), 1))
