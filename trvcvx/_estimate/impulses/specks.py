"""Specks: impulses that JPEG or grain has changed, along with their neighbours.

They are known by how they look and where they lie. A star or a dot of print has a halo, and the
dots of a text or a chart are more crowded than chance would leave them.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from ..._tuning import Tuning
from ...model.arrays import Array
from ..strokes.skeleton import RING

#: Of the medians that give the ground. A speck 3 pixels wide covers at most two of them.
_TAPS = (-3, -2, 0, 2, 3)


class tuning(Tuning):
    """Checked on all the corpus's kinds. Heights are shares of the contrast."""

    heights = (0.12, 3.0)  # of a spot. A higher one is a point of light
    halo = 0.35  # what has this share of its height is part of it
    largest, largest_sharp = 18, 3  # in pixels. From four on, a sharp spot may be part of a code
    # A sharp spot varies by less than this share of its height, and the ring round it by this.
    level_top, level_ring = 0.3, 0.6
    visible = 0.02  # specks count if they change the picture by this much, RMS
    fewest = 6  # since a few may be anything
    # Sharp spots must have this share of all spots' energy. From the next on, the others go too.
    sharp_share, plain_share = 0.25, 0.4
    most_alike = 0.7  # of them may have one exact level
    most_cover = 0.08  # of the pixels; more are a dither's
    bold = 0.5  # of the specks' typical height: fainter spots may be the picture's own
    # In cells that hold so many on average, their counts vary at most this many times too much.
    per_cell, most_dispersion = 4, 4.0
    slack = 0.15  # of the typical height, by which the range of their levels is widened


def _median_down(values: Array) -> Array:
    padded = np.pad(values, [(3, 3), (0, 0), (0, 0)], "reflect")
    a, b, own, c, d = (padded[3 + tap :][: len(values)] for tap in _TAPS)
    second = np.maximum(np.minimum(a, b), np.minimum(c, d))
    third = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.asarray(own.clip(np.minimum(second, third), np.maximum(second, third)))


def ground_of(values: Array) -> Array:
    """The picture without whatever is under 4 pixels wide."""
    return _median_down(_median_down(values).swapaxes(0, 1)).swapaxes(0, 1)


class _Spots(NamedTuple):
    """The small pieces of a picture that are brighter than their ground."""

    heights: Array
    #: The brightness at each one's top.
    levels: Array
    areas: Array
    is_sharp: Array
    #: The rows and columns of their pixels, and the number of the spot that each belongs to.
    pixels: tuple[Array, Array]
    owners: Array
    ground: Array

    @classmethod
    def of(cls, values: Array) -> Self:
        values = np.asarray(values, np.float32)
        grey = values.mean(axis=2)
        ground = ground_of(grey[..., None])[..., 0]
        rises = grey - ground
        peaks = ndimage.maximum_filter(rises, 3)
        marks = (rises > tuning.halo * peaks) & (peaks > tuning.heights[0])
        labels = ndimage.label(marks, np.ones((3, 3)))[0]
        rows, columns = np.nonzero(marks & (np.bincount(labels.ravel()) <= tuning.largest)[labels])
        _, owners, areas = np.unique(labels[rows, columns], return_inverse=True, return_counts=True)

        def greatest(each: Array) -> Array:
            np.maximum.at(found := np.full(len(areas), -np.inf, np.float32), owners, each)
            return found

        own, heights = grey[rows, columns], greatest(rises[rows, columns])
        padded = np.pad(np.where(marks, np.nan, grey), 1, constant_values=np.nan)
        ring = np.array([padded[1 + rows + y, 1 + columns + x] for y, x in RING])
        of_ring = sum(greatest(np.fmax.reduce(each, initial=-np.inf)) for each in (ring, -ring))
        of_top = greatest(own) + greatest(-own)
        is_sharp = (of_top < tuning.level_top * heights) & (of_ring < tuning.level_ring * heights)
        is_sharp &= (areas <= tuning.largest_sharp) & (heights < tuning.heights[1])
        return cls(heights, greatest(own), areas, is_sharp, (rows, columns), owners, ground)

    def by_cell(self, chosen: Array, below: float, across: int) -> Array:
        """For each cell of a grid: its ``chosen`` spots, and its places that are ``below`` this."""
        rows, columns = (np.arange(side) * across // side for side in self.ground.shape)
        cells = np.add.outer(rows * across, columns)
        firsts = np.unique(self.owners, return_index=True)[1][chosen]
        both = cells[self.pixels][firsts], cells[self.ground < below]
        return np.array([np.bincount(each, minlength=across**2) for each in both])


class Specks(NamedTuple):
    """What a picture's bright specks are like, or its dark ones."""

    #: 1 if they are bright, and -1 if dark. The picture is multiplied by it.
    sign: int
    #: The height from which a spot counts although it is not sharp.
    least_height: float
    levels: tuple[float, float]

    def found(self, values: Array) -> Array:
        """Their pixels."""
        spots, found = _Spots.of(self.sign * values), np.zeros((*values.shape[:2], 1), bool)
        chosen = (self.levels[0] <= spots.levels) & (spots.levels <= self.levels[1])
        chosen &= spots.is_sharp | (spots.heights > self.least_height)
        found[..., 0][spots.pixels] = chosen[spots.owners]
        return found


def _dispersion(spots: list[_Spots], bold: list[Array], below: float) -> float:
    """Pearson's statistic, which is about 1 if they fall anywhere that they would show."""
    across = max(2, int(np.sqrt(np.mean(list(map(np.sum, bold))) / tuning.per_cell)))
    counts, places = np.hstack(
        [s.by_cell(b, below, across) for s, b in zip(spots, bold, strict=True)]
    )
    expected = places * counts.sum() / max(places.sum(), 1)
    return float(np.sum((counts - expected) ** 2 / (expected + 1)) / max(np.sum(places > 0), 1))


class _Evidence(NamedTuple):
    """For specks of one sign."""

    #: None unless enough sharp spots lie as chance would leave them.
    specks: Specks | None = None
    #: The sharp spots' share of all spots' energy, and the share of pixels in bold spots.
    sharp_share: float = 0.0
    cover: float = 0.0

    @classmethod
    def of(cls, windows: list[Array], sign: int) -> Self:
        spots = [_Spots.of(sign * window) for window in windows]
        heights, levels, areas, is_sharp = map(np.concatenate, list(zip(*spots, strict=True))[:4])
        area, energies = sum(each.ground.size for each in spots), areas * heights.clip(max=1) ** 2
        if (energy := energies[is_sharp].sum()) <= tuning.visible**2 * area:
            return cls()
        typical = np.quantile(heights, 0.5, weights=energies * is_sharp, method="inverted_cdf")
        least = tuning.bold * float(typical)
        bold = [each.is_sharp & (each.heights > least) for each in spots]
        is_bold, cover = np.concatenate(bold), areas[heights > least].sum() / area
        low, middle, high = np.quantile(levels[is_bold], (0, 0.5, 1))
        # A drawing's dots share one exact value, and so do a sensor's gaps.
        commonest = np.unique(levels[is_bold], return_counts=True)[1].max()
        is_few = is_bold.sum() < max(tuning.fewest, commonest / tuning.most_alike)
        if is_few or _dispersion(spots, bold, middle - least) > tuning.most_dispersion:
            return cls(cover=cover)
        slack, share = tuning.slack * typical, energy / energies.sum()
        # Among print, a spot that is not sharp is more likely a piece of a letter.
        any_from = least if share > tuning.plain_share else np.inf
        return cls(Specks(sign, any_from, (low - slack, high + slack)), share, cover)


def tell_specks(windows: list[Array], mended: list[Array]) -> list[Specks]:
    """Of normalised windows, if any remain once those are ``mended`` of their plain impulses."""
    left = [_Evidence.of(mended, sign) for sign in (1, -1)]
    if not any(each.specks for each in left):
        return []
    # Mending may have taken only some channels of a speck, so they are measured as they were.
    whole = [_Evidence.of(windows, sign) for sign in (1, -1)]
    # Specks of one sign vouch for those of the other, which the picture's own detail may hide.
    is_sharp = max(each.sharp_share for each in whole) > tuning.sharp_share
    if not is_sharp or max(each.cover for each in whole) > tuning.most_cover:
        return []
    return [found for a, b in zip(whole, left, strict=True) if (found := a.specks or b.specks)]
