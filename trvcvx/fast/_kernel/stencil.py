"""The dual of a filter's least-squares term, a row at a time. ``_operator`` is its plain twin."""

from ..._compiler.machine import inlined, kernel
from ..._compiler.simd import Address, lanes_of, load, offset, pointer, splat, store
from ...model.arrays import Array
from . import layout as at
from .layout import Stencil


@inlined
def _row_of(planes: Array, plane: int, row: int) -> Address:
    _, rows, pitch = planes.shape
    return offset(pointer(planes), (plane * rows + row) * pitch + lanes_of(pointer(planes)))


@inlined
def _weighted_sum(
    into: Address, source: Address, weights: Array, term: int, spacing: int, start: int, stop: int
) -> None:
    count = weights.shape[1]
    for tap in range(count):
        weight, shifted = pointer(weights)[term * count + tap], offset(source, tap * spacing)
        if weight != 0:
            for column in range(start, stop, lanes_of(into)):
                store(into, column, load(into, column) + weight * load(shifted, column))


@inlined
def _filter_row(stencil: Stencil, source: Address, sign: int, into: Address, sums: Address) -> None:
    """One row of the filter's output, or with a ``sign`` of -1, of its transpose's.

    ``sums`` has a row's length of zeros on either side, for the taps that reach past the picture.
    """
    pitch, lanes = stencil.planes.shape[2], lanes_of(into)
    width = pitch - 2 * lanes
    for column in range(0, width, lanes):
        store(into, column, splat(into, 0.0))
    for term in range(len(stencil.down)):
        for column in range(0, width, lanes):
            store(sums, column, splat(into, 0.0))
        _weighted_sum(sums, source, stencil.down, term, sign * pitch, 0, width)
        _weighted_sum(into, sums, stencil.across, term, sign, 0, width)


@inlined
def step_stencil(
    stencil: Stencil,
    planes: Array,
    ahead: Address,
    scratch: Array,
    row: int,
    size: float,
    relax: float,
) -> None:
    """Given a row of extrapolated pixels, move the duals that it completes, and their gradients."""
    own, height, rows = stencil.planes, stencil.down.shape[1], planes.shape[1] - 2
    output, sums, lanes = _row_of(scratch, 0, 0), _row_of(scratch, 2, 0), lanes_of(ahead)
    columns = range(0, own.shape[2] - 2 * lanes, lanes)
    for column in columns:
        store(_row_of(own, at.AHEAD, height + row), column, load(ahead, column))
    top = row - height + 1
    if top < 0:
        return
    if top % stencil.stride == 0:
        _filter_row(stencil, _row_of(own, at.AHEAD, height + top), 1, output, sums)
        duals, observed = (
            _row_of(own, at.DUAL, height + top),
            _row_of(own, at.OBSERVED, height + top),
        )
        for column in columns:
            dual, lam = load(duals, column), load(_row_of(own, at.LAM, height + top), column)
            moved = (
                (dual + size * (load(output, column) - load(observed, column))) * lam / (lam + size)
            )
            store(duals, column, dual + relax * (moved - dual))
    for done in range(top, rows if row == rows - 1 else top + 1):
        _filter_row(
            stencil,
            _row_of(own, at.DUAL, height + done),
            -1,
            _row_of(planes, at.LINEAR, 1 + done),
            sums,
        )


@kernel
def apply_stencil(stencil: Stencil, source: int, sign: int, into: Array, scratch: Array) -> None:
    """Filter one of the stencil's planes into a single plane, as the iteration does."""
    height = stencil.down.shape[1]
    for row in range(into.shape[1] - (height - 1 if sign > 0 else 0)):
        _filter_row(
            stencil,
            _row_of(stencil.planes, source, height + row),
            sign,
            _row_of(into, 0, row),
            _row_of(scratch, 2, 0),
        )
