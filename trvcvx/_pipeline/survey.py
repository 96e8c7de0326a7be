"""One look at the whole picture, from which a task chooses its parameters once."""

from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

import numpy as np

from .._estimate.levels import Levels
from ..model.arrays import Array
from ..model.data_terms import NOTHING_KNOWN
from ..model.errors import InputError
from .picture import Box, Picture, PictureT

#: A larger picture is sampled in a grid of windows.
_SAMPLE_SIDE, _SAMPLES_ACROSS = 128, 4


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
    low: list[float]
    high: list[float]
    non_finite: list[int]
    #: Of the holes in each channel.
    area: list[int]
    rim: list[int]
    samples: list[dict[str, Array]]


def gather(picture: Picture) -> Figures:
    """Read the picture once."""
    pixels, unknown = picture.pixels, picture.unknown
    channels = pixels.shape[2]
    if pixels.dtype.kind == "b":
        pixels = pixels.astype(np.uint8)
    is_float = pixels.dtype.kind == "f"
    limits: Any = np.finfo(pixels.dtype) if is_float else np.iinfo(pixels.dtype)
    figures = Figures(
        pixels.shape,
        [],
        [],
        [],
        [],
        [],
        [picture.crop(box).arrays() for box in _sample_boxes(pixels.shape)],
    )
    for channel in range(channels):
        lows = highs = pixels[..., channel]
        if unknown is not None:
            hole = unknown[..., channel % unknown.shape[2]]
            lows = np.where(hole, pixels.dtype.type(limits.max), lows)
            highs = np.where(hole, pixels.dtype.type(limits.min), highs)
            figures.area.append(hole.sum())
            figures.rim.append((hole[1:] != hole[:-1]).sum() + (hole[:, 1:] != hole[:, :-1]).sum())
        figures.low.append(lows.min())
        figures.high.append(highs.max())
        figures.non_finite.append((~np.isfinite(lows)).sum() if is_float else 0)
    return figures


@dataclass(frozen=True)
class Survey(Generic[PictureT]):
    """What is known of a picture as a whole."""

    levels: Levels
    #: The share of values that are unknown.
    unknown_share: float
    #: The holes' area over their rim: half a long gap's width, a quarter of a square one's.
    gap: float
    #: Windows in memory. A picture of up to 512 × 512 is its own sample.
    samples: list[PictureT]

    @classmethod
    def of(cls, picture: PictureT, figures: Figures) -> "Survey[PictureT]":
        """Check and summarise what ``gather`` found, in a picture of the same kind as this one."""
        rows, columns, channels = figures.shape
        if rows * columns in figures.area:
            raise InputError(NOTHING_KNOWN)
        if count := sum(figures.non_finite):
            remedy = "add them to the mask" if figures.area else "fill them with inpaint first"
            raise InputError(f"{count} known values are NaN or infinite; {remedy}")
        levels = Levels(np.array(figures.low, float), np.array(figures.high, float))
        samples = [
            picture.crop(box).holding(arrays)
            for box, arrays in zip(_sample_boxes(figures.shape), figures.samples, strict=True)
        ]
        area = float(sum(figures.area))
        return cls(
            levels, area / (rows * columns * channels), area / max(1, sum(figures.rim)), samples
        )

    def windows(self) -> list[Array]:
        """The sampled pixels, normalised, with NaN where they are unknown."""
        return [
            np.where(sample.missing, np.nan, self.levels.normalised(sample.pixels))
            for sample in self.samples
        ]
