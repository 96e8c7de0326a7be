"""What a certified gap costs at full size, in processor time and memory."""

import time
import tracemalloc
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import trvcvx

from .cases import problem
from .tools import table

SIDE, MAX_ITER = 512, 65_536


def row(name: str, gap: float, side: int = SIDE) -> list[str]:
    """One solve to ``gap``, then its iterations alone and its certificate alone."""
    stated = problem(name, trvcvx.TSC, side)
    trvcvx.certify(trvcvx.solve(problem(name, trvcvx.TSC, 32), threads=1))  # compiles, imports
    clock = [(0, time.process_time())]
    tracemalloc.start()
    peaks = []

    def note(progress: trvcvx.Progress) -> None:
        clock.append((progress.iteration, time.process_time()))
        if tracemalloc.is_tracing():  # until the first check, which no certificate comes before
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()

    solution = trvcvx.solve(stated, gap=gap, max_iter=MAX_ITER, threads=1, callback=note)
    whole = time.process_time() - clock[0][1]
    # Certificates are tried at only a few checks, so the median is that of iterating.
    each = sorted((t - s) / (j - i) for (i, s), (j, t) in pairwise(clock))
    iterating = each[len(each) // 2] * solution.iterations

    began = time.process_time()
    certificate = trvcvx.certify(solution)
    certifying = time.process_time() - began
    # Tracing slows it, so memory has a run of its own. The steps, cut short here, add none.
    tracemalloc.start()
    trvcvx.certify(replace(solution, iterations=1))
    extra = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [
        name,
        f"{gap:.1%}",
        f"{solution.iterations:,}" + ("" if solution.converged else ", not certified"),
        f"{certificate.gap:.3%}",
        f"{iterating:.0f}",
        f"{certifying / iterating:.2f}",
        f"{whole / iterating:.2f}",
        f"{extra / peaks[0]:.2f}",
        f"{255 * certificate.rms_distance:.2f}",
    ]


def _rows() -> Iterator[list[str]]:
    for gap in (1e-2, 1e-3):
        yield from (row(name, gap) for name in ("gaussian", "scattered"))


def run(output: Path) -> None:
    warnings.simplefilter("ignore", trvcvx.ConvergenceWarning)
    headings = [f"{SIDE}² × 16", "asked", "iterations", "certified", "iterating (s)"]
    ratios = ["certify / iterating", "whole solve / iterating", "certify's memory / the solve's"]
    table([*headings, *ratios, "grey levels from exact"], _rows())
