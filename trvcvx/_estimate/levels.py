"""Between the user's values and the model's, which run from 0 to 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from ..model.arrays import Array


@dataclass(frozen=True)
class Levels:
    """The known values' range in each channel. The model sees the widest as a contrast of 1."""

    low: Array
    high: Array
    #: Whether stray pixels lie far outside the range, which was then taken without them.
    has_outliers: bool = False
    #: What the model sees as a contrast of 1, if not that range.
    unit: float = 0.0

    @property
    def black(self) -> float:
        """The value that the model sees as 0."""
        return float(self.low.min())

    @property
    def contrast(self) -> float:
        """The width of the picture's range, or 1 if it is flat."""
        return self.unit or float(self.high.max()) - self.black or 1.0

    def outliers(self, pixels: Array) -> Array:
        """The values that the range was taken without."""
        if not self.has_outliers:
            return np.broadcast_to(False, pixels.shape)
        return np.asarray((pixels < self.low) | (pixels > self.high))

    def normalised(self, pixels: Array) -> Array:
        """``pixels`` as floats from 0 to 1."""
        values = np.asarray(np.subtract(pixels, self.black, dtype=float))
        values /= self.contrast
        return values

    def restored(self, values: Array, dtype: DTypeLike, clip: bool = True) -> Array:
        """The inverse of ``normalised``, within the known range if ``clip``."""
        result = values * self.contrast + self.black
        return to_dtype(np.clip(result, self.low, self.high) if clip else result, dtype)


def to_dtype(values: Array, dtype: DTypeLike) -> Array:
    """Floats as the nearest values of ``dtype``."""
    kind = np.dtype(dtype).kind
    if kind == "b":
        return values > 0.5
    if kind == "f":
        largest = np.finfo(np.dtype(dtype).name).max
        return np.asarray(np.clip(values, -largest, largest).astype(dtype))
    # The largest 64-bit integers round up as floats, and would wrap.
    limits = np.iinfo(np.dtype(dtype).name)
    top = np.nextafter(float(limits.max), 0) if limits.bits == 64 else limits.max
    return np.asarray(np.clip(np.rint(values), limits.min, top).astype(dtype))


def rounded(value: float) -> float:
    """Three significant digits: easy to pass back in, and deaf to the input's rounding."""
    return float(f"{value:.3g}")
