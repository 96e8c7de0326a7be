"""Whole parts of a picture that would fit into a hole, if they were shifted there.

Small patches cannot see a row of windows or the courses of a wall, and jumble them. So each large
part of the hole is first compared with the picture at every shift, by the Fourier transform. Then
each small cell of the hole takes one of the best shifts, such that the seams between them show
least.

References
----------
Pritch, Kav-Venaki and Peleg, "Shift-map image editing", ICCV 2009.
He and Sun, "Statistics of patch offsets for image completion", ECCV 2012.
Kolmogorov, "Convergent tree-reweighted message passing for energy minimization", PAMI 28, 2006.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from ..._estimate.holes import dilated
from ..._threads import check_cancelled
from ..._tuning import Tuning
from ...model.arrays import Array
from .regions import Box, bounds

_MOST_PARTS = 12
#: Shifts that differ by no more than this are the same one.
_ALIKE = 3
_LEAST_CELL, _MOST_CELLS = 3, 400
_SWEEPS, _REWEIGHTING = 3, 0.7


class tuning(Tuning):
    """Fitted on half of Sun and Hays's photographs. Lengths are shares of the hole's width."""

    rim = 0.15  # of known pixels, which a copy must fit
    part = 0.27  # the radius of one
    shifts = 4  # for each part
    least_free = 0.5  # the share of a part that a shift must be able to fill
    # A pixel that may not be copied costs this share of what a chance copy would, while shifts are
    # sought; and this many times the mean cost, when a cell chooses among them.
    barred_share = 0.45
    barred_factor = 8.0
    seam = 1.2  # the weight of the difference between two copies, where they meet


def _parts(hole: Array, width: float) -> Iterator[Array]:
    """Gaussian windows that cover the hole, each as far as can be from those before it."""
    places = np.argwhere(hole)
    radius = max(tuning.part * width, math.sqrt(len(places) / _MOST_PARTS))
    rows, columns = np.indices(hole.shape, np.float32)
    middle = places[np.square(places - places.mean(axis=0)).sum(axis=1).argmin()]
    distances = np.full(len(places), np.inf)
    for _ in range(_MOST_PARTS):
        y, x = middle.tolist()
        yield np.exp(-((rows - y) ** 2 + (columns - x) ** 2) / radius**2)
        distances = np.minimum(distances, np.hypot(*(places - middle).T))
        if distances.max() < radius:
            return
        middle = places[distances.argmax()]


def _best_shifts(
    features: Array, weights: Array, box: Box, hole: Array, barred: Array, width: float
) -> Array:
    """Where the ``box``'s corner might lie, to copy from there. ``barred`` wraps round."""
    shape = barred.shape

    def spectra(*planes: Array) -> Array:
        return np.asarray(fft.rfft2(np.moveaxis(np.dstack(planes), -1, 0), shape))

    features = features - features[box].mean(axis=(0, 1))
    own = features[box]
    is_free = (~barred[: len(features), : features.shape[1], None]).astype(np.float32)
    theirs = spectra(is_free * features, is_free * features**2, is_free)
    found = []
    for part in _parts(hole, width):
        check_cancelled()
        weight = weights * part[..., None]
        squares = weight * own**2
        by_chance = squares + weight * squares.sum(axis=(0, 1)) / (weight.sum(axis=(0, 1)) + 1e-9)
        # The squared difference is expanded, so that each of its terms is a correlation.
        constant = (squares - tuning.barred_share * by_chance).sum(axis=2)
        ours = spectra(-2 * weight * own, weight, constant, part * hole).conj()
        costs, free = fft.irfft2([(theirs * ours[:-1]).sum(axis=0), theirs[-1] * ours[-1]], shape)
        costs[free < tuning.least_free * part[hole].sum()] = np.inf
        for _ in range(tuning.shifts):
            found.append(np.unravel_index(costs.argmin(), costs.shape))
            alike = (np.arange(at - _ALIKE, at + _ALIKE + 1) for at in found[-1])
            costs[np.ix_(*map(np.mod, alike, shape))] = np.inf
    return np.unique(found, axis=0)


def cheapest_labels(costs: Array, seams: Array) -> Array:
    """A label for each cell, of nearly the least total cost, by passing messages along the grid.

    ``costs`` is rows × columns × labels, and ``seams`` has one more axis of labels. Two neighbours
    pay the sum of their ``seams`` for their two labels.
    """
    messages = np.zeros((4, *costs.shape), np.float32)
    for axis in (0, 1) * _SWEEPS:
        check_cancelled()
        own, halves = np.moveaxis(costs, axis, 0), np.moveaxis(seams, axis, 0)
        received, between = np.moveaxis(messages, axis + 1, 1), halves[1:] + halves[:-1]
        for way, step in enumerate((1, -1), 2 * axis):
            for line in range(len(own))[::step][:-1]:
                belief = _REWEIGHTING * (own[line] + received[:, line].sum(axis=0))
                belief -= received[way ^ 1, line]
                sent = (between[min(line, line + step)] + belief[..., None]).min(axis=1)
                received[way, line + step] = sent - sent.min(axis=1, keepdims=True)
    return np.asarray((costs + messages.sum(axis=0)).argmin(axis=2))


def _in_cells(values: Array, side: int) -> Array:
    """Rows × columns × all that lies in a square of this ``side``."""
    values = np.pad(np.atleast_3d(values), [*((0, -n % side) for n in values.shape[:2]), (0, 0)])
    rows, columns = len(values) // side, values.shape[1] // side
    return values.reshape(rows, side, columns, -1).swapaxes(1, 2).reshape(rows, columns, -1)


def shifted_places(
    features: Array, weights: Array, colour: slice, hole: Array, barred: Array, width: float
) -> Array:
    """For each pixel in and round the ``hole``, the flat index of one to copy, or -1.

    A copy should match the ``features``, as far as their ``weights`` say. Seams are judged by the
    features that are ``colour``.
    """
    around = dilated(hole, math.ceil(max(tuning.rim * width, _LEAST_CELL)))
    box = bounds(around)
    own, hole, around = features[box], hole[box], around[box]
    weights = weights[box] * around[..., None]
    indices = np.where(barred, -1, np.arange(barred.size).reshape(barred.shape))
    # A copy may overhang the picture.
    beyond = [
        fft.next_fast_len(n + m // 2, True) - n
        for n, m in zip(barred.shape, hole.shape, strict=True)
    ]
    indices = np.pad(indices, [(0, n) for n in beyond], constant_values=-1)
    rows, columns = np.ogrid[: len(hole), : hole.shape[1]]
    side = max(_LEAST_CELL, math.ceil(math.sqrt(hole.size / _MOST_CELLS)))
    sources, sums, colours = [], [], []
    for top, left in _best_shifts(features, weights, box, hole, indices < 0, width):
        source = indices[(top + rows) % len(indices), (left + columns) % indices.shape[1]]
        copy = features.reshape(barred.size, -1)[source]
        errors, is_barred = np.vecdot(np.square(own - copy), weights), source < 0
        planes = errors * ~is_barred, around & is_barred, hole & is_barred
        sums.append([_in_cells(plane, side).mean(axis=2) for plane in planes])
        colours.append(_in_cells(copy[..., colour] * (around & ~is_barred)[..., None], side))
        sources.append(source)
    errors, unseen, unfilled = np.stack(sums, axis=-1, dtype=np.float32)
    # Where a shift has nothing to compare, it is taken to err as the others do.
    seen = _in_cells(around, side).mean(axis=2, keepdims=True) - unseen
    usual = errors.sum(axis=2, keepdims=True) / (seen.sum(axis=2, keepdims=True) + 1e-6)
    costs = errors + usual * unseen + tuning.barred_factor * (usual.mean() + 1e-9) * unfilled
    copies = np.stack(colours, axis=2)
    squares = np.vecdot(copies, copies)
    seams = squares[..., None] + squares[..., None, :] - 2 * copies @ copies.mT
    labels = cheapest_labels(costs.astype(np.float32), tuning.seam / side**2 * seams)
    labels = labels.repeat(side, 0).repeat(side, 1)[None, : hole.shape[0], : hole.shape[1]]
    places = np.full(barred.shape, -1)
    places[box] = np.take_along_axis(np.array(sources), labels, 0)[0]
    return places
