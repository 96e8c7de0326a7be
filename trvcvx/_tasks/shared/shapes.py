"""What the tasks on binary shapes share.

A hard edge at a slant is a staircase, and the model would charge for every step. So these tasks
solve for a soft shape, and threshold it.
"""

from typing import Any

import numpy as np

from ..._estimate.levels import Levels
from ..._pipeline.picture import Picture
from ...model.arrays import Array


def shape_result(membership: Array, levels: Levels, dtype: np.dtype[Any], soft: bool) -> Array:
    """The membership itself, or the input's two levels."""
    if soft:
        return np.clip(membership, 0, 1).astype(np.float32)[..., None]
    return levels.restored((membership > 0.5)[..., None].astype(float), dtype)


def shape_backdrop(levels: Levels, soft: bool, picture: Picture) -> Array:
    """The result wherever nothing is solved."""
    return levels.normalised(picture.pixels).astype(np.float32) if soft else picture.pixels.copy()
