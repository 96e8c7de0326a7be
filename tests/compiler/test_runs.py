"""Runs of pixels, to and from vectors."""

import numba
import numpy as np

from trvcvx._compiler.memory import VECTOR_BYTES
from trvcvx._compiler.runs import movers
from trvcvx._compiler.simd import pointer

LENGTH, LANES = 6, VECTOR_BYTES // 4
gather, scatter = movers(LENGTH)


@numba.njit
def there_and_back(pixels, places, vectors, sums):
    gather(pointer(pixels), pointer(places), pointer(vectors), vectors.shape[1])
    scatter(pointer(sums), pointer(places), pointer(vectors), vectors.shape[1])


def test_runs_are_transposed_and_added_back():
    pixels, sums = np.arange(1, 51, dtype="f4"), np.zeros(50, "f4")
    places = np.random.default_rng(0).integers(0, 45, LANES)
    vectors, read = np.zeros((LENGTH, LANES + 3), "f4"), places + np.arange(LENGTH)[:, None]
    there_and_back(pixels, places, vectors, sums)
    assert np.array_equal(vectors, np.pad(pixels[read], [(0, 0), (0, 3)]))
    assert np.array_equal(sums, pixels * np.bincount(read.ravel(), minlength=50))
