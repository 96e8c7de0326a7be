"""Stacks whose slices would each lead to other choices, and how each way in runs a task on them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from problems import scene
from scipy import ndimage

import trvcvx

Y, X = np.mgrid[:32, :32]
HOLES = abs(X - 9) < 2
_LINE = np.exp(-0.5 * (np.arange(-2, 3) / 0.6) ** 2)


def photographs(rng):
    """Of different contrast and noise, one of them on a plain ground."""
    stack = rng.uniform(0.3, 1, (4, 1, 1)) * scene(32)
    stack[1] = np.pad(stack[1, 6:-6, 6:-6], 6)
    return np.float32(stack + rng.uniform(0, 0.04, (4, 1, 1)) * rng.normal(size=stack.shape))


def clouded(rng):
    stack = np.where(HOLES, np.nan, photographs(rng))
    stack[2] = np.nan
    return stack


def cells(rng):
    """The top slice is empty, and the next cuts one cell."""
    stack = np.zeros((4, 32, 32), np.uint8)
    for plane, count in zip(stack, (0, 1, 3, 4), strict=True):
        for label, (row, column) in enumerate([(8, 8), (8, 23), (23, 8), (23, 23)][:count], 1):
            plane[np.hypot(Y - row, X - column) < rng.uniform(5, 7)] = label
    return stack


def shapes(rng):
    return np.uint8(255) * (cells(rng) > 0)


def soft_shapes(rng):
    return np.uint8(ndimage.gaussian_filter(255.0 * (cells(rng) > 0), (0, 0.6, 0.6)))


def strokes(rng):
    rows = rng.integers(8, 24, (4, 1, 1))
    return np.uint8(255 * ((abs(Y - rows) < 2) & ~HOLES) * np.reshape([0, 1, 1, 1], (4, 1, 1)))


class Case(NamedTuple):
    stack: Callable
    task: str
    command: str
    keywords: dict = {}  # noqa: RUF012
    #: The panel's controls, where they are not its defaults.
    controls: dict = {}  # noqa: RUF012

    def library(self, stack, n_theta=8):
        return getattr(trvcvx, self.task)(stack, axes=(1, 2), n_theta=n_theta, **self.keywords)


MASK = {"mask": HOLES}
CASES = {
    "denoise": Case(photographs, "denoise", "denoise in.tif"),
    "deblur": Case(
        photographs, "deblur", "deblur in.tif --gaussian 0.6",
        {"psf": np.outer(_LINE, _LINE)}, {"gaussian": 0.6},
    ),
    "upscale": Case(photographs, "upscale", "upscale in.tif", {"factor": 2}),
    "segment": Case(photographs, "segment", "segment in.tif"),
    "inpaint": Case(photographs, "inpaint", "inpaint in.tif mask.tif", MASK),
    "inpaint clouds": Case(clouded, "inpaint", "inpaint in.tif"),
    "smooth labels": Case(cells, "smooth_shape", "smooth in.tif"),
    "smooth shapes": Case(shapes, "smooth_shape", "smooth in.tif"),
    "complete labels": Case(cells, "complete_shape", "complete in.tif mask.tif", MASK),
    "complete shapes": Case(soft_shapes, "complete_shape", "complete in.tif mask.tif", MASK),
    "close": Case(strokes, "close_gaps", "close in.tif"),
}  # fmt: skip
