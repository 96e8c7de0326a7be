"""One look at the whole picture, from which a task chooses its parameters once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, cast

import numpy as np

from .._estimate.levels import Levels
from .._estimate.wild import brightest_stroke, tame_levels
from ..model.arrays import Array
from ..model.data_terms import NOTHING_KNOWN
from ..model.errors import InputError
from .picture import Box, Picture, PictureT, either, is_lazy

#: A larger picture is sampled in a grid of windows.
_SAMPLE_SIDE, _SAMPLES_ACROSS = 128, 4
_FEWEST_SLICES, _MOST_SAMPLES = 4, 64
_ALL_BLANK = "every value of a channel is NaN, masked or no-data; check the picture"


def _sample_spans(length: int) -> list[slice]:
    if length <= _SAMPLE_SIDE * _SAMPLES_ACROSS:
        return [slice(0, length)]
    centres = (np.arange(_SAMPLES_ACROSS) + 0.5) * length / _SAMPLES_ACROSS
    return [
        slice(start, start + _SAMPLE_SIDE) for start in (centres - _SAMPLE_SIDE / 2).astype(int)
    ]


def _sample_boxes(shape: tuple[int, ...]) -> list[Box]:
    rows, columns = map(_sample_spans, shape[:2])
    return [(down, across) for down in rows for across in columns]


class Figures(NamedTuple):
    """The raw figures of a ``Survey``. They are lazy if the picture is, and small either way."""

    shape: tuple[int, ...]
    #: For each channel: the least and greatest known value, then those of its strokes.
    ranges: list[list[float]]
    #: For each channel: how many values are blank or unknown, how many unknown, and their rim.
    counts: list[list[int]]
    #: By their place among the picture's windows.
    samples: dict[int, dict[str, Array]]


def _stroke(plane: Any, darkest: bool) -> float:
    if is_lazy(plane):
        plane = plane.map_blocks(
            brightest_stroke, darkest, chunks=(1, 1), meta=np.empty((0, 0), plane.dtype)
        )
    else:
        plane = brightest_stroke(plane, darkest)
    return cast(float, plane.min() if darkest else plane.max())


def _ranges(lows: Array, highs: Array) -> list[float]:
    least, most = lows.min(), highs.max()
    if not is_lazy(lows):
        # If the strokes of a few rows span much of the range, nothing is wild.
        middle = slice(max(0, len(lows) // 2 - 32), len(lows) // 2 + 32)
        low, high = _stroke(lows[middle], True), _stroke(highs[middle], False)
        if float(high) - float(low) > (float(most) - float(least)) / 3:
            return [least, most, low, high]
    return [least, most, _stroke(lows, True), _stroke(highs, False)]


def _gather(picture: Picture, sampled: Sequence[int]) -> Figures:
    pixels = picture.pixels.astype(np.uint8) if picture.pixels.dtype.kind == "b" else picture.pixels
    is_float = pixels.dtype.kind == "f"
    limits: Any = np.finfo(pixels.dtype) if is_float else np.iinfo(pixels.dtype)
    boxes = _sample_boxes(pixels.shape)
    samples = {place: picture.crop(boxes[place]).arrays() for place in sampled}
    figures = Figures(pixels.shape, [], [], samples)
    for channel in range(pixels.shape[2]):
        lows = highs = pixels[..., channel]
        hole, blank = (
            None if mask is None else mask[..., channel % mask.shape[2]]
            for mask in (picture.unknown, picture.blank)
        )
        counts: list[Any] = [0, 0, 0]
        if (absent := either(hole, blank)) is not None:
            lows = np.where(absent, pixels.dtype.type(limits.max), lows)
            highs = np.where(absent, pixels.dtype.type(limits.min), highs)
            counts[0] = np.count_nonzero(absent)
        if hole is not None:
            steps = (hole[1:] != hole[:-1], hole[:, 1:] != hole[:, :-1])
            counts[1:] = np.count_nonzero(hole), sum(map(np.count_nonzero, steps))
        figures.ranges.append(_ranges(lows, highs))
        figures.counts.append(counts)
    return figures


def gather_all(pictures: Sequence[Picture]) -> list[Figures]:
    """Read a picture, or the slices of a stack, once."""
    boxes = _sample_boxes(pictures[0].pixels.shape)
    area = math.prod(span.stop - span.start for span in boxes[0])
    count = max(len(boxes), _FEWEST_SLICES, (_SAMPLE_SIDE * _SAMPLES_ACROSS) ** 2 // area)
    count = min(count, len(boxes) * len(pictures), _MOST_SAMPLES)
    # Each further sample is from a later slice, and the next place in it.
    sampled: list[list[int]] = [[] for _ in pictures]
    for sample in range(count):
        sampled[(2 * sample + 1) * len(pictures) // (2 * count)].append(sample % len(boxes))
    return list(map(_gather, pictures, sampled))


@dataclass(frozen=True)
class Survey(Generic[PictureT]):
    """What is known of a picture as a whole."""

    #: Rows × columns × channels.
    shape: tuple[int, ...]
    levels: Levels
    #: The share of values that are unknown.
    unknown_share: float
    #: The holes' area over their rim: half a long gap's width, a quarter of a square one's.
    gap: float
    #: Windows in memory, from a few slices of a stack. A picture of up to 512² is its own sample.
    samples: list[PictureT]

    @classmethod
    def of(cls, picture: PictureT, slices: Sequence[Figures]) -> "Survey[PictureT]":
        """Check and summarise what ``gather_all`` found, in pictures of this one's kind."""
        (rows, columns, channels), ranges = (
            slices[0].shape,
            np.array([s.ranges for s in slices], float),
        )
        absent, area, rim = np.mean([figures.counts for figures in slices], axis=0).T
        if absent.max() == rows * columns:
            raise InputError(NOTHING_KNOWN if area.any() else _ALL_BLANK)
        (low, darkest), (high, brightest) = (
            ranges[..., ::2].min(axis=0).T,
            ranges[..., 1::2].max(axis=0).T,
        )
        if not np.isfinite([low, high]).all():
            remedy = (
                "fill them with inpaint first"
                if picture.unknown is None
                else "add them to the mask"
            )
            raise InputError(f"some known values are infinite; set them to NaN, or {remedy}")
        boxes = _sample_boxes((rows, columns))
        samples = [
            picture.crop(boxes[place]).holding(arrays)
            for figures in slices
            for place, arrays in figures.samples.items()
        ]
        levels = Levels(low, high)
        # Among scattered pixels, every one is a stray.
        if area.max() < rows * columns / 2:
            known = [
                np.concatenate(
                    [s.pixels[..., c][~s.absent[..., c % s.absent.shape[2]]] for s in samples]
                )
                for c in range(channels)
            ]
            levels = tame_levels(levels, Levels(darkest, brightest), known)
        share, gap = (
            area.sum() / (rows * columns * channels),
            area.sum() / max(1 / len(slices), rim.sum()),
        )
        return cls(slices[0].shape, levels, float(share), float(gap), samples)

    def windows(self) -> list[Array]:
        """The sampled pixels, normalised, with NaN where they are not to be used."""
        windows = [
            np.where(
                sample.absent | self.levels.wild(sample.pixels),
                np.nan,
                self.levels.normalised(sample.pixels),
            )
            for sample in self.samples
        ]
        if all(np.isnan(window).all() for window in windows):
            return [np.broadcast_to(self.levels.normalised(self.levels.low), (2, 2, self.shape[2]))]
        return windows
