"""Pictures, and a wide hole to cut in each."""

import numpy as np
from scipy import ndimage

from ...corpus.kinds import draw, fitting_kinds
from ...corpus.kinds.scene import Array, Random, stored
from ..blend.examples import varied_picture
from ..edges.examples import Source as Windows
from ..edges.examples import cover
from ..noise.examples import Source, between


def _hole(rng: Random, shape: tuple[int, ...]) -> Array:
    """An ellipse or a rectangle, which the border sometimes cuts."""
    width = between(rng, 28, min(130, 0.55 * min(shape)))
    rim = width / 2 + 3 if rng.random() < 0.85 else width / 5
    centre = rng.uniform(rim, np.subtract(shape, rim))
    rows, columns = np.indices(shape) - centre[:, None, None]
    turned = (rows + 1j * columns) * np.exp(1j * rng.choice([0, rng.uniform(0, np.pi)]))
    ends = np.abs([turned.real / rng.choice([1, between(rng, 1, 1.6)]), turned.imag])
    return (np.hypot(*ends) if rng.random() < 0.7 else 1.1 * ends.max(axis=0)) < width / 2


def _shading(rng: Random, hole: Array) -> Array:
    """A smooth field, or a glow whose summit is near the hole."""
    reach = np.sqrt(hole.sum()) * between(rng, 0.25, 1.5)
    if rng.random() < 0.6:
        return ndimage.gaussian_filter(rng.standard_normal(hole.shape), reach / 2)
    centre = np.argwhere(hole).mean(axis=0) + rng.normal(0, reach / 2, 2)
    return np.exp(-np.square(np.indices(hole.shape) - centre[:, None, None]).sum(0) / reach**2 / 3)


def _shape(rng: Random, hole: Array) -> Array:
    """One whose outline crosses the hole."""
    while not np.ptp((plane := cover(rng, hole.shape)[..., 0])[hole]):
        continue
    return plane


def _plain(source: Source, rng: Random, hole: Array) -> Array:
    """Shading or one shape, which may have grain or texture, and a photograph beside it."""
    plane, side = (_shading, _shape)[rng.integers(2)](rng, hole), len(hole)
    pixels = np.multiply.outer((plane - plane.min()) / np.ptp(plane), rng.uniform(0.5, 1, 3))
    pixels = pixels[..., : rng.choice([1, 3])]
    photograph = Windows(source.photographs).photograph(rng, hole.shape)[..., :1]
    if (sort := rng.random()) < 0.3:
        pixels = pixels + between(rng, 0.002, 0.04) * rng.standard_normal(pixels.shape)
    elif sort < 0.5:
        texture = photograph - ndimage.gaussian_filter(photograph, rng.uniform(2, 8), axes=(0, 1))
        pixels = pixels + between(rng, 0.01, 0.3) * texture / (texture.std() + 1e-3)
    if rng.random() < 0.2:
        is_far = ~ndimage.maximum_filter(hole, side // 3)
        pixels = np.where(is_far[..., None], photograph, pixels)
    return stored(30 + 200 * pixels, np.uint8) if rng.random() < 0.5 else pixels


def example(source: Source, rng: Random) -> tuple[Array, Array]:
    """Rows × columns × channels, and the hole."""
    side = int(rng.choice([96, 128, 128, 160, 192]))
    if (sort := rng.random()) < 0.2:
        return _plain(source, rng, hole := _hole(rng, (side, side))), hole
    if sort < 0.36:
        return Windows(source.photographs).example(rng)[:2]
    if sort < 0.48:
        pixels = source.photograph(rng, side)
    elif sort < 0.77:
        pixels = draw(rng.choice(fitting_kinds()), side, int(rng.integers(100, 2**31))).pixels
    else:
        while len(pixels := varied_picture(source, rng)) < 64:
            continue
    return np.atleast_3d(pixels), _hole(rng, pixels.shape[:2])
