"""``python -m fast.tuning``: list, vary or fit the package's fitted numbers.

With no folder it runs on the corpus's fitting kinds alone. Of a folder, it uses every second
picture, and leaves the rest for reporting.
"""

from pathlib import Path
from typing import Any

import click
import numpy as np

from trvcvx._estimate.noise.regression import WEIGHTS, activations

from ..bench.tools import table
from ..corpus.kinds import fitting_kinds
from ..corpus.trials import TRIALS
from . import worth as variation
from .bridges import fitted_weights
from .noise import fitting
from .noise.examples import Source
from .pictures import camera_pairs, clean_pictures
from .records import Number, all_numbers

FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
clean = click.option("--clean", type=FOLDER, multiple=True, help="Photographs with little noise.")
cameras = click.option(
    "--cameras", type=FOLDER, multiple=True, help="Pairs named *_real and *_mean."
)


@click.group(help=__doc__)
def main() -> None:
    pass


def _chosen(names: tuple[str, ...]) -> list[Number]:
    numbers = [n for n in all_numbers() if not names or any(name in n.name for name in names)]
    if not numbers:
        raise click.UsageError("no number has such a name; `list` shows them all")
    return numbers


def on_jobs(command: Any) -> Any:
    for option in [
        click.argument("names", nargs=-1),
        click.option("--trials", default="", help="Only those whose names start so, with commas."),
        click.option("--every", default=1, help="Use only every so many of the corpus's kinds."),
        click.option("--size", default=96, show_default=True),
        click.option("--shapes", type=FOLDER, multiple=True, help="Dark silhouettes on white."),
        clean,
        cameras,
    ]:
        command = option(command)
    return command


def _jobs(trials: str, every: int, size: int, **folders: list[Path]) -> list[variation.Job]:
    return variation.jobs_for(
        [name for name in TRIALS if name.startswith(tuple(trials.split(",")))],
        size,
        fitting_kinds()[::every],
        clean_pictures(folders["clean"], "fitting"),
        clean_pictures(folders["shapes"], "fitting"),
        camera_pairs(folders["cameras"], "fitting"),
    )


@main.command("list")
@click.argument("names", nargs=-1)
def list_numbers(names: tuple[str, ...]) -> None:
    """Show the numbers whose names contain one of NAMES, or all."""
    table(["number", "value"], ([number.name, number.value] for number in _chosen(names)))


@main.command()
@on_jobs
@click.option("--factor", type=float, multiple=True, default=variation.FACTORS, show_default=True)
def worth(names: tuple[str, ...], factor: tuple[float, ...], **choice: Any) -> None:
    """Multiply each number by some factors, and show the mean (and worst) change in dB."""
    headings = ["number", "value", "pictures", *(f"× {each:g}" for each in factor)]
    table(headings, variation.worth(_chosen(names), _jobs(**choice), factor))


@main.command()
@on_jobs
def fit(names: tuple[str, ...], **choice: Any) -> None:
    """Search for better values, one number at a time, and show those to put in the records."""
    table(["number", "now", "better", "dB"], variation.refit(_chosen(names), _jobs(**choice)))


@main.command()
@clean
@cameras
@click.option("--examples", default=32_000, show_default=True)
@click.option("--epochs", default=100, show_default=True)
@click.option("-o", "--output", type=Path, default=WEIGHTS, help="[default: the package's own]")
def noise(clean: list[Path], cameras: list[Path], examples: int, epochs: int, output: Path) -> None:
    """Fit the regression that tells noise from texture, and write its weights."""
    source = Source(clean_pictures(clean, "fitting"), camera_pairs(cameras, "fitting"))
    rows = fitting.table_of(source, range(examples))
    layers = fitting.fitted(rows, epochs, np.random.default_rng(0))
    np.savez(output, *layers)
    further = fitting.table_of(source, range(examples, examples + examples // 20 + 5))
    for name, (inputs, targets) in {
        "fitted": fitting.split(rows),
        "new": fitting.split(further),
    }.items():
        loss = fitting.loss_and_slope(activations(layers, inputs)[-1], targets)[0]
        click.echo(f"loss on {len(inputs):,} {name} rows: {loss:.3f}")


@main.command()
@click.argument("folder", type=FOLDER)
def bridges(folder: Path) -> None:
    """Fit the odds that a bridge is true, on a folder of maps such as fast.bench.maps takes."""
    weights, count = fitted_weights(folder)
    click.echo(f"weights = {tuple(weights.round(2).tolist())}, from {count:,} trails")


if __name__ == "__main__":
    main()
