"""Crops of scikit-image's photographs. Those of held-out kinds appear in no fitting kind."""

import numpy as np
from PIL import Image

from .drawing import crop, shipped
from .scene import Array, Family, Random, Scene, Trait


def _surrounded(pixels: Array, rows: int, columns: int, level: int) -> Scene:
    """With so many rows and columns on each side painted over."""
    is_frame = np.ones(pixels.shape[:2], bool)
    is_frame[rows : len(pixels) - rows, columns : len(pixels) - columns] = False
    pixels[is_frame] = level
    return Scene(pixels, noiseless=is_frame)


def grey_photograph(rng: Random, size: int) -> Scene:
    source = shipped(rng.choice(["camera", "astronaut", "coffee"]), 2)
    return Scene(np.array(Image.fromarray(crop(rng, source, size)).convert("L")))


def colour_photograph(rng: Random, size: int) -> Scene:
    return Scene(crop(rng, shipped(rng.choice(["astronaut", "coffee"]), 2), size))


def framed_photograph(rng: Random, size: int) -> Scene:
    margin = int(size * rng.uniform(0.08, 0.16))
    return _surrounded(crop(rng, shipped("rocket", 2), size), margin, margin, 255)


def ground_texture(rng: Random, size: int) -> Scene:
    return Scene(crop(rng, shipped(rng.choice(["grass", "gravel"])), size))


def letterboxed_photograph(rng: Random, size: int) -> Scene:
    pixels = colour_photograph(rng, size).pixels
    return _surrounded(pixels, int(size * rng.uniform(0.12, 0.22)), 0, 16)


def fur(rng: Random, size: int) -> Scene:
    return Scene(crop(rng, shipped("chelsea"), size))


KINDS: Family = (
    (grey_photograph, Trait.LIGHT),
    (colour_photograph, Trait.LIGHT),
    (framed_photograph, Trait.LIGHT),
    (ground_texture, Trait.LIGHT),
    (letterboxed_photograph, Trait.LIGHT),
    (fur, Trait.LIGHT),
)
