"""Wide holes whose content is known, because they were cut into whole pictures."""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from trvcvx._refine.wide.regions import regions
from trvcvx._tasks.inpaint import wide

from ...corpus.kinds import draw, fitting_kinds
from ...corpus.kinds.drawing import turned_axes
from ...corpus.kinds.scene import Array, Random
from ...corpus.measures import robust_limits

_WIDTHS = (26, 140)
_FINER = 4
#: The share of the holes that the picture's border cuts.
_AT_BORDER = 0.3
_HALF_PLANES = 0.4


class Example(NamedTuple):
    """A window as ``inpaint`` would cut it. Pictures are rows × columns × channels."""

    truth: Array
    hole: Array
    width: float


def _hole(rng: Random, width: float) -> Array:
    """An ellipse or a rectangle, at any slant."""
    length = width * (1 if rng.random() < 0.5 else rng.uniform(1, max(min(150 / width, 2.5), 1)))
    side = 2 * math.ceil(0.75 * length + 0.25 * width + 8)
    along, across = turned_axes(side, rng.choice([0, rng.uniform(0, np.pi)]))
    ends = np.abs([along / length, across / width])
    return (np.hypot(*ends) if rng.random() < 0.7 else ends.max(axis=0)) < 0.5


def _piece(rng: Random, pixels: Array, shape: tuple[int, ...], zoom: float) -> Array:
    """Of a photograph in bytes, magnified by at least ``zoom``."""
    picture = Image.fromarray(np.rot90(pixels, rng.integers(4))[:: rng.choice([1, -1])].copy())
    zoom = max(zoom, shape[0] / picture.height, shape[1] / picture.width)
    size = np.minimum(np.divide(shape[::-1], zoom), picture.size)
    corner = np.floor(rng.random(2) * (picture.size - size))
    box = *corner, *(corner + size)
    return np.atleast_3d(picture.resize(shape[::-1], Image.Resampling.LANCZOS, box)) / 255


def cover(rng: Random, shape: tuple[int, ...]) -> Array:
    """The share of each pixel under a half plane, a polygon or a disk."""
    if rng.random() < _HALF_PLANES:
        across = turned_axes(max(shape), rng.uniform(0, 2 * np.pi))[1]
        across += max(shape) * rng.uniform(-0.4, 0.4)
        return across.clip(0, 1)[: shape[0], : shape[1], None]
    side = _FINER * max(shape)
    canvas = Image.new("F", (side, side))
    centre, radius = side * rng.uniform(-0.3, 1.3, 2), side * rng.uniform(0.2, 1)
    sides = int(rng.choice([3, 4, 4, 5, 200, 200]))
    ImageDraw.Draw(canvas).regular_polygon((*centre, radius), sides, rng.uniform(0, 360), 1)
    return np.asarray(canvas.reduce(_FINER))[: shape[0], : shape[1], None]


class Source(NamedTuple):
    """The corpus's fitting kinds, and any photographs besides."""

    photographs: list[Array]

    def photograph(self, rng: Random, shape: tuple[int, ...]) -> Array:
        if not self.photographs:
            pixels = draw("colour_photograph", 192, int(rng.integers(10, 2**31))).pixels
        else:
            areas = np.array([math.prod(each.shape[:2]) for each in self.photographs])
            pixels = self.photographs[rng.choice(len(areas), p=areas / areas.sum())]
        return _piece(rng, pixels, shape, rng.choice([1, 1, rng.uniform(0.5, 2)]))

    def _collage(self, rng: Random, shape: tuple[int, ...]) -> Array:
        """Shapes that hide one another, flat or with some texture."""
        picture, grain = np.zeros((*shape, 3)), rng.choice([0, 0.04, 0.08, 0.12])
        for layer in range(rng.integers(2, 8)):
            texture = self.photograph(rng, shape)
            texture -= ndimage.gaussian_filter(texture, rng.uniform(2, 8), axes=(0, 1))
            texture *= grain * rng.uniform(0.3, 1) / (texture.std() + 1e-3)
            shares = cover(rng, shape) if layer else 1
            picture += shares * (rng.uniform(0.1, 0.9) + rng.normal(0, 0.1, 3) + texture - picture)
        return picture[..., : rng.choice([1, 3])]

    def _scene(self, rng: Random, shape: tuple[int, ...]) -> Array:
        if (sort := rng.random()) < 0.62:
            return self.photograph(rng, shape)
        if sort < 0.8:
            return self._collage(rng, shape)
        size = max(128, max(shape) + max(shape) % 2)
        scene = draw(rng.choice(fitting_kinds()), size, int(rng.integers(10, 2**31)))
        top, left = rng.integers(size - np.array(shape), endpoint=True)
        low, high = robust_limits(scene)
        values = (np.atleast_3d(scene.pixels) - low) / np.maximum(high - low, 1e-9)
        return values[top : top + shape[0], left : left + shape[1], :3].clip(-0.5, 1.5)

    def example(self, rng: Random) -> Example:
        hole = _hole(rng, np.exp(rng.uniform(*np.log(_WIDTHS))))
        if rng.random() < _AT_BORDER:
            hole = np.rot90(hole[round(len(hole) * rng.uniform(0.3, 0.5)) :], rng.integers(4))
        region = next(regions(hole))
        _, hole = region.window(np.dot(wide.tuning.reach, [1, region.width]), hole.shape)
        return Example(self._scene(rng, hole.shape).astype(np.float32), hole, region.width)
