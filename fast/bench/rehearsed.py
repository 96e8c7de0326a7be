"""``upscale`` and ``inpaint`` on your own pictures, beside cubic interpolation and biharmonic."""

from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np
from matplotlib import cbook
from PIL import Image
from skimage import color, restoration, transform

import trvcvx

from ..corpus import damage
from ..corpus.kinds.scene import Scene, stored
from .tools import Array, psnr, table

FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


def _luma_psnr(result: Array, truth: Array, factor: int) -> float:
    """As papers on super-resolution score it: on Y, without a border of ``factor`` pixels."""
    inner = np.s_[factor:-factor, factor:-factor, 0]
    return psnr(*(color.rgb2ycbcr(each)[inner] / 255 for each in (result, truth)))


def _enlargement_rows(folder: Path, factor: int) -> Iterator[list[object]]:
    scores: dict[str, list[list[float]]] = {"as given": [], "by block means": []}
    for path in sorted(folder.glob(f"*_{factor}_HR.png")):
        small_path = path.with_name(path.name.replace("_HR", "_LR"))
        truth, given = (np.array(Image.open(each).convert("RGB")) for each in (path, small_path))
        means = stored(transform.downscale_local_mean(truth, (factor, factor, 1)), np.uint8)
        for rows, small in zip(scores.values(), (given, means), strict=True):
            cubic = transform.resize(1.0 * small, truth.shape, order=3, mode="symmetric")
            results = trvcvx.upscale(small, factor, -1, threads=1), stored(cubic, np.uint8)
            rows.append([_luma_psnr(each, truth, factor) for each in results])
    for label, rows in scores.items():
        ours, cubic = np.transpose(rows)
        figures = ours.mean(), cubic.mean(), (ours - cubic).min()
        yield [f"{factor}, {label}", *(f"{each:.2f}" for each in figures)]


def _error_ratio(land: Array, known: Array, holes: Array) -> str:
    known = np.where(holes, 0, known)
    fills = trvcvx.inpaint(known, holes, threads=1), restoration.inpaint_biharmonic(known, holes)
    ours, theirs = (np.linalg.norm((fill - land)[holes]) for fill in fills)
    return f"{ours / theirs:.2f}"


def _survey_row(name: str, land: Array, void: Array | None = None) -> list[str]:
    random = np.random.default_rng(0)
    masks = [
        draw(len(land), random) for draw in (damage.scratches, damage.scattered, damage.blocks)
    ]
    lines = damage.contour_lines(Scene(land), random)
    return [
        name,
        "" if void is None else _error_ratio(land, land, void),
        *(_error_ratio(land, land, holes) for holes in masks),
        _error_ratio(land, lines, np.isnan(lines)),
    ]


def _survey_rows(folder: Path) -> Iterator[list[str]]:
    fault = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"]
    yield _survey_row("Jacksboro", 1.0 * fault[:256, :256])
    for path in sorted(folder.glob("*.tif")):
        void = np.array(Image.open(path.with_name(f"{path.stem}mask.png")).convert("L")) > 127
        yield _survey_row(path.stem, np.array(Image.open(path), float), void)


@click.command(help=__doc__)
@click.option("--pairs", type=FOLDER, help="Pictures named *_2_HR.png and *_2_LR.png, and so on.")
@click.option("--factor", type=int, default=2, show_default=True)
@click.option("--surveys", type=FOLDER, help="Square heights NAME.tif, and voids NAMEmask.png.")
def main(pairs: Path | None, factor: int, surveys: Path | None) -> None:
    if pairs:
        headings = ["factor, reduced", "`upscale`", "cubic spline", "least lead"]
        table(headings, _enlargement_rows(pairs, factor))
    if surveys:
        headings = ["its void", "scratches", "half the pixels", "blocks", "contour lines"]
        table(["RMS error over biharmonic's", *headings], _survey_rows(surveys))


if __name__ == "__main__":
    main()
