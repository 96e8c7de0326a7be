"""Codes, screens and regular patterns: fine detail that is easily taken for noise."""

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

from .drawing import Canvas, crop, distance_from, enlarged, printed, shipped, turned_axes
from .scene import Array, Family, Random, Scene, Trait, stored


def _edge(depth: Array) -> Array:
    """How much of a pixel is covered, at a signed distance inside an outline."""
    return np.clip(depth + 0.5, 0, 1)


def qr_code(rng: Random, size: int) -> Scene:
    """Finders, timing rows and a quiet zone, round random modules."""
    factor = int(rng.integers(2, 5))
    modules = rng.random(2 * [max(size // factor - 5, 16)]) < 0.5
    modules[6] = modules[:, 6] = np.arange(len(modules)) % 2 == 0
    ring = np.abs(np.indices((8, 8)) - 3).max(axis=0)
    for corner in (modules, modules[::-1], modules[:, ::-1]):
        corner[:8, :8] = np.isin(ring, (0, 1, 3))
    is_ink = enlarged(np.pad(modules, 3), factor, size)
    return Scene(printed(is_ink, 255, 0), is_ink)


def checkerboard(rng: Random, size: int) -> Scene:
    """A calibration target, seen at a tilt."""
    along, across = turned_axes(size, rng.uniform(-0.4, 0.4))
    square = rng.uniform(5, 16) * (1 + across * rng.uniform(-0.3, 0.3) / size)
    first, second = (
        2 * _edge(square / np.pi * np.sin(np.pi * axis / square)) - 1 for axis in (along, across)
    )
    ink = (1 + first * second) / 2
    return Scene(printed(ink, 225, 30), ink > 0.5)


def bar_code(rng: Random, size: int) -> Scene:
    canvas = Canvas(size)
    edges = 8 + rng.uniform(1.2, 2) * np.cumsum(rng.choice([1, 1, 2, 3, 4], (size, 2)).ravel())
    for left, right in edges.reshape(-1, 2):
        if right < size - 8:
            canvas.box(left, 8, right - left, size - 30)
    canvas.text(12, size - 20, "".join(map(str, rng.integers(0, 10, size // 10))), 13)
    ink = canvas.coverage()
    return Scene(printed(ink, 245, 15), ink > 0.5)


def halftone(rng: Random, size: int) -> Scene:
    """A photograph through a newspaper's dot screen."""
    tone = crop(rng, shipped("camera", 2), size) / 255
    along, across = turned_axes(size, np.pi / 4 + rng.uniform(-0.1, 0.1))
    frequency = 2 * np.pi / rng.uniform(4, 6)
    screen = 0.5 + (np.cos(frequency * along) + np.cos(frequency * across)) / 4
    return Scene(printed(_edge(4 * (screen - tone)), 235, 25))


def grating(rng: Random, size: int) -> Scene:
    """Interference fringes under a wide beam, in 12 bits."""
    along, across = turned_axes(size, rng.uniform(0, np.pi))
    phase = 2 * np.pi * (along + rng.uniform(0, 0.2) * across**2 / size) / rng.uniform(3, 9)
    beam = np.exp(-(along**2 + across**2) / size**2)
    return Scene(stored(2000 * beam * (1 + 0.8 * np.cos(phase)), np.uint16))


def dither(rng: Random, size: int) -> Scene:
    """A photograph in one bit, by Floyd and Steinberg's error diffusion."""
    photograph = Image.fromarray(crop(rng, shipped("coins"), size))
    return Scene(np.array(photograph.convert("1").convert("L")))


def weave(rng: Random, size: int) -> Scene:
    """A twill of two colours, whose threads are round and differ in tone."""
    along, across = np.array(turned_axes(size, rng.uniform(-0.15, 0.15))) / rng.uniform(3.5, 6)
    warp, weft = np.floor([along, across]).astype(int)
    is_warp = (warp + weft) % 4 < 2
    roundness = np.abs(np.sin(np.pi * np.where(is_warp, along, across)))
    tone = rng.normal(1, 0.07, (2, size))
    light = (0.35 + 0.65 * roundness) * np.where(is_warp, tone[0, warp], tone[1, weft])
    dye = np.where(is_warp[..., None], rng.uniform(40, 140, 3), rng.uniform(160, 230, 3))
    return Scene(stored(light[..., None] * dye, np.uint8))


def zone_plate(rng: Random, size: int) -> Scene:
    """Rings that grow finer outwards, to a period of about three pixels."""
    radius = distance_from(size, size * rng.uniform(0.35, 0.65, 2))
    return Scene(0.5 + 0.45 * np.cos(rng.uniform(1, 1.3) * radius**2 / size))


def honeycomb(rng: Random, size: int) -> Scene:
    """A bright mesh of slightly uneven hexagons."""
    pitch = rng.uniform(18, 28)
    row, column = np.mgrid[-size // 12 : size // 12 + 1, -size // 12 : size // 12 + 1]
    centres = pitch * np.c_[(column + row % 2 / 2).ravel(), np.sqrt(0.75) * row.ravel()]
    points = np.dstack(turned_axes(size, rng.uniform(0, 1)))
    distances = KDTree(centres + rng.normal(0, 1, centres.shape)).query(points, 2)[0]
    wall = _edge(1.2 - (distances[..., 1] - distances[..., 0]) / 2)
    return Scene(printed(wall, 45, 205), wall > 0.5)


KINDS: Family = (
    (qr_code, Trait.LIGHT | Trait.MASK),
    (checkerboard, Trait.LIGHT | Trait.MASK),
    (bar_code, Trait.LIGHT | Trait.MASK),
    (halftone, Trait.LIGHT),
    (grating, Trait.LIGHT),
    (dither, Trait.NONE),
    (weave, Trait.LIGHT),
    (zone_plate, Trait.LIGHT),
    (honeycomb, Trait.LIGHT | Trait.MASK | Trait.STROKES),
)
