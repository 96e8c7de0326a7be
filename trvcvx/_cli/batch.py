"""Running a command over its inputs."""

import json
import sys
from pathlib import Path
from typing import Any

import click

from .. import _files
from .._pipeline.options import Options, TaskKeywords
from ..model import arrays
from ..model.errors import InputError
from .failures import describe_failure
from .job import Command, process
from .operations import Operation
from .paths import is_batch, names_folder, pair_with_outputs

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
        page = _files.read_pages(paths[1], given["max_pixels"])[0]
    except InputError:
        return paths[0].is_dir()
    # A picture with holes of its own is no mask.
    return not (page.nodata is not None or operation.own_holes(page).any())


def _command(
    operation: Operation, paths: list[Path], output: str, given: dict[str, Any]
) -> Command:
    given["max_pixels"] = given["max_pixels"] or _files.MAX_PIXELS
    if _second_is_companion(operation, paths, output, given):
        given[operation.files[0]] = paths.pop()
    files = {name: path for name in operation.files if (path := given.pop(name)) is not None}
    flags = {name: given.pop(name) for name in operation.flags}
    own = ("max_pixels", "overwrite_input", "checkpoint", "plot", "as_json", "quiet")
    settings = {name: given.pop(name) for name in own}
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
        click.echo(f"{tally}: {', '.join(entry['input'] for entry in failed)}", err=True)
    else:
        command.say(tally)


def run_batch(
    operation: Operation, paths: tuple[Path, ...], output: str, skip_existing: bool, **given: Any
) -> None:
    """Process every input, going on past any that fail, and exit with the worst status."""
    inputs = list(paths)
    command = _command(operation, inputs, output, given)
    entries, exit_statuses = [], []
    for source, target in pair_with_outputs(inputs, output):
        entry = {"input": click.format_filename(source), "output": click.format_filename(target)}
        if skip_existing and target.is_file():
            command.say(f"{entry['input']}: skipped, since {entry['output']} exists")
            entries.append(entry | {"status": "skipped"})
            continue
        try:
            entries.append(entry | process(command, source, target))
        except Exception as error:
            message, exit_status = describe_failure(error)
            where = f"{entry['input']}: " if command.is_batch and str(source) not in message else ""
            click.echo(f"Error: {where}{message}", err=True)
            entries.append(entry | {"status": "error", "error": message})
            exit_statuses.append(exit_status)
    if command.is_batch:
        _summarise(command, entries)
    if command.as_json:
        whole = {"files": entries, "failed": len(exit_statuses)} if command.is_batch else entries[0]
        click.echo(json.dumps({"version": _JSON_VERSION} | whole, indent=1))
    if exit_statuses:
        sys.exit(min(exit_statuses))
