"""What an operation is given, and what it gives back."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..._files import Page
from ..._pipeline.report import Report
from ...model.arrays import Array


@dataclass(frozen=True)
class Request:
    """One page, with the other files' pages that go with it, by their flags' names."""

    page: Page
    others: dict[str, Page]
    flags: dict[str, Any]
    options: dict[str, Any]
    say: Callable[[str], None]
    #: Calls a task, or stands in for that where pages are run together.
    call: Callable[..., Any] = operator.call

    def run(self, task: Any, *arguments: Any, **keywords: Any) -> Any:
        """The task's picture and report."""
        return self.call(task, *arguments, full_output=True, **keywords, **self.options)

    @property
    def channel_axis(self) -> int | None:
        """Of the page's pixels."""
        return -1 if self.page.pixels.ndim == 3 else None

    def announce(self, holes: Array) -> None:
        """Say how much will be filled, so that a wrong mask is noticed at once."""
        count = np.count_nonzero(holes)
        self.say(f"filling {100 * count / holes.size:.3g}% of the picture ({count:,} pixels)")


class Result(NamedTuple):
    """``outline`` is the shape's own membership, for an SVG, and ``labels`` a label image's."""

    page: Page
    report: Report
    holes: Array | None = None
    outline: Array | None = None
    labels: Array | None = None


def like(plane: Array, pixels: Array) -> Array:
    """``plane``, ready to broadcast against ``pixels``."""
    return plane.reshape(*plane.shape, *[1] * (pixels.ndim - plane.ndim))


@dataclass(frozen=True)
class Operation:
    """A command, as the batch loop sees it."""

    apply: Callable[[Request], Result]
    #: Flags that name other pictures. The first may be the second of two arguments instead.
    files: tuple[str, ...] = ()
    #: Flags that make a second argument an input, and not the first of ``files``.
    instead: tuple[str, ...] | None = None
    #: Flags for the operation itself. All the rest are keywords of its task.
    flags: tuple[str, ...] = ()
    has_outline: bool = False
    #: The holes that a page shows with no flag given.
    own_holes: Callable[[Page], Array] | None = None
    #: A page like the result, to check that the output's format can hold it.
    template: Callable[[Page], Page] = field(default=lambda page: page)
