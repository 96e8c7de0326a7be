"""A quick, smooth guess at missing pixels."""

import numpy as np

from .model.arrays import Array

_SMOOTHING_SWEEPS = 6


def smooth_fill(image: Array, unknown: Array) -> Array:
    """``image`` with ``unknown`` pixels filled nearly harmonically, from coarse to fine."""
    if not unknown.any():
        return image.astype(float)
    rows, columns = image.shape
    known_values = np.where(unknown, 0.0, image)
    counts = _block_sums((~unknown).astype(float))
    coarse = smooth_fill(_block_sums(known_values) / np.maximum(counts, 1), counts == 0)
    filled = np.where(unknown, coarse.repeat(2, 0).repeat(2, 1)[:rows, :columns], known_values)
    for _ in range(_SMOOTHING_SWEEPS):
        padded = np.pad(filled, 1, mode="edge")
        around = padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2]
        np.copyto(filled, (filled + around) / 5, where=unknown)
    return filled


def _block_sums(values: Array) -> Array:
    even = np.pad(values, [(0, side % 2) for side in values.shape])
    return even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]
