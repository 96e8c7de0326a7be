"""What a batch costs beside its solves, and what a warm start saves."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch

import trvcvx

from ..bench.tools import GREY, Array, noisy, photo, table, timed

ENERGY, N_THETA, TOL, GAMMA = trvcvx.TSC(2), 16, 2e-3, 0.03
REPEATS = 2


def _loss(prior: torch.nn.Module, pictures: Array) -> None:
    prior(torch.tensor(pictures[:, None], requires_grad=True)).sum().backward()


def _prox(prior: torch.nn.Module, pictures: Array) -> None:
    prior.prox(torch.tensor(pictures[:, None]), gamma=GAMMA)


def _evaluate(picture: Array) -> None:
    trvcvx.evaluate(picture, ENERGY, N_THETA, tol=TOL, threads=1)


def _solve(picture: Array) -> None:
    trvcvx.solve(trvcvx.Problem(trvcvx.L2(picture, 1 / GAMMA), ENERGY, N_THETA), threads=1)


JOBS = {"value and gradient": (_loss, _evaluate), "prox": (_prox, _solve)}


def _cost(work: Callable[..., object], *arguments: Any) -> Array:
    """Seconds of processor time, and seconds on the clock."""
    began = time.process_time()
    elapsed = timed(lambda: work(*arguments))[0]
    return np.array([time.process_time() - began, elapsed])


def _row(job: str, side: int) -> list[str]:
    batched, single = JOBS[job]
    pictures = noisy(np.stack([photo(name, side) for name in GREY]), 0.05)

    def prior(threads: int) -> torch.nn.Module:
        return trvcvx.torch.RotoTranslational(ENERGY, N_THETA, threads=threads)

    batched(prior(1), pictures[:1])  # Loads the kernel.
    alone = np.min([_cost(lambda: list(map(single, pictures))) for _ in range(REPEATS)], axis=0)
    costs = [
        np.min([_cost(batched, prior(threads), pictures) for _ in range(REPEATS)], axis=0)
        for threads in (1, 2)
    ]
    for following in (noisy(pictures, 0.001, seed=1), np.roll(pictures, 1, axis=0)):
        batched(used := prior(1), pictures)
        costs.append(_cost(batched, used, following))
    ratios = [*(cost[0] / alone[0] for cost in costs), costs[1][1] / alone[1]]
    return [job, f"{side}²", f"{alone[0]:.2f} s", *(f"{ratio:.2f}" for ratio in ratios)]


def run(output: Path) -> None:
    headings = ["job", "size", "six solves", "batch", "two threads", "warm", "shuffled"]
    rows = (_row(job, side) for job in JOBS for side in (16, 64))
    table([*headings, "two threads, by the clock"], rows)
