"""The compiled steps of ``nonlocal_bayes``. A patch is named by the flat index of its corner.

Groups are estimated a vector at a time, one in each lane, so the linear algebra reads as if it were
on numbers. Their patches are held as ``[pixel, member, lane]``.
"""

import numpy as np

from ..._compiler.machine import flush_denormals, inlined, kernel, restore_denormals
from ..._compiler.memory import aligned_zeros
from ..._compiler.runs import movers
from ..._compiler.simd import Address, Lanes, lanes_of, load, offset, pointer, splat, sqrt, store
from ...model.arrays import Array
from .sizes import GROUP, RADIUS, SIDE

_SIZE = SIDE * SIDE
#: Vectors from one pixel's members to the next's. A power of two would crowd the cache's sets.
_PITCH = GROUP + 1
_MOST_LANES = 16
#: So many members are estimated at once. They stay in the nearest cache.
_BLOCK = 8
_CANDIDATES = 1 << ((2 * RADIUS + 1) ** 2 + _MOST_LANES).bit_length()
#: In the bits of a float32: the largest, and a factor of two.
_FURTHEST, _OCTAVE = 0x7FFFFFFF, 1 << 23
_gather_runs, _scatter_runs = movers(SIDE)


@inlined
def _threshold(keys: Array, guess: int) -> int:
    """A value that ``GROUP`` of the distinct ``keys`` do not exceed, by bisection round a guess."""
    low, high, middle, stride = 0, _FURTHEST, guess, _OCTAVE // 4
    while True:
        below = np.int32(0)
        for index in range(_CANDIDATES):
            below = np.int32(below + np.int32(keys[index] <= np.int32(middle)))
        if below == GROUP:
            return middle
        if below < GROUP:
            low = middle + 1
        else:
            high = middle - 1
        middle, stride = min(max((low + high) // 2, middle - stride), middle + stride), 2 * stride


@kernel
def _match(
    guide: Array, across: Array, down: Array, groups: Array, distances: Array, keys: Array
) -> None:
    mode = flush_denormals()
    rows, columns = guide.shape[0] - _MOST_LANES, guide.shape[1]
    start, bits, limit = pointer(guide), distances.view(np.int32), _FURTHEST // 2
    for number in range(len(groups)):
        y, x = down[number // len(across)], across[number % len(across)]
        top, left = max(0, y - RADIUS), max(0, x - RADIUS)
        height = min(rows - SIDE, y + RADIUS) + 1 - top
        width = min(columns - SIDE, x + RADIUS) + 1 - left
        own = offset(start, y * columns + x)
        for row in range(height):
            for column in range(0, width, lanes_of(start)):
                other = offset(start, (top + row) * columns + left + column)
                even = odd = splat(start, 0.0)
                for i in range(SIDE):
                    for j in range(0, SIDE, 2):
                        at = i * columns + j
                        first, second = load(other, at) - own[at], load(other, at + 1) - own[at + 1]
                        even += first * first
                        odd += second * second
                store(pointer(distances), row * width + column, even + odd)
        # The bits of positive floats sort as integers do. The index in the last few breaks ties.
        for index in range(_CANDIDATES):
            key = np.int32((bits[index] & (_FURTHEST - _CANDIDATES + 1)) + index + 1)
            keys[index] = key if index < height * width else np.int32(_FURTHEST)
        keys[(y - top) * width + x - left] = 0
        limit, found = _threshold(keys, limit), 0
        for index in range(height * width):
            pointer(bits)[found] = index
            found += pointer(keys)[index] <= limit
        for member in range(GROUP):
            line = np.uint32(bits[member]) // np.uint32(width)
            groups[number, member] = (top + line) * columns + left + bits[member] - line * width
    restore_denormals(mode)


def match_patches(guide: Array, across: Array, down: Array) -> Array:
    """For each corner in ``down`` × ``across``, the nearby patches that are most like its own."""
    top = max(0, int(down[0]) - RADIUS)
    # The last vector of a row of distances reads on past the picture's end.
    padded = np.pad(guide[top : down[-1] + RADIUS + SIDE], [(0, _MOST_LANES), (0, 0)])
    groups = np.empty((len(down) * len(across), GROUP), np.int32)
    scratch = np.empty(_CANDIDATES, np.float32), np.empty(_CANDIDATES, np.int32)
    _match(padded, across, down - top, groups, *scratch)
    return groups.astype(np.int64) + top * guide.shape[1]


@inlined
def _gather(picture: Array, corners: Address, into: Address) -> None:
    lanes, columns = lanes_of(into), picture.shape[1]
    for i in range(SIDE):
        for member in range(0, GROUP * lanes, lanes):
            slot = offset(into, i * SIDE * _PITCH * lanes + member)
            _gather_runs(
                offset(pointer(picture), i * columns), offset(corners, member), slot, _PITCH * lanes
            )


@inlined
def _mean(patches: Address) -> Lanes:
    lanes, total = lanes_of(patches), splat(patches, 0.0)
    for pixel in range(_SIZE):
        part = splat(patches, 0.0)
        for member in range(GROUP):
            part += load(patches, (pixel * _PITCH + member) * lanes)
        total += part
    return total * (1 / (_SIZE * GROUP))


@inlined
def _shift(patches: Address, mean: Lanes) -> None:
    for index in range(0, _SIZE * _PITCH * lanes_of(patches), lanes_of(patches)):
        store(patches, index, load(patches, index) - mean)


@inlined
def _add_covariances(guides: Address, gains: Address, noise: Array, matrix: Address) -> None:
    """The lower triangle of the guides' covariance plus the noise's, two by two."""
    lanes = lanes_of(guides)
    row = _PITCH * lanes
    for i in range(0, _SIZE, 2):
        for j in range(0, i + 1, 2):
            a = b = c = d = splat(guides, 0.0)
            for member in range(0, GROUP * lanes, lanes):
                p, q = load(guides, i * row + member), load(guides, (i + 1) * row + member)
                r, s = load(guides, j * row + member), load(guides, (j + 1) * row + member)
                a += p * r
                b += p * s
                c += q * r
                d += q * s
            for index, total in enumerate((a, b, c, d)):
                u, v = i + index // 2, j + index % 2
                shared = load(gains, u * lanes) * load(gains, v * lanes) * noise[u, v]
                store(matrix, (u * _SIZE + v) * lanes, total * (1 / (GROUP - 1)) + shared)


@inlined
def _factorise(matrix: Address) -> None:
    """Cholesky's method, in place. The diagonal is left as its reciprocals."""
    lanes = lanes_of(matrix)
    for j in range(_SIZE):
        upper, inverse = offset(matrix, j * _SIZE * lanes), splat(matrix, 0.0)
        for i in range(j, _SIZE):
            lower = offset(matrix, i * _SIZE * lanes)
            value = whole = load(lower, j * lanes)
            for k in range(0, j * lanes, lanes):
                value -= load(lower, k) * load(upper, k)
            if i == j:
                # Next to no noise beside a strong edge is more than single precision can hold.
                inverse = 1.0 / sqrt(abs(value) + 1e-5 * whole + 1e-20)
            store(lower, j * lanes, inverse if i == j else value * inverse)


@inlined
def _combine(
    target: Address, weights: Address, step: int, rows: Address, count: int, scale: Lanes
) -> None:
    """``target = scale (target - Σ weights[k] rows[k])``, for ``_BLOCK`` members."""
    lanes, t = lanes_of(target), target
    a, b, c, d = load(t, 0), load(t, lanes), load(t, 2 * lanes), load(t, 3 * lanes)
    e, f, g, h = load(t, 4 * lanes), load(t, 5 * lanes), load(t, 6 * lanes), load(t, 7 * lanes)
    for k in range(count):
        w, r = load(weights, k * step), offset(rows, k * _PITCH * lanes)
        a -= w * load(r, 0)
        b -= w * load(r, lanes)
        c -= w * load(r, 2 * lanes)
        d -= w * load(r, 3 * lanes)
        e -= w * load(r, 4 * lanes)
        f -= w * load(r, 5 * lanes)
        g -= w * load(r, 6 * lanes)
        h -= w * load(r, 7 * lanes)
    for index, value in enumerate((a, b, c, d, e, f, g, h)):
        store(t, index * lanes, value * scale)


@inlined
def _divide(matrix: Address, patches: Address) -> None:
    """A block of members by the matrix that was factorised, in place."""
    lanes = lanes_of(matrix)
    row, down = _PITCH * lanes, _SIZE * lanes
    for i in range(_SIZE):
        line = offset(matrix, i * down)
        _combine(offset(patches, i * row), line, lanes, patches, i, load(line, i * lanes))
    for i in range(_SIZE - 1, -1, -1):
        pivot, target = offset(matrix, i * (down + lanes)), offset(patches, i * row)
        _combine(
            target, offset(pivot, down), down, offset(target, row), _SIZE - 1 - i, load(pivot, 0)
        )


@inlined
def _times_noise(
    patches: Address, gains: Address, noise: Array, taper: Array, weights: Address, into: Address
) -> None:
    """A block of members times the noise's covariance, tapered."""
    lanes = lanes_of(patches)
    row = _PITCH * lanes
    for i in range(_SIZE):
        first, count = (i, 1) if noise[0, 1] == 0 else (0, _SIZE)
        for k in range(count):
            store(weights, k * lanes, load(gains, (first + k) * lanes) * noise[i, first + k])
        for member in range(0, _BLOCK * lanes, lanes):
            store(into, i * row + member, splat(into, 0.0))
        scale = load(gains, i * lanes) * -taper[i]
        _combine(offset(into, i * row), weights, lanes, offset(patches, first * row), count, scale)


@inlined
def _scatter(patches: Address, corners: Address, picture: Array) -> None:
    lanes, columns = lanes_of(patches), picture.shape[1]
    for member in range(0, GROUP * lanes, lanes):
        for i in range(SIDE):
            slot = offset(patches, i * SIDE * _PITCH * lanes + member)
            _scatter_runs(
                offset(pointer(picture), i * columns), offset(corners, member), slot, _PITCH * lanes
            )


@inlined
def _add_taper(taper: Array, corner: Address, columns: int) -> None:
    for i in range(SIDE):
        for j in range(SIDE):
            corner[i * columns + j] += taper[i * SIDE + j]


@kernel
def _estimate(
    pictures: tuple[Array, Array, Array],
    noise: Array,
    groups: Array,
    taper: Array,
    sums: Array,
    scratch: Array,
    corners: Array,
) -> None:
    mode = flush_denormals()
    noisy, guide, gain = pictures
    guides, columns = pointer(scratch), noisy.shape[1]
    lanes = lanes_of(guides)
    patches = offset(guides, _SIZE * _PITCH * lanes)
    matrix = offset(patches, _SIZE * _PITCH * lanes)
    gains = offset(matrix, _SIZE * _SIZE * lanes)
    weights = offset(gains, _SIZE * lanes)
    for first in range(0, len(groups), lanes):
        used = min(lanes, len(groups) - first)
        for lane in range(lanes):
            group = first + min(lane, used - 1)
            for member in range(GROUP):
                corners[member * lanes + lane] = groups[group, member]
                if lane < used:
                    _add_taper(taper, offset(pointer(sums[1]), groups[group, member]), columns)
        _gather(guide, pointer(corners), guides)
        _gather(noisy, pointer(corners), patches)
        # The members are alike, so one's gains serve for all.
        middle = offset(pointer(corners), GROUP // 2 * lanes)
        for i in range(SIDE):
            _gather_runs(
                offset(pointer(gain), i * columns), middle, offset(gains, i * SIDE * lanes), lanes
            )
        # Spare lanes repeat the last group, with no noise to take out.
        for lane in range(used, lanes):
            for pixel in range(_SIZE):
                gains[pixel * lanes + lane] = 0
        level = _mean(guides)
        _shift(guides, level)
        _shift(patches, level if noise[0, 1] else _mean(patches))
        _add_covariances(guides, gains, noise, matrix)
        _factorise(matrix)
        for member in range(0, GROUP * lanes, _BLOCK * lanes):
            block = offset(patches, member)
            _divide(matrix, block)
            _times_noise(block, gains, noise, taper, weights, offset(guides, member))
        _scatter(guides, pointer(corners), sums[0])
    restore_denormals(mode)


def estimate_groups(
    noisy: Array, guide: Array, gains: Array, noise: Array, groups: Array, taper: Array, sums: Array
) -> None:
    """Add each patch's expected noise, tapered, to ``sums[0]``. ``sums[1]`` gets the taper.

    White noise leaves a group's own mean level exact enough. Otherwise the guide's is taken.
    """
    scratch = aligned_zeros(((2 * _PITCH + _SIZE + 2) * _SIZE * _MOST_LANES,), np.float32)
    _estimate(
        (noisy, guide, gains),
        noise,
        groups,
        taper,
        sums,
        scratch,
        np.empty(GROUP * _MOST_LANES, np.int64),
    )
