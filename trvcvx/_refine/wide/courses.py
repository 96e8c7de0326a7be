"""Where edges enter a wide hole, and the courses that they may take across it.

Points and directions are column + row × i. Lengths are in the pixels of a small copy.
"""

from typing import NamedTuple, Self

import numpy as np

from ..._estimate.colour import principal_axes
from ..._estimate.holes import dilated
from ..._tuning import Tuning
from ...model.arrays import Array
from .scales import blurred, interpolated, nearest, reduced

#: Edges are looked for on a copy in which the hole is at most this wide.
_WIDEST = 96
_MOST_CHANNELS = 3
_MOST_POINTS, _MOST_ENTRIES, _MOST_RAYS = 400, 32, 6
#: The directions that are tried, from the one straight into the hole.
_TURNS = np.radians(np.linspace(-75, 75, 41))
_RIM_BLUR = 2
#: Where an edge is read along its run, and how many of those places are near the hole.
STEPS, NEAR = np.linspace(0, 1, 8), 3
#: An edge's middle is sought this far to each side.
_ASIDE = np.linspace(-2, 2, 5)
#: Entries nearer than this are of one edge.
APART = 2.5
#: Between an end and the chord: the least for a course that is not straight, and the most.
_ANGLES = np.radians([3, 80])


class tuning(Tuning):
    """The regression in ``edges`` was fitted with these, and must be again if they change."""

    run = (10, 0.2)  # an edge is followed for this many pixels, and this share of the hole's width
    least_slope = 0.5  # at the rim, over the RMS slope round the hole


class Surroundings(NamedTuple):
    """Of a hole, on a copy that is blurred by a pixel."""

    #: In units of the RMS slope round the hole, as are the slopes.
    values: Array
    slopes: Array
    known: Array
    width: float

    @classmethod
    def of(cls, values: Array, known: Array, width: float) -> Self:
        """From a window and the width of its hole."""
        factor = max(1, width / _WIDEST)
        values, known = reduced(values / max(np.ptp(values), 1e-30), known, factor)
        if values.shape[2] > _MOST_CHANNELS:
            values = values @ principal_axes([values])[:, :_MOST_CHANNELS]
        values = blurred(values, 1) / (blurred(known, 1)[..., None] + 1e-6)
        is_sound = ~dilated(~known, 1)
        is_sound[[0, -1]] = is_sound[:, [0, -1]] = False
        down, across = np.gradient(values, axis=(0, 1))
        found = cls(values, (across + 1j * down) * is_sound[..., None], known, width / factor)
        near = found.slopes[is_sound & dilated(~known, round(found.run))]
        unit = float(np.linalg.norm(near) / np.sqrt(max(len(near), 1))) + 1e-5
        return found._replace(values=values / unit, slopes=found.slopes / unit)

    @property
    def run(self) -> float:
        """How far from the hole an edge is followed."""
        return tuning.run[0] + tuning.run[1] * self.width

    def holds(self, points: Array) -> Array:
        """Which lie in the picture."""
        rows, columns = self.known.shape
        offsets = points + complex(1 - columns, 1 - rows) / 2
        return np.asarray((abs(offsets.real) < columns / 2) & (abs(offsets.imag) < rows / 2))

    def behind(self, points: Array, headings: Array, steps: Array = STEPS) -> Array:
        """The places on straight runs up to these points, along a new last axis."""
        return np.asarray(points[..., None] - headings[..., None] * self.run * steps)

    def runs(self, points: Array, headings: Array) -> tuple[Array, Array]:
        """On those runs: the slopes across + along × i, in each edge's own colour, and that colour.

        An edge that is steady has a real, positive slope at each step.
        """
        slopes = nearest(self.slopes, self.behind(points, headings))
        slopes = slopes * (1j * headings[..., None, None]).conj().astype(np.complex64)
        colours = np.einsum("...sc,s->...c", slopes.real, 1.5 - STEPS)
        colours /= np.linalg.norm(colours, axis=-1, keepdims=True) + 1e-12
        return np.einsum("...sc,...c->...s", slopes, colours), colours


class Entries(NamedTuple):
    """Edges that run up to a hole, the strongest first."""

    points: Array
    #: Into the hole.
    headings: Array
    strengths: Array


def _centred(around: Surroundings, points: Array, headings: Array) -> tuple[Array, Array]:
    """The line that best fits the ridge of each edge's slope."""
    colours, normals = around.runs(points, headings)[1], 1j * headings
    places = around.behind(points, headings)[..., None] + normals[:, None, None] * _ASIDE
    slopes = interpolated(around.slopes.view(np.float32), places).view(np.complex64)
    ridges = np.einsum("esac,ec,e->esa", slopes, colours, normals.conj()).real.clip(min=0) ** 3
    basis = np.stack([np.ones(len(STEPS)), -STEPS], axis=1)
    normal = np.einsum("es,si,sj->eij", ridges.sum(axis=2), basis, basis)
    normal += np.eye(2) * (0.01 * normal[:, :1, :1] + 1e-9)
    shifts, turns = np.linalg.solve(normal, (ridges @ _ASIDE @ basis)[..., None])[..., 0].T
    return points + normals * shifts.clip(_ASIDE[0], _ASIDE[-1]), headings * np.exp(
        1j * turns / around.run
    )


def entries_of(around: Surroundings) -> Entries:
    """Those with most slope that stays steady, either near the hole or along the whole run."""
    rim = np.linalg.norm(around.slopes, axis=2) * dilated(~around.known, 2)
    rows, columns = np.nonzero(rim > tuning.least_slope)
    points = (columns + 1j * rows)[np.argsort(-rim[rows, columns], kind="stable")[:_MOST_POINTS]]
    down, across = np.gradient(blurred(~around.known, _RIM_BLUR))
    inwards = np.angle(nearest(across + 1j * down, points))
    headings = np.exp(1j * (inwards[:, None] + _TURNS))
    slopes = around.runs(points[:, None], headings)[0].real
    steadiness = slopes.mean(axis=2) + np.minimum.accumulate(slopes, axis=2).mean(axis=2)
    headings = headings[np.arange(len(points)), steadiness.argmax(axis=1)]
    strengths = steadiness.max(axis=1) / 2
    is_outdone = (np.abs(points[:, None] - points) < APART) & (strengths[:, None] < strengths)
    order = np.argsort(-strengths, kind="stable")
    kept = order[~is_outdone.any(axis=1)[order]][:_MOST_ENTRIES]
    return Entries(*_centred(around, points[kept], headings[kept]), strengths[kept])


class Courses(NamedTuple):
    """Ways from one entry to another, or rays from one alone. Each field has a row for each."""

    #: Of the two entries. A ray has the same one twice.
    indices: Array
    ends: Array
    #: From the chord to the direction of travel, on the run behind each end.
    angles: Array
    #: Whether it is two straight lines, and not a cubic curve.
    is_corner: Array

    def chosen(self, which: Array | list[int]) -> "Courses":
        """Those rows."""
        return Courses(*(field[which] for field in self))

    @property
    def is_ray(self) -> Array:
        """Whether it runs straight on from its first end, with no entry at its second."""
        return np.asarray(self.indices[:, 0] == self.indices[:, 1])

    @property
    def chords(self) -> Array:
        """As a column."""
        return np.diff(self.ends, axis=1)

    @property
    def headings(self) -> Array:
        """Into the hole, at each end."""
        return np.asarray(np.exp(1j * (np.angle(self.chords) + self.angles)) * [1, -1])

    def curves(self, run: float, count: int) -> Array:
        """So many points on each."""
        t, chords = np.linspace(0, 1, count), self.chords
        # A heading was measured half a run before the hole, where a curve had further to turn.
        angles = self.angles * abs(chords) / (abs(chords) + run)
        start, end = np.hsplit(np.exp(1j * angles) / np.cos(angles / 2) ** 2 - 1, 2)
        cubics = t + t * (1 - t) * ((1 - t) * start - t * end)
        first, second = np.hsplit(np.sin(abs(self.angles)) + 1e-9, 2)
        share = second / (first + second)
        bend = abs(self.angles).sum(axis=1, keepdims=True)
        apex = np.exp(1j * self.angles[:, :1]) * second / (np.sin(bend) + 2e-9)
        corners = np.where(t < share, apex * t / share, 1 + (apex - 1) * (1 - t) / (1 - share))
        return np.asarray(
            self.ends[:, :1] + chords * np.where(self.is_corner[:, None], corners, cubics)
        )


def _rays(around: Surroundings, entries: Entries) -> Courses:
    """From the strongest entries, to where they leave the hole or the picture."""
    points, headings, strengths = (field[:_MOST_RAYS] for field in entries)
    places = points[:, None] + headings[:, None] * np.arange(sum(around.known.shape))
    is_hidden = ~nearest(around.known, places) & around.holds(places)
    steps = (~is_hidden & (is_hidden.cumsum(axis=1) > 0)).argmax(axis=1)
    (indices,) = np.nonzero((steps > around.run / 2) & (strengths > tuning.least_slope))
    ends = np.c_[points, points + headings * (steps + 1)][indices]
    return Courses(np.c_[indices, indices], ends, np.zeros(ends.shape), indices < 0)


def _pairs(around: Surroundings, entries: Entries) -> Courses:
    """Lines, arcs that suit one end, and curves and corners that suit both."""
    indices = np.transpose(np.triu_indices(len(entries.points), 1))
    ends, colours = entries.points[indices], around.runs(*entries[:2])[1][indices]
    chords = np.diff(ends, axis=1)
    own = np.angle(entries.headings[indices] * [1, -1] * chords.conj())
    is_alike = np.vecdot(colours[:, 0], colours[:, 1]) < 0  # since the ends face each other
    is_pair = is_alike & (abs(chords[:, 0]) > around.run / 2)
    is_pair &= abs(own).max(axis=1) < _ANGLES[1]
    turns = abs(own) > _ANGLES[0]
    kinds = [
        (0 * own, True, False),
        (own[:, :1] * [1, -1], turns[:, 0], False),
        (own[:, 1:] * [-1, 1], turns[:, 1], False),
        (own, turns.any(axis=1), False),
        (own, turns.all(axis=1) & (own.prod(axis=1) < 0), True),
    ]
    parts = [
        Courses(indices, ends, angles, np.full(len(own), is_corner)).chosen(is_pair & suits)
        for angles, suits, is_corner in kinds
    ]
    courses = Courses(*map(np.concatenate, zip(*parts, strict=True)))
    slopes = around.runs(courses.ends, courses.headings)[0].real[..., :NEAR].mean(axis=2)
    return courses.chosen(slopes.min(axis=1) > tuning.least_slope)


def courses_between(around: Surroundings, entries: Entries) -> Courses:
    """All that are worth judging."""
    parts = _pairs(around, entries), _rays(around, entries)
    courses = Courses(*map(np.concatenate, zip(*parts, strict=True)))
    seen = nearest(around.known, courses.curves(around.run, len(STEPS))).mean(axis=1)
    return courses.chosen(seen <= 0.5)
