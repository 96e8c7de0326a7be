"""The command line. Only click is imported until a command runs."""

import atexit
import gc
import sys
from collections.abc import Sequence

import click

from .. import __version__
from . import commands
from .console import escape_what_cannot_be_shown
from .demo import demo
from .exact import certify, solve
from .failures import FAILURE, describe_failure
from .gui import gui
from .validate import validate

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


@click.group(
    commands=[*commands.ALL, solve, certify, demo, gui, validate],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="trvcvx")
def cli() -> None:
    """Curvature-aware image restoration.

    Pictures may be PNG, JPEG, TIFF, GeoTIFF, WebP, AVIF, BMP, GIF, PNM, JPEG 2000 or .npy. Exit
    status is 0 on success, 2 for bad input and 1 for any other failure. Start with: trvcvx demo
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and turn whatever goes wrong into one message."""
    escape_what_cannot_be_shown()
    if arguments is None:
        # The process is ours. Searching its imports for garbage would be a sixth of a short run.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    try:
        cli(arguments, prog_name="trvcvx")
    except Exception as error:
        message, status = describe_failure(error)
        click.echo(f"Error: {message}", err=True)
        sys.exit(status)
    except KeyboardInterrupt:  # A second Ctrl-C, while click was reporting the first.
        sys.exit(FAILURE)
