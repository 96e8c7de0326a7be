"""Random drawings with dots, corners and steps as sharp as impulses."""

import string
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from ...corpus.kinds.scene import Array, Random, stored
from ..noise.examples import between

_ALPHABETS = (string.ascii_lowercase + "iij", string.ascii_uppercase, string.digits)
_MARKS = ".....,,:;-'!\"*=/"


@cache
def _fonts() -> list[Path]:
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    patterns = (
        "DejaVu*-*.ttf",
        "DejaVuS???.ttf",
        "DejaVu*Mono.ttf",
        "STIXGeneral*",
        "cm[rst][1st]*",
    )
    return sorted(path for pattern in patterns for path in folder.glob(pattern))


def _palette(rng: Random, count: int) -> Array:
    colours = rng.integers(256, size=(count, 3))
    if rng.random() < 0.5:
        colours[:2] = rng.permutation([[255] * 3, [0] * 3])
    return np.clip(colours * 1.2 - 25, 0, 255).astype(np.uint8)


def _print(rng: Random, side: int) -> Array:
    size, colours = between(rng, 7, 24), _palette(rng, 5)
    font = ImageFont.truetype(_fonts()[rng.integers(len(_fonts()))], size)
    sheet = Image.new("RGB", (side, side), tuple(colours[0]))
    pen, inks = ImageDraw.Draw(sheet), rng.choice([2, 2, 5])
    pen.fontmode = "1" if rng.random() < 0.35 else "L"
    letters = list(rng.choice(_ALPHABETS) + _MARKS * rng.integers(2) + "." + " " * rng.integers(12))
    for top in np.arange(-rng.integers(6), side, size * between(rng, 1, 2.5)).astype(int):
        line = "".join(rng.choice(letters, int(side / size * rng.uniform(1, 2.5))))
        pen.text((rng.integers(-5, 9), top), line, tuple(colours[rng.integers(1, inks)]), font)
    return np.array(sheet)


def _shapes(rng: Random, side: int) -> Array:
    colours = _palette(rng, int(between(rng, 2, 12)))
    sheet = Image.new("RGB", (side, side), tuple(colours[0]))
    pen = ImageDraw.Draw(sheet)
    for sort in rng.choice(rng.integers(5, size=3), int(between(rng, 3, 60))):
        colour, width = tuple(rng.choice(colours)), int(between(rng, 1, 4))
        corners = rng.uniform(0, side, 2) + between(rng, 5, side) * rng.uniform(-1, 1, (4, 2))
        box, path = np.sort(corners[:2], 0).ravel().tolist(), corners.ravel().tolist()
        if sort == 0:
            pen.line(path, colour, width)
        elif sort == 1:
            pen.polygon(path, colour)
        elif sort == 2:
            pen.point(np.linspace(*corners[:2], rng.integers(8, 30)).ravel().tolist(), colour)
        else:
            fill = colour if rng.random() < 0.5 else None
            (pen.ellipse if sort == 3 else pen.rectangle)(box, fill, colour, width)
    return np.array(sheet)


def _mosaic(rng: Random, side: int) -> Array:
    """Blocks of a few colours, in patches or in a tile that repeats."""
    colours, block = _palette(rng, int(between(rng, 2, 10))), rng.integers(1, 5)
    repeats = block == 1 or rng.random() < 0.3
    period = int(between(rng, 2, 14)) if repeats else side
    field = ndimage.gaussian_filter(rng.random((period, period)), between(rng, 0.2, 1.5))
    labels = np.digitize(field, np.quantile(field, np.sort(rng.random(len(colours) - 1))))
    steps = (np.arange(side) + rng.integers(9)) // block % period
    pixels = colours[labels[np.ix_(steps, steps)]]
    if repeats and rng.random() < 0.5:
        turned = ndimage.rotate(
            1.0 * pixels, rng.uniform(0, 90), reshape=False, order=1, mode="wrap"
        )
        return stored(turned, np.uint8)
    return pixels


def drawing(rng: Random, side: int) -> Array:
    """In bytes, grey or RGB."""
    pixels = (_print, _print, _shapes, _mosaic)[rng.integers(4)](rng, side)
    return pixels if rng.random() < 0.4 else pixels[..., 0]


def cut_out(rng: Random, pixels: Array) -> Array:
    """On a plain ground, with a stepped outline."""
    field = ndimage.gaussian_filter(rng.random(pixels.shape[:2]), between(rng, 4, 25))
    result = pixels.copy()
    ground = rng.choice([pixels.min(), pixels.max(), pixels.dtype.type(0)])
    result[field < np.quantile(field, rng.uniform(0.1, 0.6))] = ground
    return result
