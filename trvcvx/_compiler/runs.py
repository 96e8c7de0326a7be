"""Moving short runs of pixels, one for each lane, to and from vectors that hold a pixel of each.

This is a transposition. By shuffles it takes a quarter of the instructions of a loop over pixels.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .simd import Vector, shuffle

#: A run is padded to this length, so the runs fill as many vectors. Three shuffles transpose them.
_LONGEST, _ROUNDS = 8, 3


def _at(builder: Any, address: Any, index: Any, length: int) -> Any:
    kind = ir.VectorType(ir.FloatType(), length)
    return builder.bitcast(builder.gep(address, [index]), kind.as_pointer())


def _runs(builder: Any, values: Any, lanes: int, length: int) -> list[Any]:
    pixels, places = values[:2]
    starts = (builder.load(builder.gep(places, [ir.IntType(64)(lane)])) for lane in range(lanes))
    return [_at(builder, pixels, start, length) for start in starts]


def _slots(builder: Any, values: Any, lanes: int, length: int) -> list[Any]:
    vectors, step = values[2:]
    return [_at(builder, vectors, builder.mul(step, step.type(n)), lanes) for n in range(length)]


def movers(length: int) -> tuple[Any, Any]:
    """``gather_runs`` and ``scatter_runs`` for runs of up to 8 float32 values.

    Both take ``(pixels, places, vectors, step)``. Lane ``n`` of the vector at ``vectors[j * step]``
    is ``pixels[places[n] + j]``. The first sets the vectors, and the second adds to the pixels.
    """
    lanes, pairs = Vector(types.float32).lanes, range(0, _LONGEST, 2)

    def gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        padding = [*range(length), *[0] * (_LONGEST - length)]
        rows = [builder.load(run, align=4) for run in _runs(builder, values, lanes, length)]
        rows = [shuffle(builder, row, row, padding) for row in rows]
        if lanes > _LONGEST:
            rows = [
                shuffle(builder, rows[n], rows[n + 1], range(lanes)) for n in range(0, lanes, 2)
            ]
        for _ in range(_ROUNDS):
            rows = [
                shuffle(builder, rows[n], rows[n + 1], range(odd, 2 * lanes, 2))
                for odd in (0, 1)
                for n in pairs
            ]
        for row, slot in zip(rows, _slots(builder, values, lanes, length), strict=False):
            builder.store(row, slot, align=4)
        return context.get_dummy_value()

    def scatter(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [builder.load(slot, align=4) for slot in _slots(builder, values, lanes, length)]
        rows += rows[:1] * (_LONGEST - length)
        zipped = [n // 2 + n % 2 * lanes for n in range(2 * lanes)]
        for _ in range(_ROUNDS):
            rows = [
                shuffle(builder, rows[n // 2], rows[(n + _LONGEST) // 2], half)
                for n in pairs
                for half in (zipped[:lanes], zipped[lanes:])
            ]
        for lane, run in enumerate(_runs(builder, values, lanes, length)):
            row, first = divmod(lane * _LONGEST, lanes)
            added = shuffle(builder, rows[row], rows[row], range(first, first + length))
            builder.store(builder.fadd(builder.load(run, align=4), added), run, align=4)
        return context.get_dummy_value()

    def typed(emit: Any) -> Any:
        @intrinsic
        def move(typing: Any, pixels: Any, places: Any, vectors: Any, step: Any) -> Any:
            return types.none(pixels, places, vectors, types.intp), emit

        return move

    return typed(gather), typed(scatter)
