"""A simulated camera, and the other ways in which real pictures come to be noisy."""

import io

import numpy as np
from PIL import Image
from scipy import ndimage

Array = np.ndarray

_GAMMA = 2.2
_GREEN = np.array([[0, 1, 0], [1, 4, 1], [0, 1, 0]]) / 4
_RED_OR_BLUE = np.outer([1, 2, 1], [1, 2, 1]) / 4


def as_bytes(image: Array) -> Array:
    """From a picture from 0 to 1."""
    return np.rint(255 * np.clip(image, 0, 1)).astype(np.uint8)


def jpeg(pixels: Array, quality: int) -> Array:
    """Bytes, saved as a JPEG and read again."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=quality)
    return np.array(Image.open(file))


def _demosaiced(raw: Array, filters: Array) -> Array:
    """Green by interpolation, and red and blue by interpolating their differences from it."""
    green = ndimage.convolve(raw * (filters == 1), _GREEN, mode="mirror")
    red, blue = (
        green + ndimage.convolve((raw - green) * (filters == each), _RED_OR_BLUE, mode="mirror")
        for each in (0, 2)
    )
    return np.dstack([red, green, blue])


def shot(
    scene: Array, photons: float, quality: int | None = 95, seed: int = 0
) -> tuple[Array, Array]:
    """A photograph of a colour ``scene`` with ``photons`` at white, and the same with no noise.

    The steps are a Bayer mosaic, photon and read noise, demosaicing, gamma, and JPEG if any.
    """
    y, x = np.indices(scene.shape[:2])
    filters, random = y % 2 + x % 2, np.random.default_rng(seed)
    light = scene[y, x, filters] ** _GAMMA
    counted = (random.poisson(light * photons) + random.normal(0, 1.5, light.shape)) / photons
    noisy, clean = (
        np.clip(_demosaiced(raw, filters), 0, 1) ** (1 / _GAMMA) for raw in (counted, light)
    )
    return as_bytes(noisy) if quality is None else jpeg(as_bytes(noisy), quality), clean


def counted(scene: Array, peak: float, read_noise: float = 0.0, seed: int = 0) -> Array:
    """Photon counts: whole numbers, unless there is read noise."""
    random = np.random.default_rng(seed)
    counts = random.poisson(scene * peak).astype(np.uint16)
    return counts + random.normal(0, read_noise, counts.shape) if read_noise else counts


def cells(side: int, seed: int = 0) -> Array:
    """Soft bright disks on a nearly dark ground, from 0 to 1."""
    random, (y, x) = np.random.default_rng(seed), np.mgrid[:side, :side]
    disks = [
        random.uniform(0.4, 1) * (np.hypot(y - row, x - column) < random.uniform(4, 11))
        for row, column in random.uniform(0, side, (side**2 // 1200, 2))
    ]
    return 0.015 + 0.985 * ndimage.gaussian_filter(np.max(disks, axis=0), 1)
