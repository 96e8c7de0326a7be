"""Running the earlier rounds on the examples as ``denoise`` would, and fitting the next."""

from functools import partial

import numpy as np
from scipy import special

from trvcvx._estimate.impulses.detection import census_of, rounds_over
from trvcvx._estimate.impulses.evidence import Evidence
from trvcvx._pipeline.picture import Picture
from trvcvx._pipeline.survey import Survey
from trvcvx._tasks.denoise.impulses import Units

from ...corpus.kinds.scene import Array, Random
from ..network import Regimen, tabulated
from ..noise.examples import Source
from .examples import Example, example

#: For each round: the hidden layers, its share of the examples, and how many networks vote.
ROUNDS = (((64, 32), 5 / 23, 1), ((96, 48), 6 / 23, 1), ((160, 64), 12 / 23, 3))
#: Before each round's examples, so many seeds are kept back to try other settings on.
SPARE_SEEDS = 500
REGIMEN = Regimen(batch=512, decay=0.02, jitter=0)
_MOST_ROWS, _FEW, _JITTER, _AT_ONCE = 90, 150, 0.05, 1000


def measured(example: Example, earlier: list[list[Array]], rng: Random) -> Array:
    """For some suspects, the network's inputs and then its target.

    The high and the doubtful are chosen more often. That leaves their odds as they are.
    """
    picture = Picture(np.atleast_3d(example.damaged))
    values = Units.of(Survey.of([picture])).read(picture)
    # A large picture's census is of samples, which may miss its few impulses.
    counted = np.arange(len(values)) < len(values) * (1 if rng.random() < 0.75 else 0.4)
    present = [np.broadcast_to(counted[:, None, None], values.shape)]
    (trial,), _ = rounds_over([values], present, earlier)
    places = trial.suspects(census := census_of([trial], present))
    chances, rises = trial.guess.chances[places], np.abs(trial.guess.rises[places])
    weights = (rises.clip(max=0.8) + 0.03) * (0.05 + chances * (1.2 - chances))
    # Among few impulses, each one counts for more.
    count = _MOST_ROWS // (1 if trial.guess.chances.sum() < _FEW else 2)
    some = np.argsort(rng.exponential(size=len(weights)) / weights)[:count]
    places = tuple(each[some] for each in places)
    is_wrong = np.moveaxis(np.atleast_3d(example.is_wrong), -1, 0)[places]
    rows = Evidence(trial.guess, census).at(places)
    # All of a picture's rows share its census, by which a network would learn it by heart.
    figures = rows[:, -census.figures.shape[1] :]
    figures += _JITTER * rng.standard_normal(figures.shape, np.float32)
    return np.c_[rows, is_wrong]


def _rows_of(source: Source, earlier: list[list[Array]], seeds: Array) -> list[Array]:
    rngs = map(np.random.default_rng, seeds)
    return [measured(example(source, rng), earlier, rng) for rng in rngs]


def table_of(source: Source, earlier: list[list[Array]], seeds: range) -> list[Array]:
    """The inputs and the targets, of one example for each seed. It uses all cores."""
    table = tabulated(partial(_rows_of, source, earlier), seeds, _AT_ONCE)
    return np.hsplit(table, [-1])


def loss_and_slope(outputs: Array, targets: Array) -> tuple[float, Array]:
    """The cross-entropy."""
    loss = np.mean(np.logaddexp(0, outputs) - targets * outputs)
    return float(loss), (special.expit(outputs) - targets) / len(outputs)
