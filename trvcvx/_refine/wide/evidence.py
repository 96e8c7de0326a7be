"""Measurements that bear on whether an edge takes a course across a wide hole.

None depends on the picture's units, or changes if the picture is mirrored.
"""

import numpy as np

from ..._estimate.holes import dilated
from ...model.arrays import Array
from .courses import NEAR, STEPS, Courses, Entries, Surroundings
from .scales import nearest

#: Where an edge's cross-section is read, in shares of its run.
_ACROSS = np.linspace(-0.26, 0.26, 7)
_MOST_RIM = 100


def steady_shares(slopes: Array) -> Array:
    """Of each run, from the ``slopes`` across it: how much is like its part by the hole."""
    pairs = slopes[..., 1:] + slopes[..., :-1]
    ratios = pairs / slopes[..., :NEAR].mean(axis=-1, keepdims=True).clip(min=1e-6)
    return np.asarray(np.minimum.accumulate(ratios.clip(0, 1), axis=-1).mean(axis=-1))


def _size(values: Array) -> Array:
    """The RMS over offsets, of the length over channels."""
    return np.asarray(np.sqrt(np.einsum("...oc,...oc->...", values, values) / values.shape[-2]))


def _sections(around: Surroundings, courses: Courses) -> tuple[list[Array], list[Array], Array]:
    """What the cross-sections say of each end and of both, and the step from side to side."""
    across = 1j * courses.headings * [1, -1] * around.run
    places = around.behind(courses.ends, courses.headings)[..., None]
    places = places + across[..., None, None] * _ACROSS
    values, known = nearest(around.values, places), nearest(around.known, places)
    weights = (known + 1e-3 * (STEPS[:, None] + 1e-3)).astype(np.float32)
    of_ends, of_both = [known.mean(axis=(2, 3))], []
    for part in (np.s_[:, :, :NEAR], np.s_[:, :, :1], np.s_[:]):
        shares = weights[part] / weights[part].sum(axis=2, keepdims=True)
        sections = np.einsum("peso,pesoc->peoc", shares, values[part])
        scatter = _size((values[part] - sections[:, :, None]) * known[part][..., None]).mean(axis=2)
        contrasts = _size(sections - sections.mean(axis=2, keepdims=True)) + 0.01
        steps = sections[:, :, -2:] - sections[:, :, :2]
        of_ends += [np.log(contrasts), np.log(scatter / contrasts + 0.02), _size(steps) / contrasts]
        apart = sections[:, 0] - sections[:, 1]
        sides = _size(apart[:, :3]), _size(apart[:, -3:])
        shape = _size(apart - apart.mean(axis=1, keepdims=True))
        sizes = np.minimum(*sides), np.maximum(*sides), shape
        of_both += [np.log(size / contrasts.mean(axis=1) + 0.05) for size in sizes]
    return of_ends, of_both, steps.mean(axis=(1, 2))


def _parting(around: Surroundings, courses: Courses, steps: Array) -> list[Array]:
    """How far a course parts the whole rim into the two colours on its sides."""
    rim = np.argwhere(dilated(~around.known, 1) & around.known)
    rows, columns = rim[:: len(rim) // _MOST_RIM + 1].T
    values = around.values[rows, columns] - around.values[rows, columns].mean(axis=0)
    spread = _size(values) + 0.01
    sides = np.sign(((columns + 1j * rows - courses.ends[:, :1]) / courses.chords).imag)
    balance = abs(sides.mean(axis=1))
    parted = np.einsum("pr,rc->pc", sides, values) / len(values) / (1.05 - balance**2)[:, None]
    agreement = np.vecdot(parted, steps) / (np.linalg.norm(steps, axis=1) + 0.01) / spread
    return [balance, agreement, np.full(len(steps), np.log(spread))]


def _leads(courses: Courses, affinities: Array) -> Array:
    """At each end: how far a course's affinity exceeds that of any other partner there."""
    indices, floor = courses.indices, affinities.min() - 1
    pairs = np.full((indices.max() + 2,) * 2, floor)
    rivals = np.where(courses.is_ray, floor, affinities)
    np.maximum.at(pairs, (indices, indices[:, ::-1]), rivals[:, None])
    second, best = np.sort(pairs)[:, -2:].T
    is_best = pairs[indices, indices[:, ::-1]] == best[indices]
    return np.asarray(
        np.tanh((affinities[:, None] - np.where(is_best, second[indices], best[indices])) / 2)
    )


def evidence_for(
    courses: Courses, entries: Entries, around: Surroundings, smoothness: float
) -> Array:
    """A row for each course: of its weaker end, of its stronger one, and of both."""
    slopes, colours = around.runs(courses.ends, courses.headings)
    strengths = entries.strengths[courses.indices]
    bend, twist = np.dot(courses.angles, [[1, 1], [-1, 1]]).T
    # Slopes along a run show an edge that leaves it, with the course's own bend or against it.
    leaving = slopes.imag / (abs(slopes) + 0.3) * (np.sign(bend)[:, None] * [1, -1])[..., None]
    of_ends, of_both, steps = _sections(around, courses)
    near = slopes.real[..., :NEAR].mean(axis=2).min(axis=1).clip(min=0.05)
    affinities = np.log(near) - np.sum(of_both[:3], axis=0) / 3 - abs(courses.angles).sum(axis=1)
    of_ends += [
        _leads(courses, affinities),
        *np.moveaxis(np.arcsinh(slopes.real), 2, 0),
        *(part.mean(axis=2) for part in np.array_split(leaving, 3, axis=2)),
        (abs(slopes.imag) / (abs(slopes) + 0.3)).mean(axis=2),
        steady_shares(slopes.real),
        np.log(abs(np.angle(courses.headings / entries.headings[courses.indices])) + 0.03),
        np.arcsinh(strengths),
        strengths / (np.linalg.norm(entries.strengths) + 1e-6),
        abs(courses.angles),
    ]
    order = slopes.real.mean(axis=2).argsort(axis=1)[..., None]
    order[courses.is_ray] = [[1], [0]]
    of_ends_in_order = np.take_along_axis(np.stack(of_ends, axis=2), order, 1)
    curves = courses.curves(around.run, len(STEPS))
    of_both += [
        *_parting(around, courses, steps),
        *(abs(bend), abs(twist), courses.is_corner, courses.is_ray),
        around.holds(courses.ends[:, 1]),
        np.asarray(courses.angles.any(axis=1)),
        np.log(1.01 + np.vecdot(colours[:, 0], colours[:, 1])),
        np.log(abs(courses.chords[:, 0]) / around.width),
        nearest(around.known, curves).mean(axis=1),
    ]
    of_all = [smoothness, np.log(around.width), np.log(len(entries.points))]
    columns = [*of_ends_in_order.swapaxes(0, 1), *of_both, np.tile(of_all, (len(curves), 1))]
    return np.column_stack(columns).astype(np.float32)
