"""Telling the user, in a way that can never cost them a result."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click

from .wording import in_flag_words


def escape_what_cannot_be_shown() -> None:
    """A file's name need not fit the console's encoding."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def tell(text: str, err: bool = False) -> None:
    with suppress(BrokenPipeError):  # The reader has left, as `head` does.
        click.echo(text, err=err)


@contextmanager
def shown_warnings(prefix: str = "") -> Iterator[list[str]]:
    """Show each different warning as it is raised, even under -q, and list them."""
    shown: list[str] = []

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if (text := in_flag_words(str(message))) not in shown:
            shown.append(text)
            tell(f"Warning: {prefix}{text}", err=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield shown
