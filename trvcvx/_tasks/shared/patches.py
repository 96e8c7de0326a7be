"""Rehearsing on patches of a picture: which to take, and how to weigh two answers on them."""

import math

import numpy as np

from ..._estimate.holes import dilated
from ..._tuning import Tuning
from ...model.arrays import Array


class tuning(Tuning):
    """Fitted on the corpus."""

    near = 2  # a patch is near a hole within this many times the side of its middle
    # Weights on the variance of a patch that is far from any hole, and of one that holds a hole.
    far_weight = 0.05
    holed_weight = 0.002
    pixels_alike = 8  # so many neighbours err together, and count as one piece of evidence


def _blocks(plane: Array, side: int, rim: int) -> Array:
    """The middles of all patches, as rows × columns × pixels."""
    rows, columns = ((length - 2 * rim) // side for length in plane.shape)
    inner = plane[rim : rim + rows * side, rim : rim + columns * side]
    return inner.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(rows, columns, -1)


def _scatter(plane: Array, side: int, rim: int) -> Array:
    """For the middle of each patch: the known values' sum of squares about their mean."""
    blocks = _blocks(plane, side, rim)
    is_known = np.isfinite(blocks)
    blocks = np.where(is_known, blocks, 0)
    blocks -= is_known * (blocks.sum(axis=2) / np.maximum(is_known.sum(axis=2), 1))[..., None]
    return np.asarray(np.square(blocks).sum(axis=2))


def _holding(marks: Array, side: int, rim: int) -> Array:
    """For each patch, whether any of its pixels is marked."""
    return np.asarray(_blocks(dilated(marks, rim), side, rim).any(axis=2))


def busiest_patches(planes: list[Array], side: int, rim: int, count: int) -> Array:
    """Up to ``count`` squares whose middles, ``side`` wide, vary most: errors are largest there.

    Those near a NaN but free of one are preferred. None has an infinity, or a flat middle.
    """
    width = side + 2 * rim
    planes = [plane for plane in planes if min(plane.shape) >= width]
    ranked = []
    for index, plane in enumerate(planes):
        is_holed = _holding(np.isnan(plane), side, rim)
        weights = np.where(dilated(is_holed, tuning.near), 1, tuning.far_weight)
        weights[is_holed] = tuning.holed_weight
        if (barred := np.isinf(plane)).any():
            weights[_holding(barred, side, rim)] = 0
        scatter = weights * _scatter(plane, side, rim)
        # Rounded, so that a change of units leaves equal patches in the same order.
        scatter = scatter.round(9)
        for place in np.argsort(-scatter, axis=None, kind="stable")[:count]:
            ranked.append((-scatter.flat[place], index, *divmod(place, scatter.shape[1])))
    patches = [
        planes[index][side * row :, side * column :][:width, :width]
        for rank, index, row, column in sorted(ranked)[:count]
        if rank < 0
    ]
    return np.reshape(patches, (-1, width, width))


def mosaic(patches: Array) -> Array:
    """Patches side by side, so that one solve serves all. The first ones fill up the last row."""
    rows = math.isqrt(len(patches))
    columns = math.ceil(len(patches) / rows)
    grid = np.resize(patches, (rows, columns, *patches.shape[1:]))
    return grid.swapaxes(1, 2).reshape(rows * patches.shape[1], -1)


def best_share(truth: Array, first: Array, second: Array) -> float:
    """The share of ``second``, from 0 to 1, in the blend of the two that is nearest the truth.

    It is lowered by its standard error, so that ``first`` stands where the evidence is thin.
    """
    apart = second - first
    if not (size := float(np.square(apart).sum())):
        return 0.0
    share = float(((truth - first) * apart).sum()) / size
    doubt = rms_error(truth, first + share * apart) * math.sqrt(tuning.pixels_alike / size)
    return round(float(np.clip(share - doubt, 0, 1)), 2)


def rms_error(truth: Array, answer: Array) -> float:
    """The root of the mean square."""
    return float(np.sqrt(np.mean(np.square(answer - truth))))
