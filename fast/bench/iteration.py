"""The cost of one iteration, against one pass over as much memory."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numba
import numpy as np

import trvcvx
from trvcvx.fast._primal_dual import PrimalDual
from trvcvx.fast._scaling import rescale

from .tools import Array, photo, scattered, table, timed

SIDE, N_THETA, ITERATIONS, ROUNDS = 512, 32, 32, 7


@numba.njit(nogil=True)
def _in_place(values: Array) -> None:
    for index in range(len(values)):
        values[index] = values[index] * np.float32(0.999) + np.float32(0.001)


def _repeat(values: Array) -> None:
    for _ in range(ITERATIONS):
        _in_place(values)


def _memory_passes(values: Array, threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(_repeat, np.array_split(values, threads)))


def _iterate(run: PrimalDual) -> None:
    end = run.iteration + ITERATIONS
    while run.iteration < end:
        run.advance(end)


def _rows() -> Iterator[list[str]]:
    voxels = SIDE**2 * N_THETA
    values = np.ones(7 * voxels, np.float32)
    data = trvcvx.Inpainting(photo("camera", SIDE), scattered((SIDE, SIDE)))
    for energy in (trvcvx.TAC(5), trvcvx.TRV(5), trvcvx.TSC(5)):
        scaled = rescale(trvcvx.Problem(data, energy, N_THETA, damping=0.3))
        runs = [PrimalDual(scaled, "float32", threads) for threads in (1, 2)]
        calls = [partial(_iterate, run) for run in runs]
        calls += [partial(_memory_passes, values, threads) for threads in (1, 2)]
        # Interleaved and of like length, so that a busy neighbour slows all four alike.
        seconds = np.min([[timed(call)[0] for call in calls] for _ in range(ROUNDS)], axis=0)
        one, two, pass_one, pass_two = seconds / ITERATIONS / voxels * 1e9
        yield [
            type(energy).__name__,
            f"{one:.2f} / {pass_one:.2f} = **{one / pass_one:.2f}**",
            f"{two:.2f} / {pass_two:.2f} = **{two / pass_two:.2f}**",
            f"**{one / two:.2f}**",
        ]


def run(output: Path) -> None:
    headings = ["energy", "one thread: ns a voxel, iteration / pass", "two threads", "speed-up"]
    table(headings, _rows())
