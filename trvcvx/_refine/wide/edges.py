"""Carrying strong edges across a wide hole.

On a grid of orientations, the model's edges fan out as they go, unless they follow a row or a
column. So edges that enter the hole are paired first. A small network judges each line, curve and
corner that could join two of them, and a ray from each of the strongest. Along those that it
favours, the cross-section of one end turns into that of the other.
``python -m fast.tuning edges`` fits the network again.

References
----------
Cao, Gousseau, Masnou and Pérez, "Geometrically guided exemplar-based inpainting", SIAM Journal on
Imaging Sciences 4, 2011.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._estimate.holes import dilated
from ..._network import activations, stored_layers
from ..._threads import check_cancelled
from ..._tuning import Tuning
from ...model.arrays import Array
from .courses import APART, Courses, Entries, Surroundings, courses_between, entries_of
from .evidence import evidence_for
from .scales import blurred, interpolated, sampled

WEIGHTS = Path(__file__).with_name("edges.npz")
#: Edges at more than this angle are not drawn where they meet.
_MEETING = np.radians(20)
_SECTION_STEP = 0.125
_RUN = np.linspace(0, 1, 16)
_HALF_PIXEL = 0.5 + 0.5j


class tuning(Tuning):
    """Fitted on the corpus, and on Sun and Hays's photographs."""

    least_merit = 0.3  # which grows with the share of the fill's error that an edge should remove
    handicap = 0.4  # of a ray against a pair, whose two ends place it better
    rivalry = 0.3  # an edge keeps clear of any whose strength it has less than this share of
    # A pair and a ray gain up to these merits, once they have this share of the entries' strength.
    lone_merits = (1.5, 1.05)
    lone_share = 0.25
    # A step along a run is compared with this many nearest the hole, over this many pixels across.
    near = 2
    blur = 2.0
    least_misfit = 0.003  # of the cross-section's variance
    beside = 4  # in pixels: how far an edge's sides reach, and the hole's rim
    finished_depths = (1, 7)  # nearer the rim, the polish knows better than a drawn edge


class _Bridge(NamedTuple):
    curve: Array
    #: Ends × offsets × channels.
    sections: Array
    #: Of its weaker end.
    strength: float


def _merits(rows: Array, strengths: Array, courses: Courses) -> Array:
    """The network's, which are for the least error, and so would rather blur than guess.

    But a fading edge looks smudged, and the only edge that meets a hole must cross it somehow.
    """
    first, second = strengths[courses.indices].T
    share = 2 * first * second / (np.square(strengths).sum() + 1e-12)
    merits = activations(stored_layers(WEIGHTS), rows)[-1][:, 0]
    most = np.take(tuning.lone_merits, courses.is_ray)
    merits += most * np.interp(share, (tuning.lone_share, 1), (0, 1))
    return np.asarray(merits)


def chosen(courses: Courses, merits: Array) -> list[int]:
    """The best, of which no two share an end."""
    is_open, found, ends = merits > tuning.least_merit, [], courses.ends
    ranks = merits - tuning.handicap * courses.is_ray
    while is_open.any():
        found.append(best := int(np.where(is_open, ranks, -np.inf).argmax()))
        is_open &= np.abs(ends[..., None] - ends[best]).min(axis=(1, 2)) >= APART
    return found


def _sections(values: Array, known: Array, places: Array) -> Array | None:
    """A mean along each run of ``places``, which are ends × steps from the hole × offsets.

    A run may meet another object, so a step counts as far as it is like both ends by the hole.
    """
    from scipy import ndimage

    found, is_known = sampled(values, known, places)
    offsets, is_seen = np.arange(places.shape[2]), np.asarray(is_known.any(axis=1))
    if 2 * is_seen.sum(axis=1).min() <= len(offsets):
        return None

    def means(weights: Array) -> Array:
        sums = np.einsum("eso,esoc->eco", weights / (weights.sum(axis=1)[:, None] + 1e-30), found)
        # Where an edge grazes the hole, one side of it is cut short.
        whole = [
            [np.interp(offsets, offsets[seen], channel[seen]) for channel in end]
            for end, seen in zip(sums, is_seen, strict=True)
        ]
        return np.swapaxes(whole, 1, 2)

    near = means(is_known & (is_known.cumsum(axis=1) <= tuning.near)).mean(axis=0)
    misfits = np.square(found - near).sum(axis=3) / (near.var(axis=0).sum() + 1e-12)
    blur = tuning.blur / _SECTION_STEP
    sums, counts = ndimage.gaussian_filter1d([misfits * is_known, is_known], blur)
    return means(is_known / (sums / (counts + 1e-9) + tuning.least_misfit))


def _bridges(
    values: Array, known: Array, around: Surroundings, entries: Entries, courses: Courses,
    band: float,
) -> Iterator[_Bridge]:  # fmt: skip
    """The courses at full size, if both sides of both their ends can be seen."""
    down, across = np.divide(known.shape, around.known.shape)

    def enlarged(points: Array) -> Array:
        middles = points + _HALF_PIXEL
        return np.asarray(across * middles.real + 1j * down * middles.imag - _HALF_PIXEL)

    offsets = 1j * np.arange(-band, band + _SECTION_STEP, _SECTION_STEP)
    curves = enlarged(courses.curves(around.run, sum(known.shape)))
    # An edge may kink where its course begins. Its section is sharpest along its own heading.
    ways = np.array([courses.headings, entries.headings[courses.indices]])
    slopes = around.runs(courses.ends, ways)[0].real.mean(axis=-1)
    runs = enlarged(around.behind(courses.ends, np.choose(slopes.argmax(axis=0), ways), _RUN))
    runs[courses.is_ray, 1] = runs[courses.is_ray, 0]
    strengths = entries.strengths[courses.indices].min(axis=1)
    parts = zip(curves, runs, courses.headings * [1, -1], strengths, strict=True)
    for curve, run, headings, strength in parts:
        places = run[..., None] + headings[:, None, None] * offsets
        if (sections := _sections(values, known, places)) is not None:
            yield _Bridge(curve, sections, strength)


def _drawn(
    values: Array, known: Array, bridges: Iterator[_Bridge], band: float
) -> tuple[Array, Array]:
    """Between edges side by side, a pixel follows the nearer. A crossing is left to the model."""
    from scipy import spatial

    values, known = values.copy(), known.copy()
    pixels = np.argwhere(~known)
    distances, strengths = np.full(len(pixels), float(band)), np.zeros(len(pixels))
    headings, is_crossing = np.zeros(len(pixels), complex), np.zeros(len(pixels), bool)
    for curve, sections, strength in bridges:
        check_cancelled()
        tree = spatial.KDTree(np.c_[curve.imag, curve.real])
        distance, step = tree.query(pixels, distance_upper_bound=band)
        if strength < tuning.rivalry * strengths[distance < band].max(initial=0):
            continue
        tangents = np.exp(1j * np.angle(np.gradient(curve))).take(step, mode="clip")
        is_crossing |= (distance < band) & (np.abs((headings / tangents).imag) > np.sin(_MEETING))
        is_near = distance < distances
        headings[is_near] = tangents[is_near]
        distances[is_near], strengths[is_near] = distance[is_near], strength
        (rows, columns), step = pixels[is_near].T, step[is_near]
        across = ((columns + 1j * rows - curve[step]) / tangents[is_near]).imag
        where = (across + band) / _SECTION_STEP + 1j * step / (len(curve) - 1)
        values[rows, columns] = interpolated(sections, where)
    known[tuple(pixels.T)] = (distances < band) & ~is_crossing
    return values, known


def with_edges(
    values: Array, known: Array, width: float, band: float, smoothness: float
) -> tuple[Array, Array]:
    """The values with edges drawn across a hole of this ``width``, and what is then known.

    A cross-section reaches ``band`` pixels to each side of its edge.
    """
    around = Surroundings.of(values, known, width)
    entries = entries_of(around)
    courses = courses_between(around, entries)
    if not courses.ends.size:
        return values, known
    rows = evidence_for(courses, entries, around, smoothness)
    merits = _merits(rows, entries.strengths, courses)
    if not (best := chosen(courses, merits)):
        return values, known
    bridges = _bridges(values, known, around, entries, courses.chosen(best), band)
    return _drawn(values, known, bridges, band)


def finish_of_edges(fill: Array, known: Array, drawn: Array) -> Array:
    """From 0 to 1: how far the ``drawn`` edges and their sides are spared the polish.

    It would smudge them, which is a fair hedge only if they are a few of many that meet the rim.
    """
    from scipy import ndimage

    if not drawn.any():
        return drawn
    rim, sides = dilated(~known, tuning.beside) & known, dilated(drawn, tuning.beside)
    slopes = np.square(np.gradient(blurred(fill, 1), axis=(0, 1))).sum(axis=(0, 3))
    share = slopes[rim & sides].sum() / (slopes[rim].sum() + 1e-20)
    inward = np.interp(ndimage.distance_transform_cdt(~known), tuning.finished_depths, (0, 1))
    return np.asarray(share * inward * blurred(sides, tuning.beside / 2))
