"""A picture's range, without the stray pixels that a faulty sensor or a cosmic ray leaves."""

import numpy as np

from .._tuning import Tuning
from ..model.arrays import Array
from .levels import Levels


class tuning(Tuning):
    """What tells a hot pixel from a part of the picture."""

    #: A stray pixel is an outlier if it lies this many times the picture's range outside that
    #: range. A point of light that has been through a lens is not: its neighbours are in the range.
    fence = 3
    rare = 0.005  # however they are scattered, commoner values are part of the picture


_ROWS_AT_ONCE = 256


def brightest_stroke(plane: Array, darkest: bool = False) -> Array:
    """As a 1 × 1 array, the greatest value that three pixels in a line all reach, or the least."""
    within, among = (np.maximum, np.minimum) if darkest else (np.minimum, np.maximum)
    ends = [(within if len(plane) >= 3 else among).reduce(plane, None, keepdims=True)]
    for top in range(0, len(plane) - 2, _ROWS_AT_ONCE):
        strip = np.ascontiguousarray(plane[top : top + _ROWS_AT_ONCE + 2])
        for first, middle, last in [
            (strip[:-2], strip[1:-1], strip[2:]),
            (strip[:, :-2], strip[:, 1:-1], strip[:, 2:]),
            (strip[:-2, :-2], strip[1:-1, 1:-1], strip[2:, 2:]),
            (strip[:-2, 2:], strip[1:-1, 1:-1], strip[2:, :-2]),
        ]:
            if middle.size:
                ends.append(among.reduce(within(within(first, middle), last), None, keepdims=True))
    return np.asarray(among.reduce(ends))


def without_outliers(whole: Levels, strokes: Levels, samples: list[Array]) -> Levels:
    """From the range of all values, that of the strokes, and some known values of each channel."""
    if not all(each.size for each in samples):
        return whole

    def fences(low: Array, high: Array) -> tuple[float, float]:
        reach = tuning.fence * (float(high.max()) - float(low.min()))
        return low.min() - reach, high.max() + reach

    def is_within(least: float, most: float) -> bool:
        return bool(least <= whole.low.min() and whole.high.max() <= most)

    if (strokes.low > strokes.high).any() or is_within(*fences(strokes.low, strokes.high)):
        return whole
    common = np.array(
        [
            np.quantile(1.0 * each, [tuning.rare, 1 - tuning.rare], method="nearest")
            for each in samples
        ]
    )
    low, high = np.minimum(strokes.low, common[:, 0]), np.maximum(strokes.high, common[:, 1])
    least, most = fences(low, high)
    # On a flat ground, the stray pixels are the picture.
    if least == most or is_within(least, most):
        return whole
    tame = [each[(each >= least) & (each <= most)] for each in samples]
    low = np.where(whole.low < least, np.minimum(low, [each.min() for each in tame]), whole.low)
    high = np.where(whole.high > most, np.maximum(high, [each.max() for each in tame]), whole.high)
    return Levels(low, high, has_outliers=True)
