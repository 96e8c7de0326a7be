"""Pictures, and holes of every shape to cut in them."""

import numpy as np
from scipy import ndimage

from ...bench import tools
from ...corpus import damage
from ...corpus.kinds.scene import Array, Random, Scene, stored
from ..impulses.drawings import drawing
from ..impulses.examples import varied_scene
from ..noise.examples import Source, between, cropped

_MOST_SIDE = 104


def _bands(rng: Random) -> Array:
    """Straight bars or rings, of a few greys."""
    rows, columns = np.indices((_MOST_SIDE,) * 2) - rng.uniform(-40, 140, (2, 1, 1))
    places = (rows, rows + rng.random() * columns, np.hypot(rows, columns))[rng.integers(3)]
    edges = np.cumsum(between(rng, 4, 40) * rng.uniform(0.5, 1.5, 200)) - 300
    return np.resize(rng.random(rng.choice([2, 2, 7])), 201)[np.digitize(places, edges)]


def varied_picture(source: Source, rng: Random) -> Array:
    """Some are softened, some have faint grain, and some a frame."""
    is_drawn = rng.random() < 0.08
    pixels = _bands(rng) if is_drawn else varied_scene(source, rng).pixels
    if rng.random() < (0.7 if is_drawn else 0.18):
        width = between(rng, 0.4, 3)
        blurs = (ndimage.gaussian_filter, width), (ndimage.uniform_filter, round(3 * width))
        blur, size = blurs[int(rng.random() < 0.3)]
        pixels = stored(blur(1.0 * pixels, size, axes=(0, 1)), pixels.dtype)
    if rng.random() < 0.1 and np.ptp(pixels):
        pixels = damage.white_noise(Scene(pixels), rng, between(rng, 0.002, 0.05))
    pixels = np.atleast_3d(cropped(rng, min(_MOST_SIDE, *pixels.shape[:2]), pixels)[0])
    if rng.random() < 0.12:
        rim, colour = int(rng.integers(3, 16)), rng.choice([pixels.min(), pixels.max()])
        pixels = np.pad(pixels, [(rim, rim), (rim, rim), (0, 0)], constant_values=colour)
    return pixels


def _scratches(side: int, rng: Random) -> Array:
    return tools.scratches((side, side), rng.integers(2**32), share=between(rng, 0.02, 0.2))


def _specks(side: int, rng: Random) -> Array:
    share = between(rng, 0.005, 0.1) if rng.random() < 0.5 else rng.uniform(0.1, 0.92)
    return rng.random((side, side)) < share


def _blocks(side: int, rng: Random) -> Array:
    return damage.blocks(side, rng, int(between(rng, 2, side / 4)))


def _blots(side: int, rng: Random) -> Array:
    field = ndimage.gaussian_filter(rng.standard_normal((side, side)), between(rng, 0.7, 10))
    return field > np.quantile(field, 1 - between(rng, 0.04, 0.45))


def _marks(side: int, rng: Random) -> Array:
    """Print, or the lines of a drawing."""
    plane = np.atleast_3d(drawing(rng, side))[..., 0]
    return np.abs(plane - np.median(plane)) > 30


def _lines(side: int, rng: Random) -> Array:
    """Rows, columns or slanted stripes, in one direction or two."""
    rows, columns = np.indices((side, side)) + rng.integers(30)
    period = int(between(rng, 2, 40))
    width, slant = int(between(rng, 1, min(period, 7))), rng.choice([0, 0, rng.random()])
    holes = (rows + slant * columns) % period < width
    return holes | (columns % period < width) if rng.random() < 0.35 else holes


def _margins(side: int, rng: Random) -> Array:
    rows, columns = np.indices((side, side))
    depths, slant = rng.uniform(1, 9, 2), rng.choice([0, 0, rng.uniform(-0.1, 0.1)])
    return (rows + slant * columns < depths[0]) | (columns < depths[1] * rng.integers(2))


_SORTS = (_scratches, _specks, _specks, _blocks, _blots, _marks, _lines, _lines, _margins)


def _one_of(holes: Array, rng: Random) -> Array:
    draws = rng.random(holes.shape) + holes
    return draws == draws.max()


def example(source: Source, rng: Random) -> tuple[Array, Array]:
    """Rows × columns × channels, and holes that leave some of it."""
    pixels = varied_picture(source, rng)
    while (holes := rng.choice(_SORTS)(len(pixels), rng)).mean() > 0.95:
        continue
    if rng.random() < 0.4:  # Few holes, so that a hard place does not hide the harm to an easy one.
        holes &= ndimage.binary_dilation(_one_of(holes, rng), np.ones((3, 3)), rng.integers(6, 25))
    return pixels, np.rot90(holes, rng.integers(4))
