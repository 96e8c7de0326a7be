"""Cells as Markdown."""

import numpy as np

from ..bench.tools import table
from .scoring import GRAVE_LOSS, LOSS, Cell


def _gain(cell: Cell) -> str:
    return "failed" if cell.error else f"{cell.gain:+.2f}"


def _summary(label: str, cells: list[Cell]) -> list[object]:
    gains = [cell.gain for cell in cells if not cell.error]
    worst = min(cells, key=lambda cell: cell.gain)
    losses = sum(cell.loses for cell in cells)
    return [
        label,
        len(cells),
        f"{np.mean(gains):+.2f}" if gains else "",
        f"{_gain(worst)} ({worst.kind})",
        f"{losses} ({losses / len(cells):.1%})",
        sum(cell.loses_silently for cell in cells),
        sum(cell.warned for cell in cells),
        len(cells) - len(gains),
        f"{sum(cell.seconds for cell in cells):.1f}",
    ]


def _loss(cell: Cell) -> list[object]:
    overlaps = "" if cell.iou is None else f"IoU {cell.iou:.2f} against {cell.plainest_iou:.2f}"
    return [
        cell.trial,
        cell.kind,
        cell.seed,
        _gain(cell),
        "" if cell.ours is None else f"{cell.ours:.1f}",
        f"{cell.plainest:.1f}",
        "yes" if cell.warned else "no",
        " ".join((cell.error or overlaps).split()),
    ]


def print_summary(cells: list[Cell]) -> None:
    """A row for each trial. A failure counts as both kinds of loss, and is left out of the mean."""
    headings = ["trial", "cells", "mean gain in dB", "worst", f"lose over {LOSS:g} dB"]
    headings += [f"over {GRAVE_LOSS:g} dB, unwarned", "warned", "failed", "seconds"]
    trials = dict.fromkeys(cell.trial for cell in cells)
    rows = [_summary(trial, [cell for cell in cells if cell.trial == trial]) for trial in trials]
    table(headings, [*rows, _summary("**all**", cells)])


def print_losses(cells: list[Cell]) -> None:
    """The worst first."""
    losing = sorted((cell for cell in cells if cell.loses), key=lambda cell: cell.gain)
    if losing:
        headings = ["losing trial", "kind", "seed", "gain", "ours", "plainest", "warned", "note"]
        table(headings, map(_loss, losing))
    else:
        print("\nNone.")
