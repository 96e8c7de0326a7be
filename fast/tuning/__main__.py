"""``python -m fast.tuning``: list, vary or fit the package's fitted numbers.

With no folder it runs on the corpus's fitting kinds alone. Of a folder, it uses every second
picture, and leaves the rest for reporting.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import click
import numpy as np

from trvcvx._estimate.impulses.detection import WEIGHTS as IMPULSE_WEIGHTS
from trvcvx._estimate.noise.regression import WEIGHTS as NOISE_WEIGHTS
from trvcvx._network import mean_outputs
from trvcvx._refine.blend.weighing import WEIGHTS as BLEND_WEIGHTS
from trvcvx._refine.wide.edges import WEIGHTS as EDGE_WEIGHTS
from trvcvx._refine.wide.mixing import WEIGHTS as MIXING_WEIGHTS

from ..bench.tools import Array, table
from ..corpus.further import EVERY_TRIAL
from ..corpus.kinds import fitting_kinds
from . import worth as variation
from .blend import fitting as blend_fitting
from .bridges import fitted_weights
from .edges import fitting as edge_fitting
from .impulses import fitting as impulse_fitting
from .mixing import fitting as mixing_fitting
from .network import Loss, Regimen, fitted
from .noise import fitting as noise_fitting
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
        [name for name in EVERY_TRIAL if name.startswith(tuple(trials.split(",")))],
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


def _fitted(
    tabulate: Callable[[range], list[Array]], seeds: range,
    hidden: tuple[int, ...], loss: Loss, epochs: int, regimen: Regimen, count: int = 1,
) -> list[Array]:  # fmt: skip
    """So many networks' layers, for these seeds' examples. It prints the loss of their mean."""
    known = tabulate(seeds)
    further = tabulate(range(seeds.stop, seeds.stop + len(seeds) // 20 + 5))
    rngs = map(np.random.default_rng, range(count))
    layers = [each for rng in rngs for each in fitted(*known, hidden, loss, epochs, rng, regimen)]
    for name, (inputs, targets) in {"fitted": known, "new": further}.items():
        every = len(inputs) // 500_000 + 1
        mean = loss(mean_outputs(layers, inputs[::every]), targets[::every])[0]
        click.echo(f"loss on {len(inputs):,} {name} rows: {mean:.3f}")
    return layers


def _fit_network(
    fitting: ModuleType, source: Any, regimen: Regimen, examples: int, epochs: int, output: Path,
    count: int = 1,
) -> None:  # fmt: skip
    tabulate, loss = partial(fitting.table_of, source), fitting.loss_and_slope
    seeds = range(examples)
    np.savez(output, *_fitted(tabulate, seeds, fitting.HIDDEN, loss, epochs, regimen, count))


def for_network(examples: int, epochs: int, weights: Path) -> Any:
    def with_options(command: Any) -> Any:
        for option in [
            click.option("-o", "--output", type=Path, default=weights, help="[the package's own]"),
            click.option("--epochs", default=epochs, show_default=True),
            click.option("--examples", default=examples, show_default=True),
            clean,
        ]:
            command = option(command)
        return command

    return with_options


@main.command()
@for_network(48_000, 140, NOISE_WEIGHTS)
@cameras
def noise(clean: list[Path], cameras: list[Path], **sizes: Any) -> None:
    """Fit the regression that tells noise from texture, and write its weights."""
    pictures = clean_pictures(clean, "fitting"), camera_pairs(cameras, "fitting")
    _fit_network(noise_fitting, noise_fitting.Source(*pictures), Regimen(), **sizes)


@main.command()
@for_network(48_000, 10, EDGE_WEIGHTS)
def edges(clean: list[Path], **sizes: Any) -> None:
    """Fit the regression that joins edges across a wide hole, and write its weights."""
    source = edge_fitting.Source(clean_pictures(clean, "fitting"))
    _fit_network(edge_fitting, source, Regimen(), **sizes)


@main.command()
@for_network(40_000, 60, BLEND_WEIGHTS)
def blend(clean: list[Path], **sizes: Any) -> None:
    """Fit the network that weighs a fill against kriging and a plate, and write its weights."""
    source = blend_fitting.Source(clean_pictures(clean, "fitting"), [])
    _fit_network(blend_fitting, source, blend_fitting.REGIMEN, **sizes)


@main.command()
@for_network(16_000, 60, MIXING_WEIGHTS)
def mixing(clean: list[Path], **sizes: Any) -> None:
    """Fit the networks that mix the rival fills of a wide hole, and write their weights."""
    fitting, source = mixing_fitting, noise_fitting.Source(clean_pictures(clean, "fitting"), [])
    _fit_network(fitting, source, fitting.REGIMEN, count=fitting.VOTERS, **sizes)


@main.command()
@for_network(140_000, 14, IMPULSE_WEIGHTS)
def impulses(clean: list[Path], examples: int, epochs: int, output: Path) -> None:
    """Fit the networks that find impulses, one round after another, and write their weights."""
    fitting, source = impulse_fitting, noise_fitting.Source(clean_pictures(clean, "fitting"), [])
    networks: list[list[Array]] = []
    seeds = range(0)
    for hidden, share, count in fitting.ROUNDS:
        first = seeds.stop + fitting.SPARE_SEEDS
        seeds = range(first, first + round(share * examples))
        tabulate = partial(fitting.table_of, source, networks)
        loss, regimen = fitting.loss_and_slope, fitting.REGIMEN
        networks.append(_fitted(tabulate, seeds, hidden, loss, epochs, regimen, count))
    np.savez(output, *(layer for network in networks for layer in network))


@main.command()
@click.argument("folder", type=FOLDER)
def bridges(folder: Path) -> None:
    """Fit the odds that a bridge is true, on a folder of maps such as fast.bench.maps takes."""
    weights, count = fitted_weights(folder)
    click.echo(f"weights = {tuple(weights.round(2).tolist())}, from {count:,} trails")


if __name__ == "__main__":
    main()
