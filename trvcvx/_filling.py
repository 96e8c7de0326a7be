"""A quick, smooth guess at missing pixels."""

import numpy as np

from .model.arrays import Array

_SMOOTHING_SWEEPS = 6


def smooth_fill(image: Array, unknown: Array) -> Array:
    """``image`` with ``unknown`` pixels filled nearly harmonically, from coarse to fine."""
    filled = image.astype(float, order="C")
    places = np.flatnonzero(unknown)
    if not places.size:
        return filled
    flat, (rows, columns) = filled.reshape(-1), image.shape
    flat[places] = 0
    counts = _block_sums((~unknown).view(np.uint8))
    coarse = smooth_fill(_block_sums(filled) / np.maximum(counts, 1), counts == 0)
    row, column = np.divmod(places, columns)
    flat[places] = coarse[row >> 1, column >> 1]
    below, above = places + columns * (row < rows - 1), places - columns * (row > 0)
    right, left = places + (column < columns - 1), places - (column > 0)
    for _ in range(_SMOOTHING_SWEEPS):
        around = flat.take(below) + flat.take(above) + flat.take(right) + flat.take(left)
        flat[places] = (flat.take(places) + around) / 5
    return filled


def _block_sums(values: Array) -> Array:
    sums = values[::2, ::2].copy()
    for part in (values[1::2, ::2], values[::2, 1::2], values[1::2, 1::2]):
        sums[: part.shape[0], : part.shape[1]] += part
    return sums
