"""Carrying strong edges across a wide hole.

On a grid of orientations, the model's edges fan out as they go, unless they follow a row or a
column. So edges that enter the hole are paired first. Each pair is joined by a cubic curve, along
which the cross-section of one end turns into that of the other.

References
----------
Cao, Gousseau, Masnou and Pérez, "Geometrically guided exemplar-based inpainting", SIAM Journal on
Imaging Sciences 4, 2011.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations, starmap
from typing import NamedTuple

import numpy as np

from ..._estimate.colour import principal_axes
from ..._estimate.holes import dilated
from ..._threads import check_cancelled
from ..._tuning import Tuning
from ...model.arrays import Array
from .scales import blurred, interpolated, reduced, sampled

#: Edges are looked for on a copy in which the hole is at most this wide.
_WIDEST = 96
_MOST_CHANNELS = 3
_MOST_POINTS, _MOST_ENTRIES = 400, 32
#: The directions that are tried, from the one straight into the hole.
_TURNS = np.radians(np.linspace(-75, 75, 61))
_RIM_BLUR = 2
#: An edge's slope is read at steps of this many pixels, and smoothed over this many of them.
_STRIDE, _SPAN = 2, 3
#: A short run in those steps, and as a share of the long one over which its section is taken.
_SHORT_RUN, _SHORT_SHARE = 3, 0.25
#: Edges at more than this angle are not drawn where they meet.
_MEETING = np.radians(20)
#: Entries nearer than this are of one edge.
_APART = 2.5
_SECTION_STEP = 0.5
_HALF_PIXEL = 0.5 + 0.5j


class tuning(Tuning):
    """Fitted on half of Sun and Hays's photographs. Angles are in degrees."""

    run = (10, 0.2)  # an edge is followed for this many pixels, and this share of the hole's width
    least_slope = 0.7  # at the rim, over the RMS slope round the hole
    short_weight = 0.5  # what a pair counts for, if one of its ends is steady only near the hole
    curve_weight = 0.75  # and if it is joined by a curve, which texture suggests by chance
    steady_quantile = 0.25  # its strength is this quantile of its slopes along that run
    # A pair's merit is its weaker end's strength, over the RMS slope round the hole. It falls by a
    # factor of e with each of these.
    bend = 26  # the mean angle between the ends and the chord
    mismatch = 0.5  # between the ends' cross-sections, over their variance
    shade = 0.15  # in which a difference of their means has this weight
    # It halves with this, and then falls slowly, since a strong edge must cross however it winds.
    twist = 12  # half the difference of those angles, which is 0 on a circle
    least_merit = 0.45
    aside = 0.016  # an end may move sideways by this share of the hole's width, or a pixel
    crossing = 0.5  # an edge may cross another if it has this share of its merit


class _Entry(NamedTuple):
    """Where an edge reaches the hole. Points and directions are column + row × i."""

    point: complex
    #: Into the hole: the edge's own direction, and the one that the ``_TURNS`` start from.
    heading: complex
    middle: complex
    #: For the long run and the short one, and each turn: over the RMS slope round the hole.
    strengths: Array

    def strength(self, heading: complex) -> list[float]:
        """Over the long run, and over the short one."""
        turn = np.angle(heading / self.middle)
        return [float(np.interp(turn, _TURNS, each, 0, 0)) for each in self.strengths]


class _Bridge(NamedTuple):
    merit: float
    curve: Array
    #: Ends × offsets × channels.
    sections: Array
    ends: tuple[_Entry, _Entry]


def _nearest(plane: Array, points: Array) -> Array:
    """Beyond the picture, its border repeats."""
    rows = np.rint(points.imag).astype(int).clip(0, plane.shape[0] - 1)
    columns = np.rint(points.real).astype(int).clip(0, plane.shape[1] - 1)
    return np.asarray(plane[rows, columns])


def _entries(values: Array, known: Array, run: float) -> list[_Entry]:
    """The strongest edges that run straight up to the hole."""
    from scipy import ndimage

    smooth = blurred(values * known[..., None], 1) / (blurred(known, 1)[..., None] + 1e-6)
    is_sound = ~dilated(~known, 1)
    is_sound[[0, -1]] = is_sound[:, [0, -1]] = False
    down, across = np.gradient(smooth, axis=(0, 1))
    slopes = (across + 1j * down) * is_sound[..., None]
    sizes = np.linalg.norm(slopes, axis=2)
    rim = sizes * dilated(~known, 2)
    if not rim.any():
        return []
    typical = np.sqrt(np.square(sizes[is_sound & dilated(~known, round(run))]).mean())
    rows, columns = np.nonzero(rim >= min(tuning.least_slope * typical, rim.max()))
    order = np.argsort(-rim[rows, columns], kind="stable")[:_MOST_POINTS]
    points = columns[order] + 1j * rows[order]
    down, across = np.gradient(blurred(~known, _RIM_BLUR))
    middles = np.exp(1j * np.angle(_nearest(across + 1j * down, points)))
    headings = np.outer(middles, np.exp(1j * _TURNS))
    steps_back = headings[..., None] * np.arange(0, run, _STRIDE)
    runs = _nearest(slopes, points[:, None, None] - steps_back)
    crossing = (runs * headings.conj()[..., None, None]).imag
    colours = crossing.mean(axis=2)
    means = np.linalg.norm(colours, axis=2)
    along = np.einsum("phsc,phc->phs", crossing, colours / (means[..., None] + 1e-12))
    along = ndimage.uniform_filter1d(along, _SPAN)
    short = along[..., :_SHORT_RUN].min(axis=2)
    strengths = np.stack([np.quantile(along, tuning.steady_quantile, axis=2), short], 1) / typical
    best = headings[np.arange(len(points)), means.argmax(axis=1)]
    peaks = np.maximum(strengths[:, 0], tuning.short_weight * strengths[:, 1]).max(axis=1)
    is_beside = np.abs(points[:, None] - points) < _APART
    is_outdone = (is_beside & (peaks[:, None] < peaks)).any(axis=1) | (peaks < tuning.least_merit)
    kept = [n for n in np.argsort(-peaks, kind="stable") if not is_outdone[n]][:_MOST_ENTRIES]
    return [_Entry(points[n], best[n], middles[n], strengths[n]) for n in kept]


def _section(values: Array, known: Array, point: complex, back: complex, across: Array) -> Array:
    """The mean of the known values, from ``point`` to ``point + back``, at each offset."""
    points = point + np.linspace(0, 1, 16) * back + across[:, None]
    found, is_known = sampled(values, known, points)
    counts = is_known.sum(axis=1)
    (seen,) = np.nonzero(counts)  # Where an edge grazes the hole, one side of it is cut short.
    if 2 * len(seen) <= len(across):
        return np.full((len(across), values.shape[2]), np.nan)
    means = (found * is_known[..., None]).sum(axis=1)[seen].T / counts[seen]
    return np.transpose([np.interp(np.arange(len(across)), seen, mean) for mean in means])


def _course(first: _Entry, second: _Entry) -> tuple[float, Array, tuple[float, float]]:
    """The best way across: its merit, its ends' angles to the chord, and their runs' shares."""
    chord, straight = second.point - first.point, np.zeros(2)
    angles = np.angle([first.heading / chord, -second.heading / chord])
    bend, twist = np.degrees(np.abs([angles[0] - angles[1], angles[0] + angles[1]])) / 2
    curved = min(first.strength(first.heading)[0], second.strength(second.heading)[0])
    curved *= (
        tuning.curve_weight
        * np.exp(-((bend / tuning.bend) ** 2))
        / (1 + (twist / tuning.twist) ** 2)
    )
    (long, short), (other_long, other_short) = first.strength(chord), second.strength(-chord)
    courses = [
        (min(long, other_long), straight, (1, 1)),
        (curved, angles, (1, 1)),
        (tuning.short_weight * min(short, other_long), straight, (_SHORT_SHARE, 1)),
        (tuning.short_weight * min(long, other_short), straight, (1, _SHORT_SHARE)),
    ]
    return max(courses, key=lambda course: course[0])


def _curve(first: complex, chord: complex, angles: Array, run: float) -> tuple[Array, Array]:
    """Points a pixel apart, and the headings outside its ends, from their angles to the chord."""
    # A heading was measured half a run before the hole, where a curve had further to turn.
    start, end = chord * np.exp(1j * angles * abs(chord) / (abs(chord) + run))
    t = np.linspace(0, 1, round(abs(chord)) + 1)
    bow = t * (1 - t) * ((1 - t) * (start - chord) - t * (end - chord))
    return first + t * chord + bow, chord / abs(chord) * np.exp(1j * angles)


def _bridge(
    values: Array, known: Array, run: float, offsets: Array, first: _Entry, second: _Entry
) -> _Bridge | None:
    """None unless the entries suit each other."""
    if abs(chord := second.point - first.point) < run:
        return None
    merit, angles, shares = _course(first, second)
    if merit < tuning.least_merit:
        return None
    curve, headings = _curve(first.point, chord, angles, run)
    if _nearest(known, curve).mean() > 0.5:
        return None
    ends = zip(curve[[0, -1]], run * headings * shares * (-1, 1), headings, strict=True)
    sections = np.array([_section(values, known, p, back, 1j * h * offsets) for p, back, h in ends])
    variance = sections.var(axis=1).sum() + 1e-12
    apart = sections[0] - sections[1]
    mismatch = (apart.var(axis=0) + tuning.shade * apart.mean(axis=0) ** 2).sum() / variance
    merit *= np.exp(-mismatch / tuning.mismatch)
    return _Bridge(merit, curve, sections, (first, second)) if merit >= tuning.least_merit else None


def _aligned(bridge: _Bridge, join: Callable[..., _Bridge | None], step: float) -> _Bridge:
    """Texture may pull an entry to one side of its edge, so each is tried a ``step`` aside."""
    first, second = bridge.ends
    moves = step * np.array([1j, -1j])
    others = [join(first._replace(point=first.point + m * first.heading), second) for m in moves]
    others += [join(first, second._replace(point=second.point + m * second.heading)) for m in moves]
    return max(filter(None, [bridge, *others]), key=lambda each: each.merit)


def _clashes(bridge: _Bridge, better: _Bridge) -> bool:
    """Whether they share an end, or their chords cross and one is much the weaker."""
    ends, others = bridge.curve[[0, -1]], better.curve[[0, -1]]

    def separates(line: Array, points: Array) -> bool:
        return bool(((points - line[0]) / (line[1] - line[0])).imag.prod() < 0)

    if np.abs(ends[:, None] - others).min() < _APART:
        return True
    is_weaker = bridge.merit < tuning.crossing * better.merit
    return is_weaker and separates(ends, others) and separates(others, ends)


def _chosen(bridges: Iterable[_Bridge]) -> list[_Bridge]:
    chosen: list[_Bridge] = []
    for bridge in sorted(bridges, key=lambda each: -each.merit):
        if not any(_clashes(bridge, better) for better in chosen):
            chosen.append(bridge)
    return chosen


def _drawn(values: Array, known: Array, bridges: list[_Bridge], band: float) -> tuple[Array, Array]:
    """Between edges side by side, a pixel follows the nearer. A crossing is left to the model."""
    from scipy import spatial

    values, known = values.copy(), known.copy()
    pixels = np.argwhere(~known)
    distances = np.full(len(pixels), float(band))
    headings, is_crossing = np.zeros(len(pixels), complex), np.zeros(len(pixels), bool)
    for _, curve, sections, _ in bridges:
        check_cancelled()
        tree = spatial.KDTree(np.c_[curve.imag, curve.real])
        distance, step = tree.query(pixels, distance_upper_bound=band)
        tangents = np.exp(1j * np.angle(np.gradient(curve))).take(step, mode="clip")
        is_crossing |= (distance < band) & (np.abs((headings / tangents).imag) > np.sin(_MEETING))
        is_near = distance < distances
        headings[is_near] = tangents[is_near]
        distances[is_near] = distance[is_near]
        (rows, columns), step = pixels[is_near].T, step[is_near]
        across = ((columns + 1j * rows - curve[step]) / tangents[is_near]).imag
        where = (across + band) / _SECTION_STEP + 1j * step / (len(curve) - 1)
        values[rows, columns] = interpolated(sections, where)
    known[tuple(pixels.T)] = (distances < band) & ~is_crossing
    return values, known


def with_edges(
    values: Array, known: Array, width: float, band: float, trust: float
) -> tuple[Array, Array]:
    """The values with edges drawn across a hole of this ``width``, and what is then known.

    A cross-section reaches ``band`` pixels to each side of its edge. Each edge's strength is
    multiplied by ``trust``.
    """
    factor = max(1, width / _WIDEST)
    small, small_known = reduced(values / max(np.ptp(values), 1e-30), known, factor)
    if small.shape[2] > _MOST_CHANNELS:
        small = small @ principal_axes([small])[:, :_MOST_CHANNELS]
    down, across = np.divide(known.shape, small_known.shape)
    offsets = np.arange(-band, band + _SECTION_STEP, _SECTION_STEP)

    def enlarged(entry: _Entry) -> _Entry:
        middle = entry.point + _HALF_PIXEL
        point = complex(across * middle.real, down * middle.imag) - _HALF_PIXEL
        return entry._replace(point=point, strengths=trust * entry.strengths)

    run = tuning.run[0] + tuning.run[1] * width / factor
    entries = list(map(enlarged, _entries(small, small_known, run)))
    join = partial(_bridge, values, known, run * factor, offsets)
    bridges = _chosen(filter(None, starmap(join, combinations(entries, 2))))
    bridges = [_aligned(bridge, join, max(tuning.aside * width, 1)) for bridge in bridges]
    return _drawn(values, known, bridges, band) if bridges else (values, known)
