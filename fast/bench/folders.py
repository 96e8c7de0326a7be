"""Denoising pictures of one's own: ``python -m fast.bench.folders --clean DIR --cameras DIR``."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

import trvcvx

from ..tuning.pictures import HALVES, camera_pairs, clean_pictures
from .camera import as_bytes
from .tools import Array, noisy, psnr, table

FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
#: In dB, for a picture that comes back unchanged.
_MOST = 60


def _denoised(image: Array, truth: Array) -> tuple[float, float, bool]:
    """For bytes: the PSNR before and after, and whether it warned."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = trvcvx.denoise(image, channel_axis=-1 if image.ndim == 3 else None, threads=1)
    before, after = (min(psnr(each / 255 + 1e-9, truth / 255), _MOST) for each in (image, result))
    return before, after, bool(caught)


def stretched(image: Array) -> Array:
    """Bytes as an editor's automatic levels leave them: 1% is clipped at each end."""
    low, high = np.quantile(image, (0.01, 0.99))
    return as_bytes((image - low) / max(high - low, 1))


def _row(label: str, scores: Array, limit: float, warned: Array) -> list[object]:
    below = f"{np.sum(scores < limit)} below {limit:g}"
    return [
        label,
        len(scores),
        f"{scores.mean():.2f}",
        f"{scores.min():.2f}",
        below,
        int(sum(warned)),
    ]


def _rows(clean: list[Path], cameras: list[Path], half: str) -> Iterator[list[object]]:
    for folder in clean:
        pictures = clean_pictures([folder], half)
        for name, inputs in {"clean": pictures, "stretched": map(stretched, pictures)}.items():
            _, after, warned = np.transpose([_denoised(each, each) for each in inputs])
            yield _row(f"{folder.name}, {name}: from the input", after, 36, warned)
        grainy = [as_bytes(noisy(each / 255, 5 / 255, n)) for n, each in enumerate(pictures)]
        before, after, warned = np.transpose(list(map(_denoised, grainy, pictures)))
        yield _row(f"{folder.name}, σ = 5: gain", after - before, -0.5, warned)
    for folder in cameras:
        runs = [_denoised(*pair) for pair in camera_pairs([folder], half)]
        before, after, warned = np.transpose(runs)
        yield _row(f"{folder.name}: gain", after - before, 0, warned)


@click.command(help=__doc__)
@click.option("--clean", type=FOLDER, multiple=True, help="Photographs with little noise.")
@click.option("--cameras", type=FOLDER, multiple=True, help="Pairs named *_real and *_mean.")
@click.option("--half", type=click.Choice(list(HALVES)), default="held-out")
def main(clean: list[Path], cameras: list[Path], half: str) -> None:
    table(["dB", "pictures", "mean", "worst", "", "warned"], _rows(clean, cameras, half))


if __name__ == "__main__":
    main()
