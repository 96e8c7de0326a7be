"""``trvcvx validate``."""

import os
import sys
from pathlib import Path

import click


@click.command()
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    required=True,
    type=click.Path(path_type=Path),
    help="The folder for report.html and report.json. Created if missing.",
)
@click.option("--full", is_flag=True, help="Run every combination: minutes, not one minute.")
@click.option(
    "--baseline",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="An earlier report.json. Show what changed, and fail on a regression.",
)
def validate(output: Path, full: bool, baseline: Path | None) -> None:
    """Check the fast solver against Clarabel, SCS, known answers and certified bounds.

    Exits with status 1 if a check fails.
    """
    from tqdm import tqdm

    from ..model.errors import InputError
    from ..validation import _suites
    from ..validation._folder import PAGE, RECORD, prepare_folder, write_report
    from ..validation._outcome import run_case
    from ..validation._record import read_record
    from ..validation._report import Report

    recorded = None if baseline is None else read_record(baseline)
    for path in (output / PAGE, output / RECORD):
        if os.path.isfile(path) and os.access(path, os.R_OK) and b"trvcvx" not in path.read_bytes():
            raise InputError(f"{path} exists, and is not an earlier report; choose another folder")
    prepare_folder(output)
    with tqdm(_suites.cases(full), "Validating", unit="case", leave=False, disable=None) as cases:
        outcomes = [run_case(case) for case in cases]
    report = Report("full" if full else "quick", outcomes, recorded)
    write_report(report, output)
    click.echo("\n".join(report.summary()))
    click.echo(f"Wrote {click.format_filename(output / PAGE)}")
    if not report.passed:
        sys.exit(1)
