"""One input file, from reading it to writing its result."""

import sys
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import click

from .. import _files
from .._files import Page
from .._files.outline import save_outline
from .._pipeline.report import Report
from ..model.errors import InputError
from . import figures
from .flags import BESIDE_OUTPUT
from .operations import Operation, Request, Result
from .paths import companion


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

    def say(self, text: str) -> None:
        """Tell the user. With --json, standard output is the JSON's alone."""
        if not self.quiet:
            click.echo(text, err=self.as_json)


def _companions(command: Command, paths: dict[str, Path], count: int) -> list[dict[str, Page]]:
    """For each page, the pages of the other files. A single page serves them all."""
    read = {name: _files.read_pages(path, command.max_pixels) for name, path in paths.items()}
    for name, pages in read.items():
        if len(pages) not in (1, count):
            raise InputError(
                f"{paths[name]} has {len(pages)} pages but the image has {count}; "
                "give it one page, or one for each"
            )
    return [{name: pages[n % len(pages)] for name, pages in read.items()} for n in range(count)]


def _tagged(path: Path, *tags: str) -> Path:
    return path.with_stem("-".join([path.stem, *filter(None, tags)]))


def _plot_path(command: Command, source: Path, output: Path) -> Path | None:
    if command.plot == Path(BESIDE_OUTPUT):
        return _tagged(output, "comparison").with_suffix(".png")
    return command.plot and _tagged(command.plot, source.stem if command.is_batch else "")


def _check_outputs(
    command: Command, pages: list[Page], inputs: list[Path], output: Path, plot: Path | None
) -> list[str]:
    """Refuse outputs that cannot be written. Returns what the output's format will lose."""
    extras = [path for path in (plot, command.checkpoint) if path is not None]
    taken = [path.resolve() for path in (*inputs, output)]
    for path in extras:
        if path.resolve() in taken:
            raise InputError(f"{path} is already an input or an output; choose another name")
        taken.append(path.resolve())
    if plot is not None:
        figures.check_figure_path(plot)
    if output.suffix.lower() != ".svg" or not command.operation.has_outline:
        templates = [command.operation.template(page) for page in pages]
        return _files.check_output(output, inputs, command.overwrite_input, templates)
    if len(pages) > 1:
        raise InputError(
            f"an SVG holds one outline, and there are {len(pages)} pages; write a TIFF"
        )
    _files.check_writable(output)
    return []


def _summary(report: Report) -> str:
    shown = ("method", "energy", "alpha", "n_theta", "lam", "sigma")
    values = {name: report.settings.get(name) for name in shown}
    chosen = ", ".join(
        f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in values.items()
        if value is not None
    )
    pieces = f" in {report.pieces} pieces" if report.pieces > 1 else ""
    counts = [name for name in ("area", "pieces", "holes") if name in report.findings]
    changes = ", ".join("{} {:,} -> {:,}".format(name, *report.findings[name]) for name in counts)
    effort = f"{report.status}{pieces} after {report.iterations} iterations, {report.seconds:.1f} s"
    return "; ".join(filter(None, [chosen, effort, changes]))


def _restore_page(command: Command, request: Request, remarks: list[str]) -> Result:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        result = command.operation.apply(request)
    request.say(_summary(result.report))
    for warning in caught:
        _remark(str(warning.message), remarks)
    return result


def _remark(text: str, remarks: list[str]) -> None:
    remarks.append(text)
    click.echo(f"Warning: {text}", err=True)


def process(command: Command, source: Path, output: Path) -> dict[str, Any]:
    """Restore one file. Returns its entry for --json."""
    pages = _files.read_pages(source, command.max_pixels)
    paths = {name: companion(path, source) for name, path in command.files.items()}
    others, plot = _companions(command, paths, len(pages)), _plot_path(command, source, output)
    remarks: list[str] = []
    for loss in _check_outputs(command, pages, [source, *paths.values()], output, plot):
        _remark(loss, remarks)

    results = []
    for index, page in enumerate(pages):
        number = f"page {index + 1}" if len(pages) > 1 else ""
        label = " ".join(filter(None, [click.format_filename(source), number]))
        options = command.options | {"progress": not command.quiet and sys.stderr.isatty()}
        if command.checkpoint is not None:
            tags = (source.name if command.is_batch else "", number.replace(" ", ""))
            options["checkpoint"] = _tagged(command.checkpoint, *tags)

        def say(text: str, label: str = label) -> None:
            command.say(f"{label}: {text}")

        request = Request(page, others[index], command.flags, options, say)
        results.append(_restore_page(command, request, remarks))

    first = results[0]
    if output.suffix.lower() == ".svg" and first.outline is not None:
        save_outline(first.outline, output)
    else:
        _files.write_pages(output, [result.page for result in results])
    command.say(f"wrote {click.format_filename(output)}")
    if plot is not None:
        figures.save_comparison(plot, pages[0].pixels, first.page.pixels, first.holes)
        command.say(f"wrote {click.format_filename(plot)}")

    reports = [asdict(result.report) for result in results]
    worst = next((report for report in reports if report["status"] != "converged"), reports[0])
    return worst | {"warnings": remarks} | ({"pages": reports} if len(reports) > 1 else {})
