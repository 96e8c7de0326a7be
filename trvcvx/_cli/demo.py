"""``trvcvx demo``."""

import sys
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from .flags import PATH

_SIDE = 224


def _scene() -> Any:
    """Rings and a ribbon, with soft edges, in 8 bits."""
    import numpy as np

    y, x = np.mgrid[:_SIDE, :_SIDE] - _SIDE / 2
    picture = 0.86 + 0.0005 * y
    layers = [
        (radius - np.hypot(x + 14, y + 16), grey)
        for radius, grey in [(80, 0.15), (62, 0.95), (44, 0.45)]
    ]
    layers.append((9 - np.abs(y - 84 - 13 * np.sin(x / 36)), 0.3))
    for distance, grey in layers:
        picture += (grey - picture) * (1 + np.tanh(distance / 1.4)) / 2
    return np.rint(255 * picture).astype(np.uint8)


def _damage() -> Any:
    """Wide slanted stripes, and most of what lies between them."""
    import numpy as np

    y, x = np.mgrid[:_SIDE, :_SIDE]
    return ((x + 0.35 * y) % 56 > 38) | (np.random.default_rng(0).random(x.shape) < 0.6)


@click.command()
@click.option("-o", "--output", type=PATH, default="trvcvx-demo.png", show_default=True)
def demo(output: Path) -> None:
    """Draw a picture, damage it, restore it, and save a before-and-after figure."""
    from .. import inpaint
    from ..model.errors import InputError
    from .figures import check_figure_path, save_comparison, would_destroy

    check_figure_path(output)
    scene, holes = _scene(), _damage()
    is_named = click.get_current_context().get_parameter_source("output") != ParameterSource.DEFAULT
    if not is_named and would_destroy(output, scene):
        raise InputError(f"{output} exists, and is not an earlier figure; name another with -o")
    click.echo(f"Filling {holes.mean():.0%} of a picture. The first run also compiles the solver.")
    damaged = scene * ~holes
    restored, report = inpaint(
        damaged, holes, alpha=20, full_output=True, progress=sys.stderr.isatty()
    )
    error = ((restored.astype(float) - scene)[holes] ** 2).mean() ** 0.5
    click.echo(
        f"{report.status} in {report.seconds:.1f} s; RMS error {error:.1f} grey levels of 255"
    )
    save_comparison(output, damaged, restored, holes)
    click.echo(f"wrote {click.format_filename(output)}")
