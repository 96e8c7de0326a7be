"""Pictures of wide dynamic range, where a few pixels far outshine the rest."""

import numpy as np
from scipy import ndimage, special
from scipy.spatial import KDTree

from .drawing import Canvas, crop, distance_from, fractal, shipped, smooth_noise, turned_axes
from .scene import Family, Random, Scene, Trait, stored


def star_field(rng: Random, size: int) -> Scene:
    """A faint nebula and stars in 16 bits, one of them saturated."""
    sky = 300 + 25 * np.exp(0.6 * fractal(rng, size, 2))
    seeing = rng.uniform(1, 1.6)
    for peak in [2e5, *(20 * (1 + rng.pareto(1.2, size**2 // 500)))]:
        radius = distance_from(size, rng.uniform(4, size - 4, 2))
        sky += peak * np.exp(-0.5 * (radius / seeing) ** 2)
    pixels = stored(sky, np.uint16)
    return Scene(pixels, noiseless=pixels == np.iinfo(np.uint16).max)


def lamp(rng: Random, size: int) -> Scene:
    """Linear radiance: a street lamp a thousand times as bright as the sky, over rooftops."""
    x, y = size * rng.uniform((0.2, 0.15), (0.8, 0.4))
    solid = Canvas(size)
    solid.line([(x, y), (x, size)], 2)
    for left in np.arange(0, size, 18):
        solid.box(left, size * rng.uniform(0.65, 0.9), rng.uniform(12, 22), size)
    sky = np.linspace(0.08, 0.2, size)[:, None] + 0.008 * smooth_noise(rng, size, 9)
    radius = distance_from(size, (x, y))
    bulb = np.clip(size / 32 - radius, 0, 1)
    radiance = sky * (1 - 0.85 * solid.coverage()) + 0.15 * np.exp(-radius / 9) + 150 * bulb
    return Scene(radiance.astype(np.float32))


def deep_field(rng: Random, size: int) -> Scene:
    """Galaxies, from the Hubble telescope."""
    return Scene(crop(rng, shipped("hubble_deep_field", 2), size))


def sunlit_room(rng: Random, size: int) -> Scene:
    """Linear radiance in colour, with patches of sun fifty times as bright as the shade."""
    reflectance = (crop(rng, shipped("coffee", 2), size) / 255) ** 2.2
    along, across = turned_axes(size, rng.uniform(0.2, 1.3))
    is_lit = (np.abs(along - size * rng.uniform(-0.3, 0.3)) < size / 10) & (across % 30 < 24)
    light = 20 + 980 * ndimage.gaussian_filter(1.0 * is_lit, 1)
    return Scene((reflectance * light[..., None]).astype(np.float32))


def radar(rng: Random, size: int) -> Scene:
    """The backscatter of fields and a few metal targets, before any speckle."""
    centres = rng.uniform(-size, size, (size**2 // 200, 2))
    field = KDTree(centres).query(np.dstack(turned_axes(size, rng.uniform(0, 2))), p=np.inf)[1]
    decibels = rng.uniform(-22, -5, len(centres))[field] + 0.4 * smooth_noise(rng, size, 2)
    for top, left in rng.integers(0, size - 4, (3, 2)):
        decibels[top : top + 2, left : left + 3] = rng.uniform(10, 15)
    return Scene((10 ** (decibels / 10)).astype(np.float32))


def diffraction(rng: Random, size: int) -> Scene:
    """An X-ray detector's counts: powder rings, a crystal's spots and the beam's Airy pattern."""
    radius = distance_from(size, size * rng.uniform(0.45, 0.55, 2)) + 1e-6
    counts = 40 + 200 * np.exp(-3 * radius / size) + 1e5 * (special.j1(radius) / radius) ** 2
    for ring in size * rng.uniform(0.15, 0.65, 5):
        counts += rng.uniform(60, 300) * np.exp(-(((radius - ring) / 1.3) ** 2))
    spots = np.zeros((size, size))
    spots[*rng.integers(0, size, (2, 14))] = 10 ** rng.uniform(3.3, 4.7, 14)
    return Scene(stored(counts + ndimage.gaussian_filter(spots, 0.9), np.uint16))


KINDS: Family = (
    (star_field, Trait.LIGHT),
    (lamp, Trait.LIGHT),
    (deep_field, Trait.LIGHT),
    (sunlit_room, Trait.LIGHT),
    (radar, Trait.COHERENT),
    (diffraction, Trait.LIGHT),
)
