"""Running a command over its inputs."""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import click

from .. import _files
from .._pipeline.options import Options, TaskKeywords
from ..model import arrays
from ..model.errors import InputError
from .claims import Claims
from .console import tell
from .failures import describe_failure
from .job import Command, check_figure, process
from .operations import Operation
from .operations.nodata import nodata_samples
from .paths import Route, find_sources, is_batch, make_folder, names_folder, plan_routes
from .wording import in_flag_words

#: Of the --json output. Fields may be added without changing it.
_JSON_VERSION = 1


def _second_is_companion(
    operation: Operation, paths: list[Path], output: str, given: dict[str, Any]
) -> bool:
    """Whether two arguments are IMAGE MASK, and not two images."""
    if operation.instead is None or len(paths) != 2 or given[operation.files[0]] is not None:
        return False
    if not names_folder(output) and Path(output).suffix:
        return True
    if any(given[name] is not None and given[name] is not False for name in operation.instead):
        return False
    if operation.own_holes is None or paths[1].is_dir():
        return True
    try:
        with warnings.catch_warnings(action="ignore"):  # They are shown when it is used.
            page = _files.read_pages(paths[1], given["max_pixels"])[0]
    except InputError:
        return paths[0].is_dir()
    # A picture with holes of its own is no mask.
    return not (
        page.nodata is not None
        or nodata_samples(page) is not None
        or operation.own_holes(page).any()
    )


def _command(
    operation: Operation, paths: list[Path], output: str, given: dict[str, Any]
) -> Command:
    given["max_pixels"] = given["max_pixels"] or _files.MAX_PIXELS
    if _second_is_companion(operation, paths, output, given):
        given[operation.files[0]] = paths.pop()
    files = {name: path for name in operation.files if (path := given.pop(name)) is not None}
    flags = {name: given.pop(name) for name in operation.flags}
    own = (
        "max_pixels",
        "overwrite_input",
        "checkpoint",
        "plot",
        "as_json",
        "quiet",
        "axes",
        "channel_axis",
        "stack",
    )
    settings = {name: given.pop(name) for name in own}
    settings["wrap"] = given.pop("wrap", ())  # A command without the flag never wraps.
    options = {name: value for name, value in given.items() if value is not None}
    # A bad option is one error, and not one for each file.
    shared = {
        name: value for name, value in options.items() if name in TaskKeywords.__optional_keys__
    }
    Options.parse(**shared, checkpoint=settings["checkpoint"])
    for name in ("lam", "sigma", "edges"):
        arrays.optional_number(name, options.get(name))
    return Command(operation, files, flags, options, is_batch(paths), **settings)


def _summarise(command: Command, entries: list[dict[str, Any]]) -> None:
    failed = [entry for entry in entries if entry["status"] == "error"]
    skipped = sum(entry["status"] == "skipped" for entry in entries)
    tally = f"{len(entries) - len(failed) - skipped} done, {skipped} skipped, {len(failed)} failed"
    if failed:
        tell(f"{tally}: {', '.join(entry['input'] for entry in failed)}", err=True)
    else:
        command.say(tally)


def _routes(command: Command, inputs: list[Path], output: str) -> tuple[list[Route], list[str]]:
    """What goes where, and the names of what is passed over. An output folder is created."""
    if command.is_batch and command.plot and command.plot.is_file():
        # Its name is only a pattern here, but an input taken for it would go unprocessed.
        check_figure(command, command.plot, None)
    sources, rest = find_sources(inputs, list(command.files.values()))
    routes = plan_routes(sources, command.is_batch, output, command.plot)
    if command.is_batch or names_folder(output):
        make_folder(Path(output))
    passed_over = [click.format_filename(path) for path in rest if path != Path(output)]
    if passed_over:
        tell(
            f"Warning: passed over, as not named like pictures: {', '.join(passed_over)}", err=True
        )
    return routes, passed_over


def _run(
    operation: Operation,
    inputs: list[Path],
    output: str,
    skip_existing: bool,
    given: dict[str, Any],
) -> None:
    command = _command(operation, inputs, output, given)
    routes, passed_over = _routes(command, inputs, output)
    claims = Claims([*(route.source for route in routes), *command.files.values()])
    entries, exit_statuses = [], []
    for route in routes:
        source, target = route.source, route.output
        entry = {"input": click.format_filename(source), "output": click.format_filename(target)}
        if skip_existing and target.is_file():
            command.say(f"{entry['input']}: skipped, since {entry['output']} exists")
            entries.append(entry | {"status": "skipped"})
            continue
        try:
            entries.append(entry | process(command, route, claims))
        except Exception as error:
            message, exit_status = describe_failure(error)
            where = f"{entry['input']}: " if command.is_batch and str(source) not in message else ""
            tell(f"Error: {where}{message}", err=True)
            entries.append(entry | {"status": "error", "error": message})
            exit_statuses.append(exit_status)
    if command.is_batch:
        _summarise(command, entries)
    if command.as_json:
        batch = {"files": entries, "failed": len(exit_statuses), "passed_over": passed_over}
        whole = batch if command.is_batch else entries[0]
        click.echo(json.dumps({"version": _JSON_VERSION} | whole, indent=1))
    if exit_statuses:
        sys.exit(min(exit_statuses))


def run_batch(
    operation: Operation, paths: tuple[Path, ...], output: str, skip_existing: bool, **given: Any
) -> None:
    """Process every input, going on past any that fail, and exit with the worst status."""
    try:
        _run(operation, list(paths), output, skip_existing, given)
    except InputError as error:  # Reworded here, while the command's flags are known.
        raise InputError(in_flag_words(str(error))) from error
