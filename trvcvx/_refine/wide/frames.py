"""A frame or a bar beside a wide hole, whose hidden part is no guess."""

import numpy as np

from ...model.arrays import Array
from .regions import Box

#: A frame leaves this many rows, and differs from this share of the first of them.
_LEAST_FRAMED, _FRAME_STEP = 16, 0.75
#: In a row, to say that it has one colour.
_FEWEST_KNOWN = 6


def _plain_rows(values: Array, known: Array) -> tuple[Array, Array]:
    """Which rows have one colour, and each row's first."""
    colours = values[np.arange(len(values)), known.argmax(axis=1)]
    is_same = (values == colours[:, None]).all(axis=2) | ~known
    return is_same.all(axis=1) & (known.sum(axis=1) >= _FEWEST_KNOWN), colours


def _frame_rows(values: Array, known: Array) -> tuple[int, Array]:
    """How many rows at the top have one colour each and end in a step, and each row's colour."""
    if not _plain_rows(values[:1], known[:1])[0]:  # Most windows need no more.
        return 0, values[:, 0]
    is_plain, colours = _plain_rows(values, known)
    if is_plain.all():
        return len(values), colours
    most = int(np.r_[is_plain[:-_LEAST_FRAMED], False].argmin())
    # A shape on a plain ground reaches its first row in only a few places.
    is_inside = known[1 : most + 1] & ~_plain_rows(values.swapaxes(0, 1), known.T)[0]
    is_step = (values[1 : most + 1] != colours[:most, None]).any(axis=2) & is_inside
    (ends,) = np.nonzero(is_step.sum(axis=1) > _FRAME_STEP * is_inside.sum(axis=1))
    return int(ends.max(initial=-1)) + 1, colours


def with_frame(values: Array, known: Array) -> tuple[Array, Box]:
    """The values with any frame round them made whole, and what lies inside it."""
    values, margins = values.copy(), [0, 0, 0, 0]
    inner = values
    for side in (0, 1, 2, 3) * 2:  # Rows may be plain only between the frame's columns.
        if not known.size:
            break
        count, colours = _frame_rows(inner, known)
        np.copyto(inner[:count], colours[:count, None])
        margins[side] += count
        inner, known = np.rot90(inner[count:]), np.rot90(known[count:])
    top, right, bottom, left = margins
    return values, (slice(top, len(values) - bottom), slice(left, values.shape[1] - right))
