"""From a trial, a kind, a size and a seed to a cell of the table."""

import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import trvcvx

from ..bench.shapes import iou
from .further import EVERY_TRIAL
from .kinds import KINDS, draw, seeded
from .kinds.scene import Array, Scene
from .measures import decibels, robust_range
from .trials import Case

#: In dB below the plainest answer: a loss that counts, and one that must come with a warning.
LOSS, GRAVE_LOSS = 1.0, 3.0

Method = Callable[[Case], Array]


class Cell(NamedTuple):
    trial: str
    kind: str
    size: int
    seed: int
    is_held_out: bool
    #: In dB.
    plainest: float
    #: In dB, or None if the task failed.
    ours: float | None
    #: Whether it gave a ``DoubtWarning``.
    warned: bool
    #: Of processor time, which other work on the machine disturbs least.
    seconds: float
    error: str | None = None
    #: For masks: of the objects or the ink.
    iou: float | None = None
    plainest_iou: float | None = None

    @property
    def gain(self) -> float:
        """In dB over the plainest answer. A failure has minus infinity."""
        return -np.inf if self.ours is None else self.ours - self.plainest

    @property
    def loses(self) -> bool:
        return self.gain < -LOSS

    @property
    def loses_silently(self) -> bool:
        """By over 3 dB with no warning, or by failing."""
        return self.error is not None or (self.gain < -GRAVE_LOSS and not self.warned)


class Outcome(NamedTuple):
    """A cell, with the pictures behind it."""

    cell: Cell
    scene: Scene
    case: Case
    plainest: Array
    ours: Array | None


def pairs(trials: Iterable[str], kinds: Iterable[str]) -> list[tuple[str, str]]:
    """Each trial with each of these kinds that it suits."""
    kinds = list(kinds)
    return [(t, kind) for t in trials for kind in kinds if EVERY_TRIAL[t].suits(KINDS[kind].traits)]


def set_up(trial: str, kind: str, size: int = 128, seed: int = 0) -> tuple[Scene, Case]:
    """The clean scene and its damage, with no task run."""
    if not pairs([trial], [kind]):
        raise ValueError(f"{trial} does not suit {kind}: pairs() lists the kinds that it does")
    scene = draw(kind, size, seed)
    return scene, EVERY_TRIAL[trial].make(scene, seeded(seed, kind, trial))


def quality_of(answer: Array, scene: Scene, case: Case, cap: float) -> float:
    peak = 1 if case.truth.dtype == bool else robust_range(scene)
    errors = (answer.astype(float) - case.truth) / peak
    return decibels(errors if case.scored is None else errors[case.scored], cap)


def _overlap(answer: Array | None, scene: Scene, case: Case) -> float | None:
    if answer is None or case.truth.dtype != bool:
        return None
    found = scene.mask ^ (answer != case.truth)  # The truth may be the mask or its complement.
    return float(iou(found if case.scored is None else found & case.scored, scene.mask))


def _checked(answer: Array, case: Case) -> Array:
    if answer.shape != case.truth.shape:
        raise ValueError(f"the answer's shape is {answer.shape}, and not {case.truth.shape}")
    if not np.isfinite(answer).all():
        raise ValueError("the answer is not finite")
    return answer


def attempt(
    trial: str,
    kind: str,
    size: int = 128,
    seed: int = 0,
    method: Method | None = None,
    **options: Any,
) -> Outcome:
    """As ``score``, but keeping the pictures."""
    scene, case = set_up(trial, kind, size, seed)
    quality = partial(quality_of, scene=scene, case=case, cap=EVERY_TRIAL[trial].cap)
    plainest = max(case.plain_answers, key=quality)
    ours = error = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        began = time.process_time()
        try:
            ours = _checked((method or EVERY_TRIAL[trial].run)(case, **options), case)
        except Exception as failure:
            error = f"{type(failure).__name__}: {failure}"
        seconds = time.process_time() - began
    cell = Cell(
        trial,
        kind,
        size,
        seed,
        KINDS[kind].is_held_out,
        plainest=quality(plainest),
        ours=None if ours is None else quality(ours),
        warned=any(issubclass(each.category, trvcvx.DoubtWarning) for each in caught),
        seconds=seconds,
        error=error,
        iou=_overlap(ours, scene, case),
        plainest_iou=_overlap(plainest, scene, case),
    )
    return Outcome(cell, scene, case, plainest, ours)


def score(
    trial: str,
    kind: str,
    size: int = 128,
    seed: int = 0,
    method: Method | None = None,
    **options: Any,
) -> Cell:
    """Damage a picture, restore it, and score that and the plainest answer.

    ``method`` takes the ``Case`` and answers in place of our task. ``options`` go to whichever
    answers. An exception there is recorded in the cell.
    """
    return attempt(trial, kind, size, seed, method, **options).cell
