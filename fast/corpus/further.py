"""Further trials, with damage that is less common, or is of two kinds at once."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import morphology

from ..bench.blur import PSF
from ..bench.camera import jpeg
from . import damage
from .kinds.scene import Array, Random, Scene
from .measures import robust_range
from .trials import (
    TRIALS,
    Case,
    Trial,
    channels,
    reduced,
    two_regions,
    with_blur,
    with_impulses,
    with_mask,
    with_noise,
)

_DISK = morphology.disk(3) / morphology.disk(3).sum()


def _varied(trial: str, make: Callable[..., Any], **how: Any) -> Trial:
    """As a usual trial is, but with other damage."""
    return TRIALS[trial]._replace(make=partial(make, **how))


def _added(scene: Scene, rng: Random, field: Callable[[Random, tuple[int, ...]], Array]) -> Array:
    """The ``field`` is in robust ranges."""
    noise = robust_range(scene) * field(rng, scene.pixels.shape)
    return damage.recorded(scene, scene.pixels + noise)


def _correlated(rng: Random, shape: tuple[int, ...]) -> Array:
    noise = ndimage.gaussian_filter(rng.standard_normal(shape), 0.6, axes=(0, 1))
    return 0.05 * noise / noise.std()


_FIELDS: dict[str, Callable[[Random, tuple[int, ...]], Array]] = {
    "uniform": lambda rng, shape: rng.uniform(-0.1, 0.1, shape),
    "laplace": lambda rng, shape: rng.laplace(0, 0.04, shape),
    "faint": lambda rng, shape: rng.normal(0, 0.006, shape),
    "huge": lambda rng, shape: rng.normal(0, 0.35, shape),
    "correlated": _correlated,
    "uneven": lambda rng, shape: (
        (rng.standard_normal(shape).T * np.linspace(0.01, 0.1, shape[0])).T
    ),
}


def _specks(scene: Scene, rng: Random, share: float, shape: tuple[int, int], end: int) -> Array:
    """Of one ``shape``, at one ``end`` of the range, in all channels at once."""
    seeds = rng.random(scene.pixels.shape[:2]) < share
    struck = scene.pixels.astype(float)
    struck[ndimage.binary_dilation(seeds, np.ones(shape))] = damage.ends(scene)[end]
    return damage.recorded(scene, struck)


def _impulses_on_grain(scene: Scene, rng: Random) -> Array:
    grainy = scene._replace(pixels=damage.white_noise(scene, rng, 0.04))
    return damage.impulses(grainy, rng, 0.06, False)


def _grain_on_impulses(scene: Scene, rng: Random) -> Array:
    struck = scene._replace(pixels=damage.impulses(scene, rng, 0.05, False))
    return damage.white_noise(struck, rng, 0.015)


def _compressed_impulses(scene: Scene, rng: Random) -> Array:
    """A picture that is not of bytes is compressed band by band, between the impulses' values."""
    peppered = scene._replace(pixels=_specks(scene, rng, 0.025, (1, 1), 0))
    low, high = damage.ends(scene)
    struck = np.atleast_3d(_specks(peppered, rng, 0.025, (1, 1), 1))
    shares = (struck.astype(float) - low) / (high - low)
    plain = np.rint(255 * shares.clip(0, 1)).astype(np.uint8)
    parts = [plain] if plain.shape[2] == 3 else np.moveaxis(plain, 2, 0)
    saved = np.dstack([jpeg(part, 92) for part in parts]).astype(float)
    changed = struck + (saved - plain) / 255 * (high - low)
    return damage.recorded(scene, changed.reshape(scene.pixels.shape))


_STRIKES: dict[str, Callable[[Scene, Random], Array]] = {
    "pepper": partial(_specks, share=0.03, shape=(1, 1), end=0),
    "white": partial(_specks, share=0.03, shape=(1, 1), end=1),
    "clumps": partial(_specks, share=0.005, shape=(2, 2), end=1),
    "runs": partial(_specks, share=0.006, shape=(1, 5), end=1),
    "on-grain": _impulses_on_grain,
    "under-grain": _grain_on_impulses,
    "jpeg": _compressed_impulses,
}


def _unnamed(scene: Scene, rng: Random, **how: Any) -> Case:
    """Impulses that ``denoise`` is not told of."""
    return with_impulses(scene, rng, **how)._replace(keywords=channels(scene))


def _watermark(size: int, rng: Random) -> Array:
    sheet, font = Image.new("L", (size, size)), ImageFont.load_default(17)
    for top in range(0, size, 22):
        words = "Sample Copy 2024 xyz " * (1 + size // 128)
        ImageDraw.Draw(sheet).text((int(rng.integers(-9, 5)), top), words, 255, font)
    return np.asarray(sheet) > 40


def _clouds(size: int, rng: Random) -> Array:
    cover = ndimage.gaussian_filter(rng.standard_normal((size, size)), 3)
    return cover > np.quantile(cover, 0.7)


def _where(rule: Callable[[Array, Array], Array]) -> Callable[[int, Random], Array]:
    """From a rule on rows and columns."""
    return lambda size, _: rule(*np.indices((size, size)))


_HOLES = {
    "text": _watermark,
    "clouds": _clouds,
    "dust": lambda size, rng: rng.random((size, size)) < 0.01,
    "columns": lambda size, rng: np.isin(np.indices((size, size))[1], rng.integers(0, size, 4)),
    "interlace": _where(lambda y, x: y % 2 == 1),
    "lattice": _where(lambda y, x: (y % 2 == 1) | (x % 2 == 1)),
    "wedges": _where(lambda y, x: (y + 0.14 * x) % 24 < 1 + x / 20),
    "margin": _where(lambda y, x: (x < 5) | (y >= len(y) - 4)),
}

FURTHER_TRIALS = {
    **{
        f"denoise-{name}": _varied("denoise-weak", with_noise, noise=partial(_added, field=field))
        for name, field in _FIELDS.items()
    },
    **{
        f"impulse-{name}": _varied("impulse-salt", with_impulses, strike=strike)
        for name, strike in _STRIKES.items()
    },
    "denoise-few-photons": _varied(
        "denoise-photons", with_noise, noise=damage.photon_noise, photons=3
    ),
    "denoise-salt": _varied(
        "denoise-weak", _unnamed, strike=damage.impulses, share=0.05, is_random=False
    ),
    "denoise-random": _varied(
        "denoise-weak", _unnamed, strike=damage.impulses, share=0.1, is_random=True
    ),
    "denoise-mixed": _varied("denoise-weak", _unnamed, strike=_impulses_on_grain),
    "denoise-jpeg": _varied("denoise-weak", _unnamed, strike=_compressed_impulses),
    "deblur-disk": _varied("deblur-gaussian", with_blur, psf=_DISK),
    "deblur-noiseless": _varied("deblur-gaussian", with_blur, psf=PSF, share=0),
    "deblur-noisy": _varied("deblur-gaussian", with_blur, psf=PSF, share=0.05),
    **{f"upscale-{factor}": _varied("upscale", reduced, factor=factor) for factor in (3, 4)},
    **{
        f"inpaint-{name}": _varied("inpaint-scratches", with_mask, holes=holes)
        for name, holes in _HOLES.items()
    },
    "segment-noiseless": _varied("segment", two_regions, share=0),
    "segment-noisy": _varied("segment", two_regions, share=0.25),
    "segment-soft": _varied("segment", two_regions, share=0.03, blur=1),
}
EVERY_TRIAL = TRIALS | FURTHER_TRIALS
