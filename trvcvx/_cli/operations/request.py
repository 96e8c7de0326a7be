"""What an operation is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..._files import Page
from ..._pipeline.report import Report
from ...model.arrays import Array


class Sheet(NamedTuple):
    """A page, with the other files' pages that go with it, by their flags' names."""

    page: Page
    others: dict[str, Page]


def _stacked(slices: list[Array]) -> Array:
    """A mask may have bands on some pages, and none on others."""
    if len({each.shape for each in slices}) > 1:
        widest = max(slices, key=np.ndim)
        slices = [np.broadcast_to(like(each, widest), widest.shape) for each in slices]
    return (np.ma.stack if any(map(np.ma.isMaskedArray, slices)) else np.stack)(slices)


@dataclass(frozen=True)
class Request:
    """One page, or the pages of a stack. What is decided from pixels holds for them all."""

    sheets: list[Sheet]
    flags: dict[str, Any]
    options: dict[str, Any]
    say: Callable[[str], None]
    #: The axes of a page that are periodic.
    wrap: tuple[int, ...] = ()

    @property
    def pages(self) -> list[Page]:
        """They are of one shape and type."""
        return [sheet.page for sheet in self.sheets]

    def run(
        self, task: Any, images: list[Array], each: dict[str, list[Array]], **keywords: Any
    ) -> tuple[list[Array], Report]:
        """One call of the task. ``each`` has the arguments that are given page by page."""
        keywords |= self.options | {"full_output": True}
        if images[0].ndim == 3:
            keywords["channel_axis"] = -1
        if self.wrap:
            keywords["wrap"] = [axis + (len(images) > 1) for axis in self.wrap]
        if len(images) == 1:
            result, report = task(images[0], **{k: v[0] for k, v in each.items()}, **keywords)
            return [result], report
        keywords |= {name: _stacked(slices) for name, slices in each.items()}
        results, report = task(_stacked(images), axes=(1, 2), **keywords)
        return list(results), report

    def announce(self, holes: list[Array]) -> None:
        """Say how much will be filled, so that a wrong mask is noticed at once."""
        count = sum(map(np.count_nonzero, holes))
        share = count / (len(holes) * holes[0].size)
        self.say(f"filling {100 * share:.3g}% of the picture ({count:,} pixels)")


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

    apply: Callable[[Request], list[Result]]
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
