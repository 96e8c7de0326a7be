"""What each number is worth: how the tasks' scores move when it does."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from ..bench.tools import Array
from ..corpus.further import EVERY_TRIAL
from ..corpus.kinds import seeded
from ..corpus.kinds.scene import Scene, Trait
from ..corpus.scoring import pairs, quality_of, set_up
from ..corpus.trials import Case
from .records import Number, fields_read

#: Zero takes most rules out altogether.
FACTORS = (0, 0.5, 2)
_FITTING_FACTORS = (0.5, 0.8, 1.25, 2)
#: In dB: a fit must gain this on average, and cost no picture more than this.
_LEAST_GAIN, _MOST_LOSS = 0.01, 0.3


class Job(NamedTuple):
    """One damaged picture."""

    trial: str
    scene: Scene
    case: Case

    def score(self) -> float:
        """In dB, or NaN if the task fails."""
        trial = EVERY_TRIAL[self.trial]
        with warnings.catch_warnings(action="ignore"):
            try:
                return quality_of(trial.run(self.case), self.scene, self.case, trial.cap)
            except Exception:
                return np.nan


def _middle(pixels: Array, size: int) -> Array:
    side = min(size, *pixels.shape[:2]) // 2 * 2
    top, left = ((length - side) // 2 for length in pixels.shape[:2])
    return pixels[top : top + side, left : left + side]


def jobs_for(
    trials: list[str],
    size: int,
    kinds: list[str],
    photographs: list[Array],
    shapes: list[Array],
    cameras: list[tuple[Array, Array]],
) -> list[Job]:
    """The trials on the corpus's ``kinds``, and on pictures of one's own."""
    jobs = [Job(trial, *set_up(trial, kind, size)) for trial, kind in pairs(trials, kinds)]
    scenes = [(Scene(_middle(each, size)), Trait.LIGHT) for each in photographs]
    for pixels in (_middle(each, size) for each in shapes):
        scenes.append((Scene(pixels, np.atleast_3d(pixels).mean(axis=2) < 128), Trait.MASK))
    for seed, (scene, traits) in enumerate(scenes):
        suited = [trial for trial in trials if EVERY_TRIAL[trial].suits(traits)]
        jobs += [Job(t, scene, EVERY_TRIAL[t].make(scene, seeded(seed, t))) for t in suited]
    for shot, mean in (map(_middle, pair, [2 * size] * 2) for pair in cameras):
        keywords = {"channel_axis": -1 if shot.ndim == 3 else None}
        jobs.append(Job("denoise-weak", Scene(mean), Case(mean, shot, [shot], keywords)))
    return jobs


def _readers(numbers: list[Number], jobs: list[Job]) -> list[list[Job]]:
    """For each number, the jobs that read it. No other can change with it."""
    reads = []
    for job in jobs:
        with fields_read(numbers) as read:
            job.score()
        reads.append(read)
    return [[j for j, read in zip(jobs, reads, strict=True) if n[:2] in read] for n in numbers]


def _scores(number: Number, value: float, jobs: list[Job]) -> Array:
    with number.set_to(value):
        return np.array([job.score() for job in jobs])


def worth(
    numbers: list[Number], jobs: list[Job], factors: tuple[float, ...]
) -> Iterator[list[str]]:
    """A row for each number, with the mean and the worst change in dB at each factor."""
    before = {id(job): job.score() for job in jobs}
    for number, own in zip(numbers, _readers(numbers, jobs), strict=True):
        cells = []
        for factor in factors if own else ():
            changes = _scores(number, number.times(factor), own) - [before[id(job)] for job in own]
            failed = np.isnan(changes).any()
            cells.append("fails" if failed else f"{changes.mean():+.2f} ({changes.min():+.2f})")
        yield [number.name, f"{number.value:g}", str(len(own)), *(cells or [""] * len(factors))]


def refit(numbers: list[Number], jobs: list[Job]) -> Iterator[list[str]]:
    """One sweep of coordinate descent. A row for each number that is better changed."""
    with ExitStack() as kept:
        for number, own in zip(numbers, _readers(numbers, jobs), strict=True):
            values = (
                sorted(set(map(number.times, _FITTING_FACTORS)) - {number.value}) if own else []
            )
            before = _scores(number, number.value, own)
            changes = {value: _scores(number, value, own) - before for value in values}
            gains = {v: each.mean() for v, each in changes.items() if each.min() > -_MOST_LOSS}
            if gains and gains[best := max(gains, key=gains.get)] > _LEAST_GAIN:
                yield [number.name, f"{number.value:g}", f"{best:g}", f"{gains[best]:+.2f}"]
                kept.enter_context(number.set_to(best))
