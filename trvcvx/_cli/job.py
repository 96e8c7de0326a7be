"""One input file, from reading it to writing its result."""

import sys
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import _files
from .._files import Page
from .._files.depth import to_unsigned
from .._files.formats import TIFF
from .._files.limits import pixel_count
from .._files.outline import save_outline, save_regions
from .._files.writing import check_not_input
from .._pipeline.front.layout import Layout
from .._pipeline.report import Report
from ..model.arrays import Array
from ..model.errors import InputError
from . import figures, stacks
from .claims import Claims
from .console import shown_warnings, tell
from .operations import Operation, Request, Result, Sheet
from .operations.nodata import with_data_kept, with_same_gaps
from .paths import Route, companion, tagged

#: The file that may also be a table of numbers.
_TABULAR = "psf"
_ENDINGS = {"max_iter": "stopped by --max-iter", "max_time": "stopped by --max-time"}


@dataclass(frozen=True)
class Command:
    """A command and its flags, sorted by who needs them."""

    operation: Operation
    files: dict[str, Path]
    flags: dict[str, Any]
    options: dict[str, Any]
    is_batch: bool
    max_pixels: int
    overwrite_input: bool
    checkpoint: Path | None
    plot: Path | None
    as_json: bool
    quiet: bool
    axes: tuple[int, ...] | None
    channel_axis: int | None
    stack: bool | None
    wrap: tuple[int | str, ...] | None

    def say(self, text: str) -> None:
        """Tell the user. With --json, standard output is the JSON's alone."""
        if not self.quiet:
            tell(text, err=self.as_json)


def _companions(
    command: Command, paths: dict[str, Path], count: int, layout: Layout | None
) -> list[dict[str, Page]]:
    """For each page, the pages of the other files. A single page serves them all."""
    read = {
        name: stacks.read_companion(path, layout, command.max_pixels, name == _TABULAR)
        for name, path in paths.items()
    }
    for name, pages in read.items():
        if len(pages) not in (1, count):
            raise InputError(
                f"{paths[name]} has {len(pages)} pages but the image has {count}; "
                "give it one page, or one for each"
            )
    return [{name: pages[n % len(pages)] for name, pages in read.items()} for n in range(count)]


def check_figure(command: Command, figure: Path, picture: Array | None) -> None:
    """--plot takes the next word for its FILE, so a file that exists may be meant as an input."""
    if not figures.would_destroy(figure, picture):
        return
    remedy = "move it, or name another with --plot FILE"
    if figure == command.plot:
        remedy = "if it is an input, put --plot last; otherwise delete it, or choose another name"
    raise InputError(f"--plot would replace {figure}, which is not an earlier figure; {remedy}")


def _is_outline(command: Command, output: Path) -> bool:
    return output.suffix.lower() == ".svg" and command.operation.has_outline


def _check_output(command: Command, pages: list[Page], inputs: list[Path], output: Path) -> None:
    """Refuse an output that cannot be written, and warn of what its format will lose."""
    if not _is_outline(command, output):
        for loss in _files.check_output(output, inputs, command.overwrite_input, pages):
            warnings.warn(loss, stacklevel=2)
        return
    if len(pages) > 1:
        raise InputError(
            f"an SVG holds one outline, and there are {len(pages)} pages; write a TIFF"
        )
    _files.check_writable(output)
    if not command.overwrite_input:
        check_not_input(output, inputs)
    if pages[0].metadata.georeference:
        warnings.warn("SVG does not keep the georeferencing. Use .tif to keep it.", stacklevel=2)


def _writable(pages: list[Page], source: Path, output: Path) -> list[Page]:
    """A HEIC's primary picture may stand for the file, where the output holds only one."""
    if (
        len(pages) == 1
        or output.suffix.lower() in TIFF.suffixes
        or not pages[0].metadata.is_primary
    ):
        return pages
    warnings.warn(
        f"Only the primary of the {len(pages)} pictures in {source} is restored. "
        "Use .tif to keep them all.",
        stacklevel=2,
    )
    return pages[:1]


def _check_result_size(command: Command, pages: list[Page]) -> None:
    factor = command.flags.get("factor", 1)
    total = factor**2 * pixel_count(np.atleast_3d(page.pixels).shape for page in pages)
    if total > command.max_pixels:
        raise InputError(
            f"the result would have {total:,} pixels, over the limit of {command.max_pixels:,}; "
            "lower --factor, or raise --max-pixels"
        )


def _summary(report: Report) -> str:
    shown = ("method", "energy", "alpha", "n_theta", "lam", "sigma", "max_gap")
    values = {name: report.settings.get(name) for name in shown}
    chosen = ", ".join(
        f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in values.items()
        if value is not None
    )
    pieces = f" in {report.pieces} pieces" if report.pieces > 1 else ""
    counts = [name for name in ("area", "pieces", "holes", "labels") if name in report.findings]
    changes = ", ".join("{} {:,} -> {:,}".format(name, *report.findings[name]) for name in counts)
    status = _ENDINGS.get(report.status, report.status)
    effort = f"{status}{pieces} after {report.iterations} iterations, {report.seconds:.1f} s"
    return "; ".join(filter(None, [chosen, effort, changes]))


def _request(
    command: Command, source: Path, number: str, sheets: list[Sheet], layout: Layout | None
) -> Request:
    label = " ".join(filter(None, [click.format_filename(source), number]))
    options = command.options | {"progress": not command.quiet and sys.stderr.isatty()}
    if command.checkpoint is not None:
        tags = (source.name if command.is_batch else "", number.replace(" ", ""))
        options["checkpoint"] = tagged(command.checkpoint, *tags)
    wrap = stacks.periodic_axes(command.wrap or (), layout)
    page = sheets[0].page
    place = page.metadata.georeference
    if command.wrap is None and place and (wrap := place.periodic_axes(page.pixels.shape)):
        command.say(f"{label}: longitudes span 360°, so it wraps round; --wrap none stops that")
    return Request(
        sheets, command.flags, options, lambda text: command.say(f"{label}: {text}"), wrap
    )


def _restore_pages(
    command: Command,
    source: Path,
    pages: list[Page],
    others: list[dict[str, Page]],
    layout: Layout | None,
) -> list[Result]:
    is_stack = stacks.is_stack(pages, layout, command.stack)
    sheets = list(map(Sheet, pages, others))
    groups = [sheets] if is_stack else [[sheet] for sheet in sheets]
    results = []
    for number, group in enumerate(groups, 1):
        request = _request(
            command, source, f"page {number}" if len(groups) > 1 else "", group, layout
        )
        results += command.operation.apply(request)
        request.say(f"{len(pages)} slices; " * is_stack + _summary(results[-1].report))
    # A shape's background may well be the no-data value.
    return [
        result
        if command.operation.has_outline or result.labels is not None
        else result._replace(page=with_data_kept(page, result.page, result.holes))
        for page, result in zip(pages, results, strict=True)
    ]


def _save_svg(result: Result, output: Path) -> None:
    page = result.page
    if result.outline is not None:
        save_outline(result.outline, output)
    elif result.labels is not None:
        colours = to_unsigned(page, 8) if page.is_rgb and page.bands == 3 else None
        save_regions(result.labels, output, colours)


def _restore_file(command: Command, route: Route, claims: Claims) -> list[Report]:
    source, output, figure = route
    pages, layout = stacks.read_slices(
        source, command.axes, command.channel_axis, command.max_pixels
    )
    pages = _writable(pages, source, output)
    _check_result_size(command, pages)
    checked = slice(1 if stacks.is_restacked(layout, output) else None)
    paths = {
        name: companion(path, source, name == _TABULAR) for name, path in command.files.items()
    }
    others = _companions(command, paths, len(pages), layout)
    inputs = [source, *paths.values()]
    claims.check(output, filter(None, [figure, command.checkpoint]), inputs)
    if figure is not None:
        figures.check_figure_path(figure)
        check_figure(command, figure, pages[0].pixels)
    _check_output(
        command, [command.operation.template(page) for page in pages[checked]], inputs, output
    )

    results = _restore_pages(command, source, pages, others, layout)
    first = results[0]
    restored = [result.page for result in results]
    if output.suffix.lower() in TIFF.suffixes:
        restored = list(map(with_same_gaps, pages, restored))
    _check_output(command, restored[checked], inputs, output)  # A new size may lose more.
    if _is_outline(command, output):
        _save_svg(first, output)
    else:
        stacks.write_slices(output, restored, layout)
    claims.record(output)
    command.say(f"wrote {click.format_filename(output)}")
    if figure is not None:
        figures.save_comparison(figure, pages[0].pixels, first.page.pixels, first.holes)
        claims.record(figure)
        command.say(f"wrote {click.format_filename(figure)}")
    return [result.report for result in results]


def process(command: Command, route: Route, claims: Claims) -> dict[str, Any]:
    """Restore one file. Returns its entry for --json."""
    prefix = f"{click.format_filename(route.source)}: " if command.is_batch else ""
    with shown_warnings(prefix) as remarks:
        reports = [asdict(report) for report in _restore_file(command, route, claims)]
    worst = next((report for report in reports if report["status"] != "converged"), reports[0])
    return worst | {"warnings": remarks} | ({"pages": reports} if len(reports) > 1 else {})
