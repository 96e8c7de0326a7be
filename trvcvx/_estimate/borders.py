"""What a blur did at the picture's border.

A camera blurs in scenery from outside the frame, and deblurring assumes no more than that. Software
often blurs in black, or the opposite side. That leaves a strong false edge just out of sight, which
would be smeared into the outermost pixels, so it is taken out first.
"""

from typing import Any

import numpy as np

from .._tuning import Tuning
from ..model.arrays import Array
from .ranges import inside_frame

BORDERS = ("auto", "open", "wrap", "zero")


class tuning(Tuning):
    """What tells the three kinds of border apart."""

    wrapped_step = 1.1  # the most across the seam, over the sum of the steps beside it
    faded_step = 0.7  # the most of the rim's steps that is left once a fade to black is undone
    least_coverage = 0.05
    frame_step = 2.0  # the least step at a frame, over the next one inside it
    stray_share = 0.1  # of a rim's steps, the largest, which count as the next largest does


def _coverage(psf: Array, shape: tuple[int, ...]) -> Array:
    """The share of each pixel's blur that came from inside the frame."""
    sources = [
        np.arange(side)[:, None] + size // 2 - np.arange(size)
        for side, size in zip(shape, psf.shape, strict=False)
    ]
    down, across = ((each >= 0) & (each < len(each)) for each in sources)
    return np.asarray(
        np.maximum(down @ psf @ across.T, tuning.least_coverage).astype(np.float32)[..., None]
    )


def _steps(lines: Array) -> Array:
    """Their mean size as a bright spot does not sway it, and the largest."""
    sizes = np.abs(np.diff(lines, axis=0))
    usual = sizes.clip(max=np.quantile(sizes, 1 - tuning.stray_share))
    return np.array([usual.mean(), sizes.max()])


def within_frame(pixels: Array, unusable: Array) -> tuple[slice, slice]:
    """What is left of a picture without a frame that was put round it after the blur.

    A margin of one colour that the picture fades into has been blurred, and stays.
    """
    box = inside_frame(pixels, unusable)
    spans = []
    for axis, span in enumerate(box):
        across = (slice(None), box[1 - axis])
        lines, gaps = (np.moveaxis(each, axis, 0)[across] for each in (pixels, unusable))
        margins = []
        for way, margin in [(1, span.start), (-1, len(lines) - span.stop)]:
            near = np.s_[max(margin - 1, 0) : margin + 2]
            rim = np.where(gaps[::way][near], np.nan, lines[::way][near].astype(float))
            steps = np.nansum(np.abs(np.diff(rim, axis=0)), axis=(1, 2))
            margins.append(margin if margin and steps[0] > tuning.frame_step * steps[1] else 0)
        spans.append(slice(margins[0], len(lines) - margins[1]))
    return spans[0], spans[1]


def recognise(pixels: Array, psf: Array) -> str:
    """The border that the outermost pixels point to, along every axis that is blurred."""
    wraps, fades = [], []
    for axis, size in enumerate(psf.shape):
        reach = size // 2 + 1
        if size == 1 or 2 * reach > pixels.shape[axis]:
            continue
        rim = np.moveaxis(pixels, axis, 0)[np.r_[:reach, -reach:0]].astype(float)
        rim_shape = np.moveaxis(rim, 0, axis).shape
        lifted = rim / np.moveaxis(_coverage(psf, rim_shape), axis, 0)
        ends = [np.s_[:reach], np.s_[reach:]]
        # On an even ground, one object that the seam cuts off is the only sign of an open border.
        beside = _steps(rim[:2]) + _steps(rim[-2:])
        wraps.append(all(_steps(rim[[-1, 0]]) < tuning.wrapped_step * beside))
        fades.append(
            sum(_steps(lifted[e])[0] for e in ends)
            < tuning.faded_step * sum(_steps(rim[e])[0] for e in ends)
        )
    if fades and all(fades):
        return "zero"
    return "wrap" if wraps and all(wraps) else "open"


def padded_like(array: Any, psf: Array, border: str) -> Any:
    """An array of the picture's, on the grid that ``as_if_open`` gives."""
    widths = [(2 * size, 2 * size) for size in psf.shape]
    return np.pad(array, [*widths, (0, 0)], mode="wrap") if border == "wrap" else array


def as_if_open(pixels: Any, psf: Array, border: str) -> Any:
    """A picture that a camera could have taken."""
    if border == "zero":
        return pixels / _coverage(psf, pixels.shape).astype(float)
    return padded_like(pixels, psf, border)


def frame_of(psf: Array, border: str) -> tuple[slice, ...]:
    """The part of that picture that is the original."""
    return tuple(slice(2 * size, -2 * size) for size in psf.shape if border == "wrap")
