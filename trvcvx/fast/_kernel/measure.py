"""The compiled convergence check. ``_twin.measure`` is the same arithmetic in plain NumPy."""

from ..._compiler.machine import claim, flush_denormals, inlined, kernel, restore_denormals
from ..._compiler.simd import (
    Lanes,
    if_greater,
    lanes_of,
    left_neighbours,
    load,
    maximum,
    minimum,
    offset,
    pointer,
    right_neighbours,
    splat,
    total,
)
from ...model.arrays import Array
from . import layout as at
from .blocks import Block, block_at, home_of, load_weight, mean_gradients, pixel_change
from .interface import Cones, Steps
from .layout import Buffers, Terms
from .projections import project


@inlined
def _measure_pixels(block: Block, steps: Steps, terms: Terms) -> tuple[Lanes, ...]:
    """A block's share of the Lagrangian and of the squared residuals, from the 2-D variables."""
    _, flat, columns, has_cells, on_border, (_, _, _, pitch, plane) = block
    has_cell = load(columns, at.HAS_CELL * pitch)
    u, up = load(flat, at.U * plane), load(flat, at.U * plane - pitch)
    across = (u - load(flat, at.U * plane - 1)) * has_cell
    checkerboard = (across - (up - load(flat, at.U * plane - pitch - 1))) * load(
        flat, at.CELL * plane
    )
    chi = load(flat, at.CHI * plane)
    value = chi * checkerboard
    moved = minimum(maximum(chi + steps.checkerboard * checkerboard, -steps.damping), steps.damping)
    residual = (moved - chi) / steps.checkerboard
    squares = residual * residual
    if terms.closed:
        across *= 1.0 if on_border else 0.0
        down = (u - up) * load(columns, at.ON_BORDER * pitch) * has_cells
        value += across * load(flat, at.PSI1 * plane) + down * load(flat, at.PSI2 * plane)
        squares += across * across + down * down
    data = splat(flat, 0.0)
    if terms.linear:
        data += u * load(flat, at.LINEAR * plane)
    if terms.fidelity:
        distance = abs(u - load(flat, at.TARGET * plane))
        slope = load(flat, at.ABSOLUTE * plane) + 0.5 * load(flat, at.QUADRATIC * plane) * distance
        data += slope * distance
    gradient = pixel_change(block, steps, terms) / steps.image
    return value, data, gradient * gradient, squares


@kernel
def measure(
    buffers: Buffers,
    cones: Cones,
    terms: Terms,
    steps: Steps,
    corner_slope: float,
    counter: Array,
    totals: Array,
) -> None:
    """Fill ``totals[row]`` with each row's ``Totals``, with any other threads that call this."""
    mode = flush_denormals()
    rows, blocks = len(buffers.homes) - 2, buffers.homes.shape[1] - 2
    directions = pointer(buffers.directions)
    lanes = lanes_of(directions)
    voxel = at.FIELDS * lanes
    while True:
        row = claim(pointer(counter))
        if row >= rows:
            break
        for index in range(blocks):
            home = home_of(buffers, row, index)
            if not home:
                continue
            to_above = home_of(buffers, row - 1, index) - home
            to_left = home_of(buffers, row, index - 1) - home
            block = block_at(buffers, row, index)
            slots, flat, columns, has_cells, _, strides = block
            n_theta, block_size, row_size, pitch, plane = strides
            open1 = load(columns, at.HAS_CELL * pitch)
            open2 = load(columns, at.HAS_PIXEL * pitch) * has_cells
            has_cell = load(flat, at.CELL * plane)
            half = 0.5 * has_cell
            if terms.gated:
                open1, open2 = load(flat, at.OPEN1 * plane), load(flat, at.OPEN2 * plane)
            mean1, mean2 = mean_gradients(block)
            weight = load_weight(cones.weighted, flat, at.WEIGHT * plane)
            value, data, pixel_squares, plane_squares = _measure_pixels(block, steps, terms)
            cone = divergences = flux = gradients = duals = splat(slots, 0.0)
            length = turning = bending = corners = splat(slots, 0.0)
            for k in range(n_theta):
                here = offset(slots, k * voxel)
                after = offset(slots, (k + 1) * voxel if k + 1 < n_theta else 0)
                below, right = offset(here, row_size), offset(here, block_size)
                above, left = offset(here, to_above), offset(here, to_left)
                far1, far2 = load(here, at.X1 * lanes), load(here, at.X2 * lanes)
                near1 = load(above, at.X1 * lanes)
                near2 = left_neighbours(load(left, at.X2 * lanes), far2)
                near3, far3 = load(here, at.Y * lanes), load(after, at.Y * lanes)
                xi1, xi2 = load(here, at.XI1 * lanes), load(here, at.XI2 * lanes)
                xi3, phi = load(here, at.XI_THETA * lanes), load(here, at.PHI * lanes)

                m1, m2, m3 = half * (near1 + far1), half * (near2 + far2), half * (near3 + far3)
                divergence = has_cell * (far1 - near1 + far2 - near2 + steps.ratio * (far3 - near3))
                value += m1 * xi1 + m2 * xi2 + m3 * xi3 + divergence * phi
                divergences += divergence * divergence
                flux += m1 * m1 + m2 * m2 + m3 * m3
                duals += xi1 * xi1 + xi2 * xi2 + xi3 * xi3

                g1 = 0.5 * (xi1 + load(below, at.XI1 * lanes)) + phi - load(below, at.PHI * lanes)
                beyond = 0.5 * load(right, at.XI2 * lanes) - load(right, at.PHI * lanes)
                g2 = 0.5 * xi2 + phi + right_neighbours(0.5 * xi2 - phi, beyond)
                g1, g2 = open1 * (g1 - mean1), open2 * (g2 - mean2)
                g3 = 0.5 * (xi3 + load(after, at.XI_THETA * lanes))
                g3 += steps.ratio * (phi - load(after, at.PHI * lanes))
                gradients += g1 * g1 + g2 * g2 + g3 * g3

                cos, sin = splat(slots, directions[2 * k]), splat(slots, directions[2 * k + 1])
                eta = (xi1 + steps.cone * m1, xi2 + steps.cone * m2, xi3 + steps.cone * m3)
                nearest = project(cones.dual_set, weight, eta, cos, sin)
                r1, r2, r3 = nearest[0] - xi1, nearest[1] - xi2, nearest[2] - xi3
                cone += r1 * r1 + r2 * r2 + r3 * r3
                s = maximum((eta[0] - nearest[0]) * cos + (eta[1] - nearest[1]) * sin, 0.0)
                t = abs(eta[2] - nearest[2])
                length += s
                turning += t
                bending += if_greater(s, corner_slope * t, t * t / s, 0.0)
                corners += if_greater(s, corner_slope * t, 0.0, t)

            unit = 1 / steps.cone
            sums = (
                total(value), total(data), total(cone) * unit * unit, total(divergences),
                total(flux), total(gradients), total(duals), total(length) * unit,
                total(turning) * unit, total(bending) * unit, total(corners) * unit,
                total(pixel_squares), total(plane_squares),
            )  # fmt: skip
            for field in range(len(sums)):
                totals[row, field] += sums[field]
    restore_denormals(mode)
