"""A canvas, random fields and crops, for all families."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from ...bench.tools import mirrored
from .scene import Array, Random, stored

Colour = int | str | tuple[int, ...]
Points = Array | Sequence[Sequence[float]]

_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
_WORDS = (
    "the", "of", "and", "in", "is", "a", "for", "with", "river", "Monday", "balance", "quickly",
    "1874", "bridge", "weight,", "survey", "42.50", "Harbour", "judge", "voyage.", "mix", "zone",
)  # fmt: skip


@cache
def font(face: str, height: int) -> ImageFont.FreeTypeFont:
    """One of matplotlib's DejaVu faces, such as "Sans" or "Serif-Bold"."""
    return ImageFont.truetype(_FONTS / f"DejaVu{face}.ttf", height)


def words(rng: Random, count: int) -> str:
    return " ".join(rng.choice(_WORDS, count))


def colour(rng: Random, darkest: int = 0, lightest: int = 255) -> tuple[int, ...]:
    return tuple(rng.integers(darkest, lightest + 1, 3).tolist())


class Canvas:
    """A square to draw on in pixels. It is anti-aliased by drawing ``zoom`` times as large."""

    def __init__(self, size: int, ground: Colour = 0, zoom: int = 4) -> None:
        self._zoom = zoom
        self._image = Image.new(
            "L" if isinstance(ground, int) else "RGB", 2 * [zoom * size], ground
        )
        self._pen = ImageDraw.Draw(self._image)

    def _zoomed(self, points: Points) -> list[float]:
        return (self._zoom * np.ravel(points)).tolist()

    def line(self, points: Points, width: float = 1, fill: Colour = 255) -> None:
        self._pen.line(self._zoomed(points), fill, round(self._zoom * width), joint="curve")

    def polygon(self, points: Points, fill: Colour = 255) -> None:
        self._pen.polygon(self._zoomed(points), fill)

    def box(self, x: float, y: float, width: float, height: float, fill: Colour = 255) -> None:
        left, top, right, bottom = self._zoomed([(x, y), (x + width, y + height)])
        self._pen.rectangle([left, top, right - 1, bottom - 1], fill)

    def ellipse(self, centre: Sequence[float], radii: Sequence[float], fill: Colour = 255) -> None:
        self._pen.ellipse(self._zoomed([np.subtract(centre, radii), np.add(centre, radii)]), fill)

    def text(
        self, x: float, y: float, text: str, height: int, fill: Colour = 255, face: str = "Sans"
    ) -> None:
        self._pen.text(self._zoomed([(x, y)]), text, fill, font(face, self._zoom * height))

    def pixels(self) -> Array:
        return np.array(self._image.reduce(self._zoom))

    def coverage(self) -> Array:
        """From 0 to 1."""
        return self.pixels() / 255


def printed(coverage: Array, paper: np.typing.ArrayLike, ink: np.typing.ArrayLike) -> Array:
    """Bytes. They are in colour if the ink is."""
    share = coverage[..., None] if np.ndim(ink) else coverage
    return stored((1 - share) * paper + share * ink, np.uint8)


def smooth_noise(rng: Random, shape: int | tuple[int, ...], width: float) -> Array:
    """With a mean of 0 and a deviation of 1. One number as the shape means a square."""
    shape = (shape, shape) if isinstance(shape, int) else shape
    noise = ndimage.gaussian_filter(rng.standard_normal(shape), width)
    return (noise - noise.mean()) / noise.std()


def fractal(rng: Random, size: int, exponent: float) -> Array:
    """Noise of deviation 1, whose amplitude falls as the frequency to the power ``-exponent``."""
    side = 2 * size  # Cropped, so that it is not periodic.
    frequency = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side))
    frequency[0, 0] = np.inf
    spectrum = np.fft.rfft2(rng.standard_normal((side, side))) / frequency**exponent
    noise = np.fft.irfft2(spectrum)[:size, :size]
    return (noise - noise.mean()) / noise.std()


def turned_axes(size: int, angle: float) -> tuple[Array, Array]:
    """Each pixel's coordinates from the centre, along and across a direction."""
    y, x = np.indices((size, size)) - (size - 1) / 2
    return x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)


def distance_from(size: int, centre: Sequence[float]) -> Array:
    y, x = np.indices((size, size))
    return np.hypot(x - centre[0], y - centre[1])


def meander(rng: Random, start: Sequence[float], heading: float, length: float) -> Array:
    """Points a pixel apart, on a gently bending curve."""
    steps = max(int(length), 4)
    angles = heading + 0.4 * smooth_noise(rng, (steps + 60,), 10)[:steps]
    return start + np.cumsum(np.c_[np.cos(angles), np.sin(angles)], axis=0)


def blob(rng: Random, centre: Sequence[float], radius: float) -> Array:
    """A closed, rounded outline."""
    angles = np.linspace(0, 2 * np.pi, 90)
    lobes = sum(rng.uniform(0, 0.3 / n) * np.cos(n * angles + rng.uniform(0, 7)) for n in (2, 3, 5))
    return centre + (radius * (1 + lobes) * np.array([np.cos(angles), np.sin(angles)])).T


def enlarged(cells: Array, factor: int, size: int) -> Array:
    """Each cell as a square of pixels."""
    return cells.repeat(factor, 0).repeat(factor, 1)[:size, :size]


@cache
def shipped(name: str, reduction: int = 1) -> Array:
    """A picture bundled with scikit-image. Reducing it averages its own noise away."""
    return np.asarray(Image.fromarray(getattr(data, name)()).reduce(reduction))


def crop(rng: Random, source: Array, size: int) -> Array:
    """The most varied of three random squares, since a blank one would hold nothing but noise.

    A source that is too small is mirrored.
    """
    rows, columns = np.maximum(source.shape[:2], size + 8)
    source = mirrored(source, rows, columns)
    corners = rng.integers(0, (rows - size + 1, columns - size + 1), (3, 2))
    squares = (source[top : top + size, left : left + size] for top, left in corners)
    return max(squares, key=np.std).copy()
