"""Voids in terrain and in depth maps, and segmentation under uneven light."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib import cbook
from scipy import ndimage
from skimage.restoration import inpaint_biharmonic

import trvcvx

from .tools import Array, noisy, table

Y, X = np.mgrid[-32:32, -32:32]
RADIUS = np.hypot(Y, X)


def _round_peaks(land: Array) -> list[Array]:
    smooth = ndimage.gaussian_filter(land, 3)
    peaks = np.argwhere((smooth == ndimage.maximum_filter(smooth, 25))[32:-32, 32:-32])
    return [land[top : top + 64, left : left + 64] for top, left in peaks[-10:]]


def _void_rows() -> Iterator[list[str]]:
    survey = 1.0 * cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"]
    hills = [
        1000 + 500 * np.exp(-((X - shift) ** 2) / width - Y**2 / 800)
        for shift, width in [(0, 800), (5, 500)]
    ]
    for hill in hills:
        hill[0, 0] = 2000  # Biharmonic's result is clipped to the known range.
    corners = np.random.default_rng(1).integers(0, 280, (16, 2))
    cases = {
        "smooth summits and pits": (hills + [3000 - hill for hill in hills], 12),
        "real summits and pits": (_round_peaks(survey) + _round_peaks(-survey), 7),
        "real terrain, anywhere": ([survey[i : i + 64, j : j + 64] for i, j in corners], 8),
        "depth edges": ([np.where(X + k * Y > 0, 800.0, 2500 + 4 * Y) for k in (0, 0.4, 1)], 10),
    }
    for label, (lands, radius) in cases.items():
        void = radius > RADIUS
        errors = [
            [fill(land, void)[void] - land[void] for land in lands]
            for fill in (
                trvcvx.inpaint,
                lambda *given: trvcvx.inpaint(*given, polish=False),
                inpaint_biharmonic,
            )
        ]
        ours, plain, theirs = np.sqrt(np.mean(np.square(errors), axis=(1, 2)))
        yield [label, f"**{ours / theirs:.2f}**", f"{plain / theirs:.2f}"]


def _depth_row() -> list[object]:
    near = np.hypot(X - 6, Y) < 18
    depth, shadow = np.where(near, 800.0, 2630 + 4 * Y), np.roll(near, -7, 1) & ~near
    fills = [
        trvcvx.inpaint(depth, shadow, depth=True),
        trvcvx.inpaint(depth, shadow),
        inpaint_biharmonic(depth, shadow),
    ]
    return [
        f"of {shadow.sum()} in a shadow",
        *(np.count_nonzero((u > 900) & (u < 2400)) for u in fills),
    ]


def _light_rows() -> Iterator[list[str]]:
    y, x = np.mgrid[:160, :160]
    objects = ndimage.gaussian_filter(noisy(0 * x, 1, 7), 4) > 0.05
    cases = {
        "a ramp of twice the contrast": objects + x / 80,
        "vignetting to a third": (2 + objects) * (1 - ((x - 80) ** 2 + (y - 80) ** 2) / 19_000),
        "a lamp in one corner": (2 + objects) * (0.4 + np.exp(-(x**2 + y**2) / 15_000)),
    }
    for label, image in cases.items():
        found = [
            trvcvx.segment(noisy(image, 0.12), even_light=is_even) for is_even in (False, True)
        ]
        yield [label, *(f"{(u & objects).sum() / (u | objects).sum():.3f}" for u in found)]


def run(output: Path) -> None:
    table(["RMS error over biharmonic's", "`inpaint`", "`polish=False`"], _void_rows())
    table(["points in mid-air", "`depth=True`", "default", "biharmonic"], [_depth_row()])
    table(["IoU", "`segment`", "`even_light=True`"], _light_rows())
