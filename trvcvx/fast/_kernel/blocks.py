"""A block of slots, and the compiled pieces that the iteration and the measurement share."""

from typing import Any, NamedTuple

from numba import types
from numba.extending import overload

from ..._compiler.machine import INLINE, inlined
from ..._compiler.simd import (
    Address,
    Lanes,
    copysign,
    if_greater,
    lanes_of,
    load,
    maximum,
    minimum,
    offset,
    pointer,
    sqrt,
)
from . import layout as at
from .interface import Steps
from .layout import Buffers, Terms


class Strides(NamedTuple):
    """Distances in elements, and the number of orientations that they follow from."""

    n_theta: int
    block: int  # in the lifted buffer: to the block on the right
    row: int  # and to the block below
    pitch: int  # in the 2-D arrays: to the next row
    plane: int  # and to the next array


class Block(NamedTuple):
    """One vector of columns in one row."""

    slots: Address  # in the lifted buffer
    flat: Address  # in the first 2-D array
    columns: Address  # in the table of columns
    has_cells: float  # 0 in the first row, else 1
    on_border: bool  # in the first or last row
    strides: Strides


@inlined
def home_of(buffers: Buffers, row: int, index: int) -> int:
    """Where a block starts in the lifted buffer, or 0 if it plays no part."""
    homes, lifted = buffers.homes, buffers.lifted
    home: int = pointer(homes)[(row + 1) * homes.shape[1] + index + 1]
    return home * lifted.shape[1] * at.FIELDS * lanes_of(pointer(lifted))


@inlined
def block_at(buffers: Buffers, row: int, index: int) -> Block:
    """The ``index``-th block of a row."""
    lifted, planes = buffers.lifted, buffers.planes
    lanes = lanes_of(pointer(lifted))
    here, pitch = home_of(buffers, row, index), planes.shape[2]
    right, below = home_of(buffers, row, index + 1), home_of(buffers, row + 1, index)
    strides = Strides(lifted.shape[1], right - here, below - here, pitch, planes.shape[1] * pitch)
    return Block(
        offset(pointer(lifted), here),
        offset(pointer(planes), (row + 1) * pitch + (index + 1) * lanes),
        offset(pointer(buffers.columns), (index + 1) * lanes),
        1.0 if row > 0 else 0.0,
        row == 0 or row == planes.shape[1] - 3,
        strides,
    )


def load_weight(weighted: Any, flat: Address, index: int) -> Any:
    """The regulariser's weight on a block of cells, or None if ``weighted`` is None."""


@overload(load_weight, jit_options=INLINE)
def _choose_weight(weighted: Any, flat: Address, index: int) -> Any:
    def nothing(weighted: Any, flat: Address, index: int) -> Any:
        return None

    def weight(weighted: Any, flat: Address, index: int) -> Any:
        return load(flat, index)

    return nothing if isinstance(weighted, types.NoneType) else weight


@inlined
def mean_gradients(block: Block) -> tuple[Lanes, Lanes]:
    """The mean over theta of the gradient on the two faces of a block of slots."""
    flat, (n_theta, _, _, pitch, plane) = block.flat, block.strides
    phi = load(flat, at.SUM_PHI * plane)
    along1 = load(flat, at.SUM_XI1 * plane) + load(flat, at.SUM_XI1 * plane + pitch)
    along2 = load(flat, at.SUM_XI2 * plane) + load(flat, at.SUM_XI2 * plane + 1)
    return (
        (0.5 * along1 + phi - load(flat, at.SUM_PHI * plane + pitch)) * (1 / n_theta),
        (0.5 * along2 + phi - load(flat, at.SUM_PHI * plane + 1)) * (1 / n_theta),
    )


@inlined
def pixel_change(block: Block, steps: Steps, terms: Terms) -> Lanes:
    """How far one unrelaxed step moves a block of pixels."""
    flat, (n_theta, _, _, pitch, plane) = block.flat, block.strides
    # Each of the four cells round a pixel acts on it through its mean dual and its checkerboard.
    xi1, xi2 = offset(flat, at.SUM_XI1 * plane), offset(flat, at.SUM_XI2 * plane)
    chi = offset(flat, at.CHI * plane)
    dual1 = load(xi1, 0) - load(xi1, 1) + (load(xi1, pitch) - load(xi1, pitch + 1))
    dual2 = load(xi2, pitch) - load(xi2, 0) + (load(xi2, pitch + 1) - load(xi2, 1))
    gradient = (dual1 + dual2) * (0.5 / n_theta)
    gradient += load(chi, 0) - load(chi, 1) - (load(chi, pitch) - load(chi, pitch + 1))
    if terms.closed:
        psi1, psi2 = offset(flat, at.PSI1 * plane), offset(flat, at.PSI2 * plane)
        gradient += load(psi1, 0) - load(psi1, 1) + (load(psi2, 0) - load(psi2, pitch))
    if terms.linear:
        gradient += load(flat, at.LINEAR * plane)
    u = load(flat, at.U * plane)
    moved = u - steps.image * gradient
    if terms.fidelity:
        target = load(flat, at.TARGET * plane)
        excess = maximum(abs(moved - target) - steps.image * load(flat, at.ABSOLUTE * plane), 0.0)
        excess = excess / (steps.image * load(flat, at.QUADRATIC * plane) + 1.0)
        moved = target + copysign(excess, moved - target)
    if terms.logarithmic:
        # The positive root of x² - moved x = weight, in the form that does not cancel.
        weight = steps.image * load(flat, at.LOGARITHMIC * plane)
        size = 0.5 * (sqrt(moved * moved + 4.0 * weight) + abs(moved))
        moved = if_greater(0.0, moved, weight / maximum(size, 1e-30), size)
    if terms.bounded:
        moved = minimum(maximum(moved, load(flat, at.LOWER * plane)), load(flat, at.UPPER * plane))
    return (moved - u) * load(block.columns, at.HAS_PIXEL * pitch)
