"""Measuring each course across a hole as ``inpaint`` would, and what drawing it would gain."""

import numpy as np

from trvcvx._estimate.holes import smoothness
from trvcvx._filling import smooth_fill
from trvcvx._refine.plates import thin_plate
from trvcvx._refine.wide.courses import Courses, Surroundings, courses_between, entries_of
from trvcvx._refine.wide.evidence import evidence_for, steady_shares
from trvcvx._refine.wide.scales import blurred, joined, nearest, reduced, resized
from trvcvx._tasks.inpaint.wide import tuning

from ...corpus.kinds.scene import Array, Random
from .examples import Example, Source

HIDDEN = (96, 48)
_BOW_SHARE, _PRIZE, _CAUTION = 0.3, 0.35, 1.5
#: As shares of a plain fill's squared error.
_SMALL_GAIN, _LARGE_GAIN = 0.05, 0.15
_ALONG, _ACROSS, _BEHIND = np.linspace(0, 1, 14), np.linspace(-1, 1, 11), np.linspace(0, 1, 8)
#: A true edge may bow this far from its course, in chords.
_BOWS = (0, -0.04, 0.04, -0.08, 0.08)
_PLAIN_WIDTH, _MOST_ROWS, _LEAST_RUN = 20, 60, 0.15


def _plain_fill(truth: Array, known: Array, width: float) -> Array:
    """Between a plate and a membrane. Unlike the model, it is quick and favours no direction."""
    small, seen = reduced(truth, known, width / _PLAIN_WIDTH)
    small = small.astype(float)
    membrane = np.dstack([smooth_fill(plane, ~seen) for plane in np.moveaxis(small, -1, 0)])
    return joined(resized((membrane + thin_plate(small, ~seen)) / 2, known.shape), truth, known)


def _gains(example: Example, around: Surroundings, courses: Courses) -> Array:
    """The share of a plain fill's squared error that goes if a course is drawn, for each bow."""
    truth = resized(example.truth, around.known.shape)
    truth, plain = blurred(truth, 1), blurred(_plain_fill(truth, around.known, around.width), 1)
    offsets = 1j * max(tuning.band[1] * around.width, tuning.least_band) * _ACROSS
    shares = steady_shares(around.runs(courses.ends, courses.headings)[0].real)
    backs = courses.headings * around.run * shares.clip(min=_LEAST_RUN)
    behind = courses.ends[..., None] - backs[..., None] * _BEHIND
    places = behind[..., None] + (courses.headings * [1, -1])[..., None, None] * offsets
    weights = nearest(around.known, places)[..., None] + 1e-3
    sections = (nearest(plain, places) * weights).sum(axis=2) / weights.sum(axis=2)
    sections[courses.is_ray, 1] = sections[courses.is_ray, 0]
    drawn = np.float32(sections[:, :1] + _ALONG[:, None, None] * np.diff(sections, axis=1))
    errors = np.square(plain - truth).sum(axis=2)
    bows = np.multiply.outer(_BOWS, 1j * courses.chords * np.sin(np.pi * _ALONG))
    curves = courses.curves(around.run, len(_ALONG)) + bows
    steps = np.gradient(curves, axis=2)[..., None]
    places = curves[..., None] + np.exp(1j * np.angle(steps)) * offsets
    areas = abs(steps * (offsets[1] - offsets[0])) * ~nearest(around.known, places)
    misses = drawn - nearest(truth, places)
    gains = nearest(errors, places) - np.einsum("...c,...c", misses, misses)
    return (gains * areas).sum(axis=(2, 3)) / (errors[~around.known].sum() + 1e-6)


def merits_of(gains: Array) -> Array:
    """From the gains of each bow, to a column whose mean no few holes can rule.

    A sharp edge that is a little off costs more than a blur, but looks better. So the best bow
    counts too, and a large gain there earns a prize.
    """
    own, best = gains[0].clip(-1, 1), gains.max(axis=0).clip(-1, 1)
    mixed = np.arcsinh((own + _BOW_SHARE * (best - own)) / _SMALL_GAIN)
    return (0.8 * mixed + _PRIZE * (best > _LARGE_GAIN))[:, None].astype(np.float32)


def measured(example: Example, rng: Random) -> Array | None:
    """For some of the courses, the network's inputs and then its target."""
    known = ~example.hole
    values = example.truth * known[..., None]
    around = Surroundings.of(values, known, example.width)
    entries = entries_of(around)
    courses = courses_between(around, entries)
    if not courses.ends.size:
        return None
    smooth = smoothness(values, known, max(round(tuning.lag * example.width), 1))
    rows = evidence_for(courses, entries, around, smooth)
    some = np.argsort(rng.random(len(rows)) - courses.is_ray)[:_MOST_ROWS]
    return np.hstack([rows[some], merits_of(_gains(example, around, courses.chosen(some)))])


def table_of(source: Source, seeds: range) -> list[Array]:
    """The inputs and the targets, of one example for each seed."""
    found = [measured(source.example(rng), rng) for rng in map(np.random.default_rng, seeds)]
    return np.hsplit(np.vstack([rows for rows in found if rows is not None]), [-1])


def loss_and_slope(outputs: Array, targets: Array) -> tuple[float, Array]:
    """Squared errors, of which those that promise too much count for more."""
    errors = outputs - targets
    slopes = np.where(errors > 0, _CAUTION * errors, errors)
    return float(np.mean(errors * slopes) / 2), slopes / len(errors)
