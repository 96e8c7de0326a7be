"""The compiled iteration. ``_twin`` has the same four steps, by the same names, in plain NumPy.

Why threads are safe. An iteration on row ``r`` writes row ``r`` alone. It reads three rows:
``r - 1`` as this iteration left it, and ``r`` and ``r + 1`` as the iteration before left them.
So the next iteration may start on row ``r - 1`` once this one has finished row ``r``, and no
sooner: only then is row ``r`` ready to be read, and row ``r - 1`` free to be overwritten. It
follows a row behind while the data are still in cache, on this thread or another. Every iteration
is the same sequence of operations whoever runs it: results do not depend on the thread count.

A stencil of height ``h`` gives a row its gradient only when the row ``h - 1`` below has moved, so
with one the iterations follow ``h - 1`` rows apart, by the same argument.
"""

from typing import NamedTuple

from ..._compiler.machine import (
    claim,
    flush_denormals,
    inlined,
    kernel,
    observe,
    prefetch,
    publish,
    restore_denormals,
    yield_processor,
)
from ..._compiler.memory import CACHE_LINE, VECTOR_BYTES
from ..._compiler.simd import (
    Address,
    lanes_of,
    left_neighbours,
    load,
    maximum,
    minimum,
    offset,
    pointer,
    right_neighbours,
    splat,
    store,
)
from ...model.arrays import Array
from . import layout as at
from .blocks import Block, block_at, home_of, load_weight, mean_gradients, pixel_change
from .interface import Cones, Steps
from .layout import Buffers, Scratch, Stencil, Terms
from .projections import prepare, project_prepared
from .stencil import step_stencil

#: Counters lie a cache line apart.
COUNTER_STRIDE = 8


class _Step(NamedTuple):
    """What is the same for every block of one iteration."""

    sizes: Steps
    terms: Terms
    relax: float


class _Carried(NamedTuple):
    """The extrapolated variables round one block, which the twin holds whole as ``ahead``."""

    pixels_above: Address
    pixels: Address
    upper_faces: Address
    left_faces: Address
    etas: Address


@inlined
def _carried_at(scratch: Scratch, level: int, row: int, index: int) -> _Carried:
    _, blocks, n_theta, _ = scratch.faces.shape
    pixels, left_faces = pointer(scratch.pixels), pointer(scratch.block)
    lanes, pitch = lanes_of(pixels), scratch.pixels.shape[2]
    return _Carried(
        offset(pixels, (2 * level + (row + 1) % 2) * pitch + (index + 1) * lanes),
        offset(pixels, (2 * level + row % 2) * pitch + (index + 1) * lanes),
        offset(pointer(scratch.faces), (level * blocks + index) * n_theta * lanes),
        left_faces,
        offset(left_faces, n_theta * lanes),
    )


@inlined
def _step_pixels(block: Block, carried: _Carried, step: _Step) -> None:
    """Move the picture."""
    u = load(block.flat, at.U * block.strides.plane)
    change = pixel_change(block, step.sizes, step.terms)
    store(block.flat, at.U * block.strides.plane, u + step.relax * change)
    store(carried.pixels, 0, u + 2.0 * change)


@inlined
def _step_plane_duals(block: Block, carried: _Carried, step: _Step) -> None:
    """Move the duals of damping and of a closed boundary."""
    flat, (_, _, _, pitch, plane), (steps, terms, relax) = block.flat, block.strides, step
    above, below = carried.pixels_above, carried.pixels
    has_cell = load(block.columns, at.HAS_CELL * pitch)
    across = load(below, 0) - load(below, -1)
    checkerboard = (across - (load(above, 0) - load(above, -1))) * load(flat, at.CELL * plane)
    chi = load(flat, at.CHI * plane)
    moved = minimum(maximum(chi + steps.checkerboard * checkerboard, -steps.damping), steps.damping)
    store(flat, at.CHI * plane, chi + relax * (moved - chi))
    if terms.closed:
        size = relax * steps.border
        if block.on_border:
            store(flat, at.PSI1 * plane, load(flat, at.PSI1 * plane) + size * across * has_cell)
        on_side = load(block.columns, at.ON_BORDER * pitch)
        down = (load(below, 0) - load(above, 0)) * on_side * block.has_cells
        store(flat, at.PSI2 * plane, load(flat, at.PSI2 * plane) + size * down)


@inlined
def _step_flux(block: Block, carried: _Carried, step: _Step) -> None:
    """Move the flux and phi, and leave the unprojected cone duals in ``carried.etas``."""
    slots, flat, steps, relax = block.slots, block.flat, step.sizes, step.relax
    n_theta, block_size, row_size, pitch, plane = block.strides
    lanes = lanes_of(slots)
    voxel = at.FIELDS * lanes
    open1 = load(block.columns, at.HAS_CELL * pitch)
    open2 = load(block.columns, at.HAS_PIXEL * pitch) * block.has_cells
    has_cell = load(flat, at.CELL * plane)
    # The shift is the same at every theta, and makes the flux sum to the image's rotated gradient.
    u = load(flat, at.U * plane)
    shift1 = ((u - load(flat, at.U * plane - 1)) * open1 - load(flat, at.SUM_X1 * plane)) / n_theta
    shift2 = (load(flat, at.U * plane - pitch) - u) * open2 - load(flat, at.SUM_X2 * plane)
    shift2 = shift2 / n_theta
    if step.terms.gated:
        open1, open2 = load(flat, at.OPEN1 * plane), load(flat, at.OPEN2 * plane)
    flux_step = splat(slots, relax * steps.flux)
    step1, step2 = flux_step * open1, flux_step * open2
    mean1, mean2 = mean_gradients(block)
    shift1 += step1 * mean1
    shift2 += step2 * mean2
    cone_step, phi_step = has_cell * (0.5 * steps.cone), has_cell * (relax * steps.divergence)
    ahead, ratio = splat(slots, 2 / relax), splat(slots, steps.ratio)
    sum_x1 = sum_x2 = sum_phi = splat(slots, 0.0)

    # The angular flux at the first orientation, which the last one needs again.
    last = offset(slots, (n_theta - 1) * voxel)
    xi_theta, phi = load(slots, at.XI_THETA * lanes), load(slots, at.PHI * lanes)
    gradient = 0.5 * (load(last, at.XI_THETA * lanes) + xi_theta)
    change = flux_step * (ratio * (phi - load(last, at.PHI * lanes)) - gradient)
    y = load(slots, at.Y * lanes)
    store(slots, at.Y * lanes, y + change)
    lower_y = first_y = y + ahead * change

    for k in range(n_theta):
        here, eta = offset(slots, k * voxel), offset(carried.etas, k * at.ETA_STRIDE * lanes)
        below, right = offset(here, row_size), offset(here, block_size)
        xi_theta, phi = load(here, at.XI_THETA * lanes), load(here, at.PHI * lanes)
        # y, then x1, then x2: each moves, and adds its extrapolation to eta and the divergence.
        upper_y = first_y
        if k + 1 < n_theta:
            gradient = 0.5 * (xi_theta + load(here, voxel + at.XI_THETA * lanes))
            change = flux_step * (ratio * (load(here, voxel + at.PHI * lanes) - phi) - gradient)
            y = load(here, voxel + at.Y * lanes)
            store(here, voxel + at.Y * lanes, y + change)
            upper_y = y + ahead * change
        store(eta, 2 * lanes, xi_theta + cone_step * (lower_y + upper_y))
        divergence = ratio * (upper_y - lower_y)
        lower_y = upper_y

        xi = load(here, at.XI1 * lanes)
        gradient = 0.5 * (xi + load(below, at.XI1 * lanes)) + (phi - load(below, at.PHI * lanes))
        change = shift1 - step1 * gradient
        x = load(here, at.X1 * lanes)
        store(here, at.X1 * lanes, x + change)
        sum_x1 += x + change
        near, far = load(carried.upper_faces, k * lanes), x + ahead * change
        store(carried.upper_faces, k * lanes, far)
        store(eta, 0, xi + cone_step * (near + far))
        divergence += far - near

        xi = load(here, at.XI2 * lanes)
        beyond = right_neighbours(
            0.5 * xi - phi, 0.5 * load(right, at.XI2 * lanes) - load(right, at.PHI * lanes)
        )
        change = shift2 - step2 * (0.5 * xi + phi + beyond)
        x = load(here, at.X2 * lanes)
        store(here, at.X2 * lanes, x + change)
        sum_x2 += x + change
        far = x + ahead * change
        near = left_neighbours(load(carried.left_faces, k * lanes), far)
        store(carried.left_faces, k * lanes, far)
        store(eta, lanes, xi + cone_step * (near + far))
        divergence += far - near

        phi += phi_step * divergence
        store(here, at.PHI * lanes, phi)
        sum_phi += phi

    store(flat, at.SUM_X1 * plane, sum_x1)
    store(flat, at.SUM_X2 * plane, sum_x2)
    store(flat, at.SUM_PHI * plane, sum_phi)


@inlined
def _step_cone_duals(
    block: Block, carried: _Carried, step: _Step, cones: Cones, directions: Address
) -> None:
    """Project the etas. In a loop of its own, successive projections overlap in the processor."""
    slots, flat, etas, relax = block.slots, block.flat, carried.etas, step.relax
    n_theta, _, row_size, _, plane = block.strides
    lanes = lanes_of(slots)
    block_size = n_theta * at.FIELDS * lanes
    weight = load_weight(cones.weighted, flat, at.WEIGHT * plane)
    prepare(cones.dual_set, weight, etas, directions, n_theta)
    sum_xi1 = sum_xi2 = splat(slots, 0.0)
    for k in range(n_theta):
        here, eta = offset(slots, k * at.FIELDS * lanes), offset(etas, k * at.ETA_STRIDE * lanes)
        # This loop leaves the memory bus idle, so it fetches what the next block will read.
        for line in range(0, at.FIELDS * lanes, lanes * CACHE_LINE // VECTOR_BYTES):
            prefetch(offset(here, 2 * block_size + line))
            prefetch(offset(here, block_size + row_size + line))
        cos, sin = splat(slots, directions[2 * k]), splat(slots, directions[2 * k + 1])
        nearest = project_prepared(cones.dual_set, weight, eta, cos, sin)
        xi1, xi2 = load(here, at.XI1 * lanes), load(here, at.XI2 * lanes)
        xi_theta = load(here, at.XI_THETA * lanes)
        xi1 += relax * (nearest[0] - xi1)
        xi2 += relax * (nearest[1] - xi2)
        store(here, at.XI1 * lanes, xi1)
        store(here, at.XI2 * lanes, xi2)
        store(here, at.XI_THETA * lanes, xi_theta + relax * (nearest[2] - xi_theta))
        sum_xi1 += xi1
        sum_xi2 += xi2
    store(flat, at.SUM_XI1 * plane, sum_xi1)
    store(flat, at.SUM_XI2 * plane, sum_xi2)


@inlined
def _step_row(
    buffers: Buffers,
    cones: Cones,
    stencil: Stencil | None,
    scratch: Scratch,
    step: _Step,
    level: int,
    row: int,
) -> None:
    """One iteration on one row."""
    blocks = buffers.homes.shape[1] - 2
    # The other steps change sums that the next block's pixels would read, so the pixels go first.
    for index in range(blocks):
        if home_of(buffers, row, index):
            _step_pixels(
                block_at(buffers, row, index), _carried_at(scratch, level, row, index), step
            )
    for index in range(blocks):
        if home_of(buffers, row, index):
            block, carried = block_at(buffers, row, index), _carried_at(scratch, level, row, index)
            _step_plane_duals(block, carried, step)
            _step_flux(block, carried, step)
            _step_cone_duals(block, carried, step, cones, pointer(buffers.directions))
    if stencil is not None:
        ahead, size = _carried_at(scratch, level, row, 0).pixels, stencil.share / step.sizes.image
        step_stencil(stencil, buffers.planes, ahead, scratch.rows, row, size, step.relax)


@kernel
def sweep(
    buffers: Buffers,
    cones: Cones,
    terms: Terms,
    stencil: Stencil | None,
    steps: Steps,
    relaxations: Array,
    counters: Array,
    cancelled: Array,
    scratch: Scratch,
) -> None:
    """Run one iteration for each of ``relaxations``, with any other threads that call this too.

    A thread claims a pass of ``len(scratch.faces)`` iterations and takes them down the picture
    together, behind the pass before. It waits only on passes that are already running, so any
    number of threads may take part. ``counters`` is shared, and starts at zero.
    Once ``cancelled[0]`` is set, the threads leave the variables half updated and return.
    """
    mode = flush_denormals()
    rows, depth = len(buffers.homes) - 2, len(scratch.faces)
    lag = 1 if stencil is None else max(1, stencil.down.shape[1] - 1)
    while True:
        number = claim(pointer(counters))
        levels = min(depth, len(relaxations) - number * depth)
        if levels <= 0:
            break
        progress = offset(pointer(counters), (number + 1) * COUNTER_STRIDE)
        for front in range(rows + (levels - 1) * lag):
            needed = min(front + lag + 1, rows)
            while number > 0 and observe(offset(progress, -COUNTER_STRIDE)) < needed:
                yield_processor()
            if observe(pointer(cancelled)):
                publish(progress, rows)
                break
            for level in range(levels):
                if 0 <= front - level * lag < rows:
                    step = _Step(steps, terms, relaxations[number * depth + level])
                    _step_row(buffers, cones, stencil, scratch, step, level, front - level * lag)
            publish(progress, front - (levels - 1) * lag + 1)
    restore_denormals(mode)
