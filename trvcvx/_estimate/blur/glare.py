"""What lies far outside a blurred picture's range: a lamp, a star, or a marker of no data."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from ..._tuning import Tuning
from ...model.arrays import Array
from ..holes import dilated
from ..levels import Levels
from ..noise.white import rough_level


class tuning(Tuning):
    """How wide a range one solve can serve."""

    # A value is far if it is beyond the typical range by this many times that, and the noise.
    ranges = 3.0
    deviations = 250
    # A wide glare stretches the typical range. That may reach no further than this many times the
    # range of the values without this share at each end.
    core_ranges = 8.0
    core_tail = 0.15
    class_ratio = 16.0  # glares within this factor of each other are solved together


class Fences(NamedTuple):
    """The least and the greatest value that is not far."""

    low: float
    high: float

    @classmethod
    def round(cls, typical: Levels, windows: list[Array]) -> Self:
        """From windows in the picture's own units, with NaN where they are not to be used."""
        low, high = typical.black, typical.black + typical.contrast
        values = np.concatenate([window[::2, ::2].ravel() for window in windows])
        values = values[np.isfinite(values)]
        # A flat ground says nothing of the range, and a noisy one only of the noise.
        values = values[values != np.median(values)] if values.size else values
        least_reach = tuning.deviations * rough_level([window[..., 0] for window in windows])
        if values.size:
            core = np.quantile(values, (tuning.core_tail, 1 - tuning.core_tail))
            if reach := max(tuning.core_ranges * np.ptp(core), least_reach):
                low, high = max(low, core[0] - reach), min(high, core[1] + reach)
        reach = max(tuning.ranges * (high - low), least_reach)
        return cls(low - reach, high + reach)

    def normalised(self, levels: Levels) -> "Fences":
        """In the units that ``levels`` gives."""
        return Fences(*levels.normalised(np.array(self)))

    def far(self, values: Array) -> Array:
        """The pixels that lie outside in any channel. NaN does not."""
        return np.asarray(((values < self.low) | (values > self.high)).any(axis=2))


def glare_round(far: Array, psf: Array) -> Array:
    """The pixels that the light of the ``far`` ones may have reached."""
    return dilated(far, max(psf.shape) // 2 + 1) if far.any() else far


def glare_classes(values: Array, far: Array, glare: Array) -> Iterator[tuple[Array, float]]:
    """The patches of ``glare`` in groups of like strength, each with its greatest distance from 0.

    A patch whose far pixels all have one value has not been through a lens, and is in no group.
    """
    labels, count = ndimage.label(glare)
    sizes = np.abs(values[far]).max(axis=1)
    least, peaks = (
        np.array(extreme(sizes, labels[far], range(1, count + 1)))
        for extreme in (ndimage.minimum, ndimage.maximum)
    )
    is_lone = np.bincount(labels[far])[1:] == 1
    classes = np.log(np.maximum(peaks, 1)) // np.log(tuning.class_ratio)
    classes[(least == peaks) & ~is_lone] = -1
    for each in np.unique(classes[classes >= 0]):
        yield np.append(False, classes == each)[labels], float(peaks[classes == each].max())
