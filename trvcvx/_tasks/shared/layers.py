"""Setting aside what lies far outside a picture's typical range.

A solver's steps and its stop follow the range of its problem, so a sun or a no-data value would
spoil them for everything else. The model treats each level line by itself, so little is lost by
cutting the picture at a level, and restoring the two layers apart.
"""

import numpy as np

from ..._tuning import Tuning
from ...model.arrays import Array


class tuning(Tuning):
    """Fitted on the corpus."""

    headroom = 0.5  # how many typical ranges, above and below, still belong to the ordinary layer


def ordinary(values: Array) -> Array:
    """The ordinary layer of ``values``, whose typical range is 0 to 1. The rest is the excess."""
    return np.asarray(np.clip(values, -tuning.headroom, 1 + tuning.headroom))


def is_excessive(values: Array) -> Array:
    """Where ``values`` have an excess. A NaN has none."""
    return np.asarray((values < -tuning.headroom) | (values > 1 + tuning.headroom))


def without_excess(window: Array) -> Array:
    """With NaN for the values that have one, so that it sways no estimate."""
    excessive = is_excessive(window)
    return np.where(excessive, np.nan, window) if excessive.any() else window


def along(axis: Array, window: Array) -> Array:
    """A window's ordinary values along an axis of colour. An infinity stands for the others."""
    plane = window @ axis
    if (excessive := is_excessive(window)).any():
        plane[excessive.any(axis=2)] = np.inf
    return np.asarray(plane)
