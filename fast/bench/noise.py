"""Denoising at default settings: a simulated camera, white noise, and photon counts."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import data, restoration

import trvcvx

from . import camera
from .tools import COLOUR, GREY, Array, noisy, photo, psnr, table

denoise = partial(trvcvx.denoise, threads=1)


def _means(label: str, rows: list[list[float]], signs: str = "") -> list[str]:
    return [label, *(f"{value:{signs}.2f}" for value in np.mean(rows, axis=0))]


def _camera_rows() -> Iterator[list[str]]:
    for photons, quality in [(100, 95), (300, 95), (300, 80), (300, None), (1500, 95)]:
        rows = []
        for name in COLOUR:
            shot, truth = camera.shot(photo(name, 256, True), photons, quality)
            tv = partial(restoration.denoise_tv_chambolle, shot / 255, channel_axis=-1)
            white = denoise(shot, "gaussian", -1)
            tuned = max(psnr(tv(weight), truth) for weight in np.geomspace(0.005, 0.16, 8))
            ours = [psnr(u / 255, truth) for u in (denoise(shot, channel_axis=-1), white)]
            rows.append(np.subtract([*ours, tuned], psnr(shot / 255, truth)))
        yield _means(f"{photons} photons, {f'JPEG {quality}' if quality else 'PNG'}", rows, "+")


def _white_rows() -> Iterator[list[str]]:
    for level in (15, 25, 50):
        rows = []
        for seed, truth in enumerate(photo(name, 192) for name in GREY):
            image = noisy(truth, level / 255, seed)
            results = [
                denoise(image),
                denoise(image, polish=False),
                denoise(image, adaptive=False),
                denoise(image, alpha=0),
            ]
            if find_spec("bm3d"):
                import bm3d

                results.append(bm3d.bm3d(image, level / 255))
            rows.append([psnr(u, truth) for u in results])
        yield _means(f"σ = {level}", rows)


def _photon_rows() -> Iterator[list[str]]:
    scenes = [camera.cells(128, 5), camera.cells(128, 6), *(photo(name, 128) for name in GREY[:4])]
    for peak, read_noise in [(3, 0), (3, 1), (30, 0), (30, 3), (1000, 0), (1000, 10)]:
        leads, changes = [], []
        for seed, scene in enumerate(scenes):
            counts = camera.counted(scene, peak, read_noise, seed)
            blurs = (ndimage.gaussian_filter(1.0 * counts, s) for s in np.geomspace(0.3, 5, 25))
            ours = psnr(denoise(1.0 * counts) / peak, scene)
            leads.append(ours - max(psnr(blur / peak, scene) for blur in blurs))
            whole = np.rint(counts).astype(np.int32)
            changes.append(abs(denoise(whole).sum() / whole.sum() - 1))
        yield [
            f"peak {peak}, read noise {read_noise}",
            f"**{np.mean(leads):+.2f}**",
            f"{min(leads):+.2f}",
            f"{max(changes):.1%}",
        ]


def _clean_rows() -> Iterator[list[str]]:
    for name in ("camera", "astronaut", "chelsea", "brick", "gravel", "grass"):
        image: Array = getattr(data, name)()[:384, :384]
        result = denoise(image, channel_axis=-1 if image.ndim == 3 else None)
        yield [
            name,
            f"{psnr(result / 255, image / 255):.1f}" if (result != image).any() else "unchanged",
        ]


def run(output: Path) -> None:
    table(["gain in dB", "`denoise`", '`noise="gaussian"`', "tuned TV"], _camera_rows())
    table(["clean picture", "dB from its input"], _clean_rows())
    table(
        ["photons", "lead over the best blur", "least", "change in total, as integers"],
        _photon_rows(),
    )
    table(
        ["of 255", "`denoise`", "`polish=False`", "`adaptive=False`", "`alpha=0`", "BM3D"],
        _white_rows(),
    )
