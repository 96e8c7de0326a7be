"""Where the solver keeps each number.

Slot ``[r, c]`` holds pixel ``(r, c)``, the cell above and left of it, and that cell's lower
(``X1``) and right (``X2``) faces. Slots with no cell (row 0, column 0, the padding) keep zero
duals, so the picture's border needs no code of its own.

The lifted arrays share one buffer, indexed ``[row, block, theta, field, lane]``, where a block is
one vector of columns: a sweep reads memory strictly in order. The 2-D arrays are indexed
``[plane, row, column]``, with one vector of padding on either side.
"""

import os
from typing import NamedTuple

from llvmlite import binding

from ...model.arrays import Array


def _vector_bytes() -> int:
    # For tests. LLVM compiles either width for any processor.
    if (forced := os.environ.get("_TRVCVX_VECTOR_BYTES")) in ("32", "64"):
        return int(forced)
    try:
        return 64 if binding.get_host_cpu_features().get("avx512f") else 32
    except RuntimeError:  # LLVM cannot ask every kind of processor.
        return 32


CACHE_LINE = 64
VECTOR_BYTES = _vector_bytes()

FIELDS = 7
X1, X2, Y, XI1, XI2, XI_THETA, PHI = range(FIELDS)

#: Vectors of scratch for each orientation of a block: three for the dual, two for its projection.
ETA_STRIDE = 5

PLANES = 18
(
    U,
    CHI,  # dual of the damping term
    PSI1,  # duals of a closed boundary
    PSI2,
    SUM_X1,  # sums over theta
    SUM_X2,
    SUM_XI1,
    SUM_XI2,
    SUM_PHI,
    OPEN1,  # constants from here on: 1 where flux may cross the face
    OPEN2,
    TARGET,  # the data term: see Scaled
    QUADRATIC,
    ABSOLUTE,
    LINEAR,
    LOWER,
    UPPER,
    WEIGHT,
) = range(PLANES)

#: Rows of the table of columns: 1 where the slot has a pixel, a cell, a border pixel.
HAS_PIXEL, HAS_CELL, ON_BORDER = range(3)


class Terms(NamedTuple):
    """Which planes are in use. The others are never read, so they cost no memory traffic."""

    fidelity: bool
    linear: bool
    bounded: bool
    gated: bool
    closed: bool


class Buffers(NamedTuple):
    """The arrays that the kernels work on."""

    lifted: Array
    planes: Array
    columns: Array
    directions: Array  # the cosine and sine of each orientation


class Scratch(NamedTuple):
    """What one thread of a sweep carries from row to row and from block to block."""

    faces: Array  # for each iteration of a pass, a row of extrapolated X1
    pixels: Array  # and two rows of extrapolated pixels
    block: Array  # one block's extrapolated X2, then its unprojected duals
