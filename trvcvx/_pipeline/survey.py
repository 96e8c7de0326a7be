"""One look at the whole picture, from which a task chooses its parameters once."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, NamedTuple, cast

import numpy as np

from .._estimate.levels import Levels
from .._estimate.outliers import brightest_stroke, without_outliers
from .._estimate.ranges import inside_frame, typical_levels, without_markers
from ..model.arrays import Array
from ..model.data_terms import NOTHING_KNOWN
from ..model.errors import InputError, warn_caller
from .picture import NOWHERE, Box, Picture, PictureT, is_lazy
from .standouts import Standout, standouts_of, strongest

#: A larger picture is sampled in a grid of windows.
_SAMPLE_SIDE, _SAMPLES_ACROSS = 128, 4
_FEWEST_SLICES, _MOST_SAMPLES = 4, 64
_MOST_NAMED = 8
_NO_DATA = "every value of a channel is NaN, masked or no-data; check the picture"

Window = dict[str, Array]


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
    """What is known of one slice. They are small, however large it is."""

    shape: tuple[int, ...]
    #: For each channel: the least and greatest known value, then those of its strokes.
    ranges: list[list[float]]
    #: For each channel: how many values are unusable, how many unknown, and their rim.
    counts: list[list[int]]
    standouts: list[Standout]
    #: Orders the slices of a stack by what they hold, whatever order they came in.
    rank: tuple[float, ...]

    @property
    def is_empty(self) -> bool:
        """Whether it has no data at all, or holes and none in some channel to fill them from."""
        unusable, unknown, _ = np.transpose(self.counts)
        lacking = unusable == self.shape[0] * self.shape[1]
        return bool(lacking.any() if unknown.any() else lacking.all())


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
        # If the strokes of a few rows span much of the range, there are no outliers.
        middle = slice(max(0, len(lows) // 2 - 32), len(lows) // 2 + 32)
        low, high = _stroke(lows[middle], True), _stroke(highs[middle], False)
        if float(high) - float(low) > (float(most) - float(least)) / 3:
            return [least, most, low, high]
    return [least, most, _stroke(lows, True), _stroke(highs, False)]


def extremes_of(picture: Picture) -> tuple[tuple[int, ...], list[Any], list[Any], Any]:
    """All of its ``Figures`` but the rank, lazily if the picture is lazy."""
    pixels = picture.pixels.astype(np.uint8) if picture.pixels.dtype.kind == "b" else picture.pixels
    limits: Any = np.finfo(pixels.dtype) if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype)
    ranges, counts = [], []
    for channel in range(pixels.shape[2]):
        lows = highs = pixels[..., channel]
        hole, nodata = (
            mask[..., channel % mask.shape[2]] if mask.ndim else mask
            for mask in (picture.unknown, picture.nodata)
        )
        count: list[Any] = [0, 0, 0]
        if (unusable := hole | nodata).ndim:
            lows = np.where(unusable, pixels.dtype.type(limits.max), lows)
            highs = np.where(unusable, pixels.dtype.type(limits.min), highs)
            count[0] = np.count_nonzero(unusable)
        if hole.ndim:
            steps = (hole[1:] != hole[:-1], hole[:, 1:] != hole[:, :-1])
            count[1:] = np.count_nonzero(hole), sum(map(np.count_nonzero, steps))
        ranges.append(_ranges(lows, highs))
        counts.append(count)
    return pixels.shape, ranges, counts, standouts_of(picture) if picture.has_objects else []


def windows_of(picture: Picture) -> list[Window]:
    """The arrays in each place where it may be sampled."""
    return [picture.crop(box).arrays() for box in _sample_boxes(picture.pixels.shape)]


def rank_of(windows: list[Window]) -> tuple[float, ...]:
    """The number of different values, their range, and a checksum that breaks ties."""
    known, checksum = [np.empty(0)], 0
    for window in windows:
        unusable = window.get("unknown", NOWHERE) | window.get("nodata", NOWHERE)
        known.append(window["pixels"][~np.broadcast_to(unusable, window["pixels"].shape)])
        for each in (window["pixels"], np.packbits(unusable) if unusable.any() else np.empty(0)):
            checksum = zlib.crc32(each.tobytes(), checksum)
    values = np.unique(np.concatenate(known))
    return len(values), *values[:1], *values[-1:], checksum


def sample_places(slices: Sequence[Figures]) -> list[tuple[int, int]]:
    """Which window of which slice each sample is. They run from the plainest to the most varied."""
    boxes = _sample_boxes(slices[0].shape)
    live = [n for n, figures in enumerate(slices) if not figures.is_empty]
    live = [n for n in live if slices[n].rank[0] > 1] or live
    live.sort(key=lambda n: slices[n].rank)
    area = math.prod(span.stop - span.start for span in boxes[0])
    count = max(len(boxes), _FEWEST_SLICES, (_SAMPLE_SIDE * _SAMPLES_ACROSS) ** 2 // area)
    count = min(count, len(boxes) * len(live), _MOST_SAMPLES)
    turns = np.linspace(0, len(live) - 1, count).round().astype(int)
    return list(dict.fromkeys((live[turn], n % len(boxes)) for n, turn in enumerate(turns)))


def sampled(slices: Sequence[Figures], windows: list[list[Window]]) -> list[tuple[int, Window]]:
    """The samples among each slice's ``windows``, with their places."""
    return [(place, windows[n][place]) for n, place in sample_places(slices)]


def _whole_range(slices: Sequence[Figures], has_holes: bool) -> tuple[Levels, Levels]:
    """That of all known values, and that of the strokes."""
    ranges = np.array([figures.ranges for figures in slices], float)
    low, darkest = ranges[..., ::2].min(axis=0).T
    high, brightest = ranges[..., 1::2].max(axis=0).T
    if not np.isfinite([low, high]).all():
        remedy = "add them to the mask" if has_holes else "fill them with inpaint first"
        raise InputError(f"some known values are infinite; set them to NaN, or {remedy}")
    return Levels(low, high), Levels(darkest, brightest)


def _known_values(samples: Sequence[Picture]) -> list[Array]:
    """Of each channel."""
    pairs = [np.broadcast_arrays(sample.pixels, ~sample.unusable()) for sample in samples]
    channels = range(samples[0].pixels.shape[2])
    return [np.concatenate([v[..., c][known[..., c]] for v, known in pairs]) for c in channels]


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
    #: The slices of a stack that have nothing to work from. They count for nothing here.
    empty: frozenset[int] = frozenset()
    has_holes: bool = False
    #: Where the samples may have missed an object, in a picture that ``has_objects``.
    standouts: Sequence[Standout] = ()
    #: The part of a sample that does not repeat another part, as the ends of a wrapped one do.
    distinct: Box = (slice(0, None), slice(0, None))

    @classmethod
    def of(cls, pictures: Sequence[PictureT]) -> "Survey[PictureT]":
        """Of a picture, or the slices of a stack, in memory."""
        windows = list(map(windows_of, pictures))
        slices = [
            Figures(*extremes_of(picture), rank_of(own if len(pictures) > 1 else []))
            for picture, own in zip(pictures, windows, strict=True)
        ]
        return cls.from_figures(pictures[0], slices, sampled(slices, windows))

    @classmethod
    def from_figures(
        cls, like: PictureT, slices: Sequence[Figures], windows: list[tuple[int, Window]]
    ) -> "Survey[PictureT]":
        """Check and summarise what was read, in pictures of the same kind as ``like``."""
        rows, columns, channels = shape = slices[0].shape
        empty = frozenset(n for n, figures in enumerate(slices) if figures.is_empty)
        live = [figures for n, figures in enumerate(slices) if n not in empty] or slices
        unusable, area, rim = np.mean([figures.counts for figures in live], axis=0).T
        if len(empty) == len(slices) or unusable.max() == rows * columns:
            raise InputError(NOTHING_KNOWN if area.any() else _NO_DATA)
        has_holes = bool(like.unknown.ndim)
        levels, strokes = _whole_range(live, has_holes)
        boxes = _sample_boxes(shape)
        bare = {"nodata": NOWHERE}
        samples = [like.crop(boxes[place]).holding(bare | arrays) for place, arrays in windows]
        # Among scattered pixels, every one is a stray.
        if area.max() < rows * columns / 2:
            levels = without_outliers(levels, strokes, _known_values(samples))
        share = area.sum() / (rows * columns * channels)
        gap = area.sum() / max(1 / len(live), rim.sum())
        is_all_seen = sum(s.pixels.size for s in samples) == len(live) * math.prod(shape)
        standouts = () if is_all_seen else strongest(figures.standouts for figures in live)
        return cls(shape, levels, float(share), float(gap), samples, empty, has_holes, standouts)

    def warn_of_empty(self, names: Sequence[str]) -> None:
        """Name the slices that were to be filled, and cannot be."""
        if self.empty and self.has_holes:
            listed = "; ".join(names[n] for n in sorted(self.empty)[:_MOST_NAMED])
            warn_caller(
                f"nothing is known, in at least one channel, of {len(self.empty)} of the slices, "
                f"so they are left empty ({listed}{'; ...' * (len(self.empty) > _MOST_NAMED)})"
            )

    def unmarked(self) -> "Survey[PictureT]":
        """With a value that stands for "no reading" among the outliers."""
        is_all = self.samples[0].pixels.shape == self.shape and len(self.samples) == 1
        return replace(
            self, levels=without_markers(_known_values(self.samples), self.levels, is_all)
        )

    @cached_property
    def _contents(self) -> list[Array]:
        """The samples in their own units, without a frame, and with NaN where they are unusable."""
        contents = []
        for sample in (each.crop(self.distinct) for each in self.samples):
            unusable = sample.unusable(self.levels)
            box = inside_frame(sample.pixels, unusable)
            contents.append(np.where(unusable[box], np.nan, sample.pixels[box].astype(float)))
        return contents

    @cached_property
    def typical(self) -> Levels:
        """The range of most values. Thresholds are shares of this, and never of ``levels``."""
        return typical_levels(self._contents, self.levels)

    def contents(self, levels: Levels) -> list[Array]:
        """As ``windows``, but without a frame of one colour, and normalised by these ``levels``."""
        if all(np.isnan(each).all() for each in self._contents):
            return [np.broadcast_to(levels.normalised(levels.low), (2, 2, self.shape[2]))]
        return [levels.normalised(each) for each in self._contents]

    def windows(self) -> list[Array]:
        """The sampled pixels, normalised, with NaN where they are not to be used."""
        windows = [
            np.where(sample.unusable(self.levels), np.nan, self.levels.normalised(sample.pixels))
            for sample in self.samples
        ]
        if all(np.isnan(window).all() for window in windows):
            return [np.broadcast_to(self.levels.normalised(self.levels.low), (2, 2, self.shape[2]))]
        return windows
