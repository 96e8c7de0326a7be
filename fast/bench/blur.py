"""Deblurring JPEGs, photon counts and clipped highlights, and the warning for a wrong PSF."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import restoration

import trvcvx

from . import camera
from .tools import COLOUR, GREY, Array, noisy, photo, psnr, table


def bell(sigma: float) -> Array:
    line = np.exp(-0.5 * (np.arange(-round(3.3 * sigma), round(3.3 * sigma) + 1) / sigma) ** 2)
    return np.outer(line, line) / line.sum() ** 2


def shake(side: int, seed: int) -> Array:
    """The PSF of a wandering camera, which lingers where its path begins."""
    rng = np.random.default_rng(seed)
    path = ndimage.gaussian_filter1d(rng.standard_normal((2, 200)), 20).cumsum(axis=1)
    path -= (path.min(axis=1) + path.max(axis=1))[:, None] / 2
    path *= 0.4 * side / np.abs(path).max()
    spans = [(-side / 2, side / 2)] * 2
    psf = np.histogram2d(*path, side, spans, weights=np.geomspace(4, 1, 200))[0]
    return psf / psf.sum()


PSF, MOTION = bell(1.5), np.eye(7) / 7


def _blurred(scene: Array, psf: Array) -> Array:
    return ndimage.convolve(scene, psf if scene.ndim == 2 else psf[..., None])


def _deblurred(image: Array, psf: Array) -> tuple[Array, bool]:
    """The result, and whether it was doubted."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = trvcvx.deblur(image, psf, -1 if image.ndim == 3 else None, threads=1)
    return result, any(each.category is trvcvx.DoubtWarning for each in caught)


def _row(label: str, runs: list[tuple[float, bool]]) -> list[str]:
    gains, doubts = np.array(runs).T
    return [
        label,
        f"**{gains.mean():+.2f}**",
        f"{gains.min():+.2f}",
        f"{doubts.sum():.0f} of {len(runs)}",
    ]


def _from_file(scene: Array, blur: Array, psf: Array, quality: int | None) -> tuple[float, bool]:
    image = camera.as_bytes(noisy(_blurred(scene, blur), 2 / 255))
    image = camera.jpeg(image, quality) if quality else image
    result, is_doubted = _deblurred(image, psf)
    return psnr(result / 255, scene) - psnr(image / 255, scene), is_doubted


def _from_counts(scene: Array, peak: float) -> tuple[float, bool]:
    counts = 1.0 * camera.counted(_blurred(scene, PSF), peak)
    padded, (result, is_doubted) = np.pad(counts, 16, "symmetric"), _deblurred(counts, PSF)
    peers = (restoration.richardson_lucy(padded, PSF, n, clip=False) for n in (2, 3, 5, 10, 20, 40))
    return psnr(result / peak, scene) - max(
        psnr(u[16:-16, 16:-16] / peak, scene) for u in peers
    ), is_doubted


def _beside_highlights(scene: Array) -> tuple[float, bool]:
    scene = 0.5 * scene
    scene[30:32, 30:32], scene[80:88, 70:82] = 35, 3
    image = camera.as_bytes(noisy(_blurred(scene, PSF), 1 / 255))
    result, is_doubted = _deblurred(image, PSF)
    distance = ndimage.distance_transform_edt(image < 255)
    near = (distance > 0) & (distance < 12)
    return psnr(result[near] / 255, scene[near]) - psnr(image[near] / 255, scene[near]), is_doubted


def _rows() -> Iterator[list[str]]:
    grey, colour = [photo(name, 128) for name in GREY], [photo(name, 128, True) for name in COLOUR]
    for quality in (95, 85, 75):
        yield _row(f"JPEG {quality}", [_from_file(u, PSF, PSF, quality) for u in grey])
    yield _row("JPEG 75, colour", [_from_file(u, PSF, PSF, 75) for u in colour])
    yield _row("JPEG 75, motion", [_from_file(u, MOTION, MOTION, 75) for u in grey])
    yield _row(
        "camera offset in the PSF", [_from_file(u, PSF, PSF + PSF.max() / 10, None) for u in grey]
    )
    yield _row("within 12 px of clipped highlights", [_beside_highlights(u) for u in grey[:3]])
    for peak in (30, 300, 3000):
        scenes = [camera.cells(128, 5), *grey[:3]]
        yield _row(
            f"peak of {peak} photons, over tuned Richardson-Lucy",
            [_from_counts(u, peak) for u in scenes],
        )
    yield _row("wrong PSF: 2.2 px for 1.5", [_from_file(u, PSF, bell(2.2), None) for u in grey])
    yield _row(
        "wrong PSF: the other diagonal", [_from_file(u, MOTION, MOTION[::-1], None) for u in grey]
    )


def run(output: Path) -> None:
    table(["gain in dB", "mean", "least", "warned"], _rows())
