"""Slices of the body, and pictures from microscopes."""

import numpy as np
from matplotlib import cbook
from scipy import ndimage
from skimage import data, transform

from .drawing import Canvas, blob, crop, fractal, meander, shipped, smooth_noise, turned_axes
from .scene import Array, Family, Random, Scene, Trait, stored


def _posed(rng: Random, source: Array, size: int) -> Array:
    """A slice, slightly turned and resized to fill the picture."""
    turned = ndimage.rotate(1.0 * source, rng.uniform(-20, 20), reshape=False, order=1)
    margin = rng.integers(1, len(source) // 10)
    return transform.resize(turned[margin:-margin, margin:-margin], (size, size))


def ct_slice(rng: Random, size: int) -> Scene:
    """A chest in Hounsfield units: air, fat, muscle, lungs with vessels, ribs and spine."""
    x, y = np.array(turned_axes(2 * size, rng.uniform(-0.15, 0.15))) / size
    x, y = (axis + 0.012 * smooth_noise(rng, 2 * size, size / 6) for axis in (x, y))
    depth = np.hypot(x / 0.92, y / 0.7)
    lungs = np.hypot((np.abs(x) - 0.37) / 0.27, y / 0.43) < 1
    vessels = np.clip(smooth_noise(rng, 2 * size, 1.8) - 1.3, 0, 1)
    spine = np.hypot(x, y - 0.38)
    tissues = [
        (spine < 0.09, 250),
        (spine < 0.12, 900),
        ((np.abs(depth - 0.81) < 0.03) & (np.cos(14 * np.arctan2(y, x)) > 0.2), 1000),
        (np.hypot(x - 0.08, y + 0.12) < 0.25, 120),
        (lungs, -850 + 800 * vessels),
        (depth < 0.9, 45 + 8 * smooth_noise(rng, 2 * size, 4)),
        (depth < 1, -100),
    ]
    fine = np.select(*zip(*tissues, strict=True), default=-1000)
    return Scene(stored(transform.resize(1.0 * fine, (size, size)), np.int16))


def mri_slice(rng: Random, size: int) -> Scene:
    with cbook.get_sample_data("s1045.ima.gz") as file:
        head = np.frombuffer(file.read(), ">u2").reshape(256, 256)
    return Scene(stored(16 * _posed(rng, head, size), np.uint16))


def phantom(rng: Random, size: int) -> Scene:
    """Shepp and Logan's."""
    return Scene(_posed(rng, np.pad(data.shepp_logan_phantom(), 30), size))


def _nuclei(rng: Random, size: int, levels: Array) -> Scene:
    """One for each level of brightness, of which 255 is the greatest."""
    light, outlines = Canvas(size), Canvas(size)
    for level in levels:
        outline = blob(rng, rng.uniform(8, size - 8, 2), rng.uniform(4.5, 8))
        light.polygon(outline, int(level))
        outlines.polygon(outline)
    stain = light.coverage() * (1 + 0.1 * smooth_noise(rng, size, 1.2))
    counts = 100 + 3000 * ndimage.gaussian_filter(stain, 0.8)
    return Scene(stored(counts, np.uint16), outlines.coverage() > 0.5)


def fluorescent_cells(rng: Random, size: int) -> Scene:
    """Crowded nuclei, of which two are far brighter than the others."""
    return _nuclei(rng, size, np.r_[rng.uniform(35, 60, size**2 // 600), 255, 230])


def sparse_cells(rng: Random, size: int) -> Scene:
    """Two dim nuclei in an empty field."""
    return _nuclei(rng, size, rng.uniform(18, 22, 2))


def angiogram(rng: Random, size: int) -> Scene:
    """A tree of dark vessels, over the soft shadows of other tissue."""
    canvas = Canvas(size)
    branches = [((size * rng.uniform(0.3, 0.7), 0), np.pi / 2, 5.0)]
    while branches:
        start, heading, width = branches.pop()
        course = meander(rng, start, heading, size * rng.uniform(0.2, 0.35))
        canvas.line(np.vstack([start, course]), width)
        if width > 2:
            turns = rng.uniform(0.35, 0.8, 2) * (-1, 1)
            branches += [(course[-1], heading + turn, 0.72 * width) for turn in turns]
    vessels = canvas.coverage()
    density = 0.5 * ndimage.gaussian_filter(vessels, 0.6) + 0.06 * fractal(rng, size, 2.2)
    return Scene(stored(2800 * np.exp(-density), np.uint16), vessels > 0.5)


def histology(rng: Random, size: int) -> Scene:
    return Scene(crop(rng, shipped("immunohistochemistry"), size))


def retina(rng: Random, size: int) -> Scene:
    return Scene(crop(rng, shipped("retina", 5), size))


def ultrasound(rng: Random, size: int) -> Scene:
    """The echoes of layers and a cyst, before any speckle, in a fan on black."""
    y, x = np.indices((size, size)) / size - np.array([-0.05, 0.5])[:, None, None]
    depth = np.hypot(x, y)
    is_outside = (np.abs(np.arctan2(x, y)) > 0.6) | (np.abs(depth - 0.58) > 0.44)
    layers = np.sin(22 * depth + 1.2 * smooth_noise(rng, size, size / 8)) ** 8
    cyst = np.hypot(x - rng.uniform(-0.1, 0.1), y - rng.uniform(0.5, 0.75)) < 0.12
    echo = np.where(cyst, 15, 75 + 90 * layers + 10 * smooth_noise(rng, size, 2))
    echo = ndimage.gaussian_filter(echo, (0.7, 1.5))
    return Scene(stored(echo * ~is_outside, np.uint8), noiseless=is_outside)


KINDS: Family = (
    (ct_slice, Trait.NONE),
    (mri_slice, Trait.NONE),
    (phantom, Trait.NONE),
    (fluorescent_cells, Trait.LIGHT | Trait.MASK),
    (sparse_cells, Trait.LIGHT | Trait.MASK),
    (angiogram, Trait.LIGHT | Trait.MASK | Trait.STROKES),
    (histology, Trait.LIGHT),
    (retina, Trait.LIGHT),
    (ultrasound, Trait.COHERENT),
)
