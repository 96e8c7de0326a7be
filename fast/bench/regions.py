"""Segmentation where a threshold is led astray: by a third colour, or by how small objects are."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import filters

import trvcvx

from .shapes import iou
from .tools import Array, table

Random = np.random.Generator
_WORDS = "the of quality jumping minimum invoice paid 1250 report gray typing and in is a for"
_HIGHLIGHTERS = np.array([(255, 240, 40), (90, 230, 90), (255, 140, 200), (110, 210, 255)])
#: The defaults were fitted on seeds below these.
_SEEDS = range(200, 206)


class Scene(NamedTuple):
    image: Array
    objects: Array
    is_dark: bool = False
    #: The pixels that count.
    scored: Array = np.array(True)


def print_on(shape: tuple[int, int], size: int, rng: Random, lines: int = 99) -> Array:
    """How much of each pixel is ink."""
    sheet = Image.new("L", shape[::-1])
    for top in list(range(8, shape[0] - size, size * 3 // 2))[:lines]:
        words = " ".join(rng.choice(_WORDS.split(), 20))
        ImageDraw.Draw(sheet).text((10, top), words, 255, ImageFont.load_default(size))
    return np.asarray(sheet) / 255


def _disks(side: int, count: int, radius: float, rng: Random) -> Array:
    y, x = np.ogrid[:side, :side]
    centres = rng.uniform(radius, side - radius, (count, 2))
    return np.any([np.hypot(y - a, x - b) < radius for a, b in centres], axis=0)


def sparse(rng: Random, side: int = 256, noise: float = 0.3, shade: float = 0) -> Scene:
    """Two or three cells, dark or bright, under vignetting of ``shade`` times their contrast."""
    cells = _disks(side, rng.integers(2, 4), rng.uniform(5, 10), rng)
    is_dark = bool(rng.integers(2))
    y, x = np.ogrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    image = (-1 if is_dark else 1) * cells - shade * (x**2 + y**2) / 2
    return Scene(image + rng.normal(0, noise, cells.shape), cells, is_dark)


def large(rng: Random, side: int = 64) -> Scene:
    """A soft disk over a third of a noisy picture, on a ramp. Shading could pass for it."""
    y, x = np.mgrid[:side, :side] / side
    disk = np.hypot(y - rng.uniform(0.4, 0.6), x - rng.uniform(0.4, 0.6)) < 0.33
    image = ndimage.gaussian_filter(1.0 * disk, 1.5) + rng.uniform(-1, 1) * x
    return Scene(image + rng.normal(0, 0.3, disk.shape), disk)


def bordered(rng: Random, lines: int = 99, shade: float = 0) -> Scene:
    """Grey print on a skewed page, with the scanner's black or white round it."""
    ink = np.pad(print_on((150, 220), rng.integers(16, 25), rng, lines), 24)
    page = np.pad(np.ones((150, 220)), 24)
    angle = rng.uniform(-3, 3)
    ink, page = (ndimage.rotate(each, angle, reshape=False, order=1) for each in (ink, page))
    paper, border = [(215, 10), (150, 255)][rng.integers(2)]
    lit = (paper - rng.uniform(50, 90) * ink) * (1 - shade * np.linspace(0, 1, ink.shape[1]))
    image = border + page * (lit - border) + rng.normal(0, 4, ink.shape)
    return Scene(image, ink > 0.5, True, ndimage.binary_erosion(page > 0.99, iterations=2))


def highlighted(rng: Random, width: int = 256) -> Scene:
    """Two lines of five, for ``width`` pixels each."""
    ink = print_on((160, 256), 20, rng)
    paper = np.full((160, 256, 3), 250.0)
    for line in rng.choice(4, 2, replace=False):
        paper[6 + 30 * line : 36 + 30 * line, :width] = rng.choice(_HIGHLIGHTERS)
    image = paper * (1 - 0.9 * ink[..., None]) + rng.normal(0, 3, paper.shape)
    return Scene(image, ink > 0.5, True)


def nuclei(rng: Random) -> Scene:
    """Of 36, a few are 5 to 20 times as bright as the rest."""
    y, x = np.mgrid[:192, :192]
    disks = np.hypot(y % 32 - 16, x % 32 - 16) < rng.uniform(6, 10)
    levels = rng.uniform(320, 480, 36)
    levels[rng.choice(36, rng.integers(2, 7))] *= rng.uniform(5, 20)
    light = ndimage.gaussian_filter(disks * levels[y // 32 * 6 + x // 32], 1)
    return Scene(rng.poisson(100 + light), disks)


SCENES: dict[str, Callable[[Random], Scene]] = {
    "two or three cells in 256², σ = 0.3": sparse,
    "the same, σ = 0.6": partial(sparse, noise=0.6),
    "the same, vignetted by three times their contrast": partial(sparse, shade=3),
    "the same in 900², between the samples": partial(sparse, side=900),
    "a large disk on a ramp, σ = 0.3": large,
    "print inside a border": bordered,
    "one line of it": partial(bordered, lines=1),
    "the same page, unevenly lit": partial(bordered, shade=0.35),
    "highlighted lines": highlighted,
    "highlighted words": partial(highlighted, width=70),
    "dim nuclei beside a few bright ones": nuclei,
}


def overlap(scene: Scene, bright: Array) -> float:
    return iou((bright != scene.is_dark) & scene.scored, scene.objects & scene.scored)


def segmented(scene: Scene) -> Array:
    return trvcvx.segment(scene.image, -1 if scene.image.ndim == 3 else None, threads=1)


def _best_threshold(scene: Scene) -> float:
    grey = np.atleast_3d(scene.image).mean(axis=2)
    rules = [filters.threshold_otsu, filters.threshold_li, filters.threshold_yen]
    rules.append(partial(filters.threshold_sauvola, window_size=25, r=128))
    blurred = [ndimage.gaussian_filter(grey, sigma) for sigma in (0, 1, 2)]
    return max(overlap(scene, each > rule(each)) for each in blurred for rule in rules)


def _row(label: str) -> list[str]:
    scenes = [SCENES[label](np.random.default_rng(seed)) for seed in _SEEDS]
    with warnings.catch_warnings(record=True, action="always") as caught:
        ours = [overlap(scene, segmented(scene)) for scene in scenes]
    both = (ours, list(map(_best_threshold, scenes)))
    return [label, *(f"{np.mean(each):.2f} ({min(each):.2f})" for each in both), str(len(caught))]


def run(output: Path) -> None:
    table(["IoU: mean (worst)", "`segment`", "best threshold", "warnings"], map(_row, SCENES))
