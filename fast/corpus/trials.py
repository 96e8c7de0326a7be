"""The trials: for each, the damage, our task at its defaults, and the plainest answers."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage
from skimage import filters, restoration, transform

import trvcvx

from ..bench.blur import MOTION, PSF
from . import damage
from .kinds.drawing import distance_from
from .kinds.scene import Array, Random, Scene, Trait, stored
from .measures import CLEAN_CAP, MASK_CAP, RESTORED_CAP

_SLIGHT = np.outer([1, 4, 1], [1, 4, 1]) / 36


class Case(NamedTuple):
    """One damaged picture."""

    truth: Array
    damaged: Array
    #: The best of them is the one to beat.
    plain_answers: list[Array]
    #: What the task is told besides: a mask, a PSF, the channel axis.
    keywords: dict[str, Any]
    #: The pixels that count, if not all do.
    scored: Array | None = None


class Trial(NamedTuple):
    #: The name of a function of ``trvcvx``.
    task: str
    make: Callable[[Scene, Random], Case]
    cap: float = RESTORED_CAP
    needs: Trait = Trait.NONE
    excludes: Trait = Trait.NONE

    def suits(self, traits: Trait) -> bool:
        return self.needs in traits and not self.excludes & traits

    def run(self, case: Case, **options: Any) -> Array:
        """Our answer, on one thread."""
        task = getattr(trvcvx, self.task)
        return task(case.damaged.copy(), **{"threads": 1} | case.keywords | options)


def channels(scene: Scene) -> dict[str, Any]:
    return {"channel_axis": -1 if scene.pixels.ndim == 3 else None}


def _clean(scene: Scene, rng: Random, **keywords: Any) -> Case:
    return Case(scene.pixels, scene.pixels, [scene.pixels], channels(scene) | keywords)


def with_noise(scene: Scene, rng: Random, noise: Callable[..., Array], **strength: float) -> Case:
    noisy = noise(scene, rng, **strength)
    blurred = stored(ndimage.gaussian_filter(noisy.astype(float), 1, axes=(0, 1)), noisy.dtype)
    return Case(scene.pixels, noisy, [noisy, blurred], channels(scene))


def with_impulses(scene: Scene, rng: Random, strike: Callable[..., Array], **how: Any) -> Case:
    struck = strike(scene, rng, **how)
    median = ndimage.median_filter(struck, 3, axes=(0, 1))
    return Case(scene.pixels, struck, [struck, median], channels(scene) | {"noise": "impulse"})


_struck = partial(with_impulses, strike=damage.impulses)


def with_blur(scene: Scene, rng: Random, psf: Array, **noise: float) -> Case:
    blurred = damage.blur(scene, rng, psf, **noise)
    return Case(scene.pixels, blurred, [blurred], channels(scene) | {"psf": psf})


def reduced(scene: Scene, rng: Random, factor: int = 2) -> Case:
    side = len(scene.pixels) // factor * factor
    truth = scene.pixels[:side, :side]
    small = damage.block_means(truth, factor)
    cubic = transform.resize(small.astype(float), truth.shape, order=3, mode="symmetric")
    return Case(truth, small, [stored(cubic, small.dtype)], channels(scene) | {"factor": factor})


def with_holes(scene: Scene, known: Array, holes: Array) -> Case:
    damaged = known.copy()
    damaged[holes] = 0
    filled = restoration.inpaint_biharmonic(damaged.astype(float), holes, **channels(scene))
    keywords = channels(scene) | {"mask": holes}
    return Case(scene.pixels, damaged, [stored(filled, damaged.dtype)], keywords, holes)


def with_mask(scene: Scene, rng: Random, holes: Callable[[int, Random], Array]) -> Case:
    return with_holes(scene, scene.pixels, holes(len(scene.pixels), rng))


def _wide_disk(size: int, rng: Random) -> Array:
    """From 32 to 48 pixels wide, and clear of the border."""
    radius = min(rng.uniform(16, 24), size / 3)
    return distance_from(size, rng.uniform(radius + 4, size - radius - 4, 2)) < radius


def _contoured(scene: Scene, rng: Random) -> Case:
    lines = damage.contour_lines(scene, rng)
    return with_holes(scene, lines, np.isnan(lines))


def two_regions(scene: Scene, rng: Random, share: float = 0.05, blur: float = 0) -> Case:
    """The truth is the brighter region, as ``segment`` returns it. A frame belongs to neither."""
    soft = ndimage.gaussian_filter(scene.pixels.astype(float), blur, axes=(0, 1))
    noisy = damage.white_noise(scene._replace(pixels=stored(soft, scene.pixels.dtype)), rng, share)
    grey = np.atleast_3d(noisy).mean(axis=2)
    scored = np.ones_like(scene.mask) if scene.noiseless is None else ~scene.noiseless
    is_bright = grey[scene.mask].mean() > grey[scored & ~scene.mask].mean()
    truth = scene.mask if is_bright else ~scene.mask
    return Case(truth, noisy, [grey > filters.threshold_otsu(grey)], channels(scene), scored)


def _rough(scene: Scene, rng: Random, spoil: Callable[[Array, Random], Array]) -> Case:
    spoilt = spoil(scene.mask, rng)
    return Case(scene.mask, spoilt, [spoilt], {})


def _occluded(scene: Scene, rng: Random) -> Case:
    hidden = damage.occlusions(scene.mask, rng)
    seen = scene.mask & ~hidden
    nearest = ndimage.distance_transform_edt(hidden, return_distances=False, return_indices=True)
    return Case(scene.mask, seen, [seen, seen[*nearest]], {"mask": hidden})


TRIALS = {
    "denoise-clean": Trial("denoise", _clean, CLEAN_CAP),
    "denoise-weak": Trial("denoise", partial(with_noise, noise=damage.white_noise, share=0.02)),
    "denoise-strong": Trial("denoise", partial(with_noise, noise=damage.white_noise, share=0.1)),
    "denoise-photons": Trial(
        "denoise", partial(with_noise, noise=damage.photon_noise), needs=Trait.LIGHT
    ),
    "denoise-speckle": Trial(
        "denoise", partial(with_noise, noise=damage.speckle), needs=Trait.COHERENT
    ),
    "impulse-clean": Trial("denoise", partial(_clean, noise="impulse"), CLEAN_CAP),
    "impulse-salt": Trial("denoise", partial(_struck, share=0.05, is_random=False)),
    "impulse-random": Trial("denoise", partial(_struck, share=0.1, is_random=True)),
    "deblur-gaussian": Trial("deblur", partial(with_blur, psf=PSF), excludes=Trait.NO_DATA),
    "deblur-motion": Trial("deblur", partial(with_blur, psf=MOTION), excludes=Trait.NO_DATA),
    "upscale": Trial("upscale", reduced, excludes=Trait.NO_DATA),
    "inpaint-scratches": Trial("inpaint", partial(with_mask, holes=damage.scratches)),
    "inpaint-scattered": Trial("inpaint", partial(with_mask, holes=damage.scattered)),
    "inpaint-blocks": Trial("inpaint", partial(with_mask, holes=damage.blocks)),
    "inpaint-wide": Trial("inpaint", partial(with_mask, holes=_wide_disk)),
    "inpaint-contours": Trial("inpaint", _contoured, needs=Trait.SURFACE),
    "segment": Trial("segment", two_regions, MASK_CAP, Trait.MASK),
    "smooth-shape": Trial(
        "smooth_shape", partial(_rough, spoil=damage.ragged), MASK_CAP, Trait.MASK
    ),
    "complete-shape": Trial("complete_shape", _occluded, MASK_CAP, Trait.MASK),
    "close-gaps": Trial(
        "close_gaps", partial(_rough, spoil=damage.broken), MASK_CAP, Trait.STROKES
    ),
    "impulse-rare": Trial("denoise", partial(_struck, share=0.0005, is_random=False)),
    "impulse-dense": Trial("denoise", partial(_struck, share=0.4, is_random=False)),
    "deblur-slight": Trial("deblur", partial(with_blur, psf=_SLIGHT), excludes=Trait.NO_DATA),
    "smooth-blobs": Trial(
        "smooth_shape", partial(_rough, spoil=damage.blobs), MASK_CAP, Trait.MASK
    ),
}
