"""Deblurring real camera shake: ``python -m fast.bench.shake FOLDER``.

The folder holds pictures of Levin, Weiss, Durand and Freeman (2009): ``SCENE_sharp.png``,
``SCENE_KERNEL.png``, and each ``KERNEL.npy``, turned for convolution.
"""

import argparse
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

import trvcvx

from .tools import Array, psnr, table

_INSIDE = np.s_[15:-15, 15:-15]


def aligned_psnr(result: Array, truth: Array, order: int) -> float:
    """At the best shift, to a quarter of a pixel, by a spline of this order."""

    def at(shift: Array, order: int) -> float:
        moved = ndimage.shift(result, shift, order=order, mode="nearest")
        return psnr(moved[_INSIDE], truth[_INSIDE])

    best = max(np.array([*product(range(-5, 6), repeat=2)]), key=lambda shift: at(shift, 0))
    for step in (0.5, 0.25):
        near = best + step * np.array([*product((-1, 0, 1), repeat=2)])
        best = max(near, key=lambda shift: at(shift, order))
    return at(best, order)


def _deblurred(image: Array, psf: Array, **options: int) -> tuple[Array, str]:
    """The result, and all that was warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = trvcvx.deblur(image, psf, threads=1, **options)
    said = (str(each.message) for each in caught if each.category is trvcvx.DoubtWarning)
    return result, " ".join(said)


def _row(sharp: Path) -> list[str]:
    scene = sharp.stem.removesuffix("_sharp")
    truth = np.asarray(Image.open(sharp)) / 255
    runs = []
    for kernel in sorted(sharp.parent.glob("*.npy")):
        image = np.asarray(Image.open(sharp.with_name(f"{scene}_{kernel.stem}.png")))
        psf = np.load(kernel)
        began = time.process_time()
        result, doubts = _deblurred(image, psf)
        seconds = time.process_time() - began
        is_noticed = "180°" in _deblurred(image, psf[::-1, ::-1], max_iter=1)[1]
        scores = [aligned_psnr(result / 255, truth, order) for order in (1, 3)]
        runs.append([*scores, seconds, bool(doubts), is_noticed])
    linear, cubic, seconds, doubted, noticed = np.transpose(runs)
    return [
        scene,
        *(f"{each.mean():.2f} ({each.min():.2f})" for each in (linear, cubic)),
        f"{seconds.mean():.2f}",
        *(f"{each.sum():.0f} of {len(runs)}" for each in (doubted, noticed)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m fast.bench.shake", description=__doc__)
    parser.add_argument("folder", type=Path)
    scenes = sorted(parser.parse_args().folder.glob("*_sharp.png"))
    if not scenes:
        parser.error("the folder has no SCENE_sharp.png")
    trvcvx.deblur(np.eye(16), np.ones((1, 1)))  # Compiling is not timed.
    headings = [
        "scene",
        "dB, linear shift",
        "dB, cubic shift",
        "seconds",
        "doubted",
        "turn noticed",
    ]
    table(headings, map(_row, scenes))


if __name__ == "__main__":
    main()
