"""Cases with what small ones lack: coarse starts, many vector blocks, and several threads."""

import json
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import numpy as np

from ..model.data_terms import L1, L2, Inpainting, Linear
from ..model.energies import TAC, TRV, TSC
from ..model.problem import Problem
from ._case import Case
from ._pictures import noise, noisy_blob, pebbles

OPTIMA = "optima.json"
_MID_SIZE, _FULL_SIZE = "Mid-sized, against recorded optima", "Full size, held by certificates"
#: Fixed, so that passes are handed over on a machine with one core too.
_THREADS = 2


def mid_sized_problems() -> dict[str, Problem]:
    """Each takes Clarabel too long for a report. The square ones start on a coarse grid."""
    square, strip, band = (48, 50), (20, 104), (40, 70)
    wide = (64, 66)
    scattered = Inpainting(pebbles(square), noise(square) < 0.6)
    return {
        "mid-tsc-inpainting": Problem(scattered, TSC(4), 8, damping=0.3),
        "mid-tsc-l2": Problem(L2(pebbles(strip) + 0.15 * noise(strip), 25), TSC(2), 8),
        "mid-tsc-l2-k16": Problem(L2(pebbles(wide) + 0.15 * noise(wide), 28), TSC(2), 16),
        "mid-trv-linear": Problem(Linear(4 * (0.5 - noisy_blob(square))), TRV(4), 7),
        "mid-tac-l1": Problem(L1(pebbles(band) + 0.15 * noise(band), 3), TAC(2), 6),
    }


def recorded_optima() -> Any:
    """What ``python -m fast.optima`` has recorded, by case."""
    return json.loads(files(__package__).joinpath(OPTIMA).read_text("utf-8"))


def _mid_sized(full: bool) -> Iterator[Case]:
    recorded = recorded_optima()
    solvers = ("float64", "float32", "default") if full else ("float32", "default")
    for name, problem in list(mid_sized_problems().items())[: None if full else 3]:
        picture = recorded[name].get("picture")
        yield Case(
            name,
            _MID_SIZE,
            problem,
            recorded[name]["objective"],
            solvers=solvers,
            threads=_THREADS,
            known_picture=None if picture is None else np.array(picture),
        )


def _full_sized(full: bool) -> Iterator[Case]:
    for side in (128, 512) if full else (128,):
        picture, grain = pebbles((side, side)), noise((side, side))
        problems = {
            "l2": Problem(L2(picture + 0.15 * grain, 28), TSC(2), 16, damping=0.3),
            "inpainting": Problem(Inpainting(picture, grain < 0.8), TSC(5), 16, damping=0.3),
        }
        for name, problem in list(problems.items())[: None if full else 1]:
            solvers = ("certified", "default")
            yield Case(f"tsc-{name}-{side}", _FULL_SIZE, problem, solvers=solvers, threads=_THREADS)


def large_cases(full: bool) -> list[Case]:
    """The full set's, or the quick set's."""
    return [*_mid_sized(full), *_full_sized(full)]
