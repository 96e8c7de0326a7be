"""Where the solver keeps each number.

Slot ``[r, c]`` holds pixel ``(r, c)``, the cell above and left of it, and that cell's lower
(``X1``) and right (``X2``) faces. Slots with no cell (row 0, column 0, the padding) keep zero
duals, so the picture's border needs no code of its own.

The lifted arrays share one buffer, indexed ``[home, theta, field, lane]``. Each block, one vector
of columns in one row, has a home there, in the order in which a sweep reads them. Blocks outside
the picture, or outside the band that is solved, share home 0, which stays zero. The 2-D arrays are
indexed ``[plane, row, column]``, with one vector of padding on either side.
"""

from typing import NamedTuple

from ...model.arrays import Array

FIELDS = 7
X1, X2, Y, XI1, XI2, XI_THETA, PHI = range(FIELDS)

#: Vectors of scratch for each orientation of a block: three for the dual, two for its projection.
ETA_STRIDE = 5

PLANES = 19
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
    CELL,  # constants from here on: 1 where the slot's cell counts
    OPEN1,  # 1 where flux may cross the face
    OPEN2,
    TARGET,  # the data term: see Scaled
    QUADRATIC,
    ABSOLUTE,
    LINEAR,
    LOWER,
    UPPER,
    WEIGHT,
) = range(PLANES)
#: No data term has both.
LOGARITHMIC = ABSOLUTE

#: Rows of the table of columns: 1 where the slot has a pixel, a cell, a border pixel.
HAS_PIXEL, HAS_CELL, ON_BORDER = range(3)


class Terms(NamedTuple):
    """Which planes are in use. The others are never read, so they cost no memory traffic."""

    fidelity: bool
    linear: bool
    logarithmic: bool
    bounded: bool
    gated: bool
    closed: bool


class Buffers(NamedTuple):
    """The arrays that the kernels work on."""

    lifted: Array
    homes: Array  # of each block, with a border of zeros
    planes: Array
    columns: Array
    directions: Array  # the cosine and sine of each orientation


#: The planes of a ``Stencil``: the extrapolated picture, the dual, and the data with their weights.
AHEAD, DUAL, OBSERVED, LAM = range(4)


class Stencil(NamedTuple):
    """A filter whose output is fitted to data, as a sum of separable terms."""

    down: Array  # terms × rows of the filter
    across: Array  # terms × columns
    planes: Array  # laid out as the others, below as many rows of zeros as the filter has
    stride: int  # between the rows that have data
    share: float  # the dual's step, times the picture's


class Scratch(NamedTuple):
    """What one thread of a sweep carries from row to row and from block to block."""

    faces: Array  # for each iteration of a pass, a row of extrapolated X1
    pixels: Array  # and two rows of extrapolated pixels
    block: Array  # one block's extrapolated X2, then its unprojected duals
    rows: Array  # four rows, for a stencil's output and its sums
