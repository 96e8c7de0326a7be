"""Longitudes, which come round again after 360°."""

import numpy as np

FULL_TURN = 360.0
#: Of a pixel: how far rounded coordinates may miss a full turn.
_SLACK = 0.25


def shorter_way(steps: np.ndarray) -> np.ndarray:
    """Differences of longitude, without the jump at the date line."""
    return steps - FULL_TURN * np.round(steps / FULL_TURN)


def spans_globe(step: float, count: int) -> bool:
    """Whether `count` columns go once round the globe. The last may repeat the first."""
    misses = (abs(abs(step) * columns - FULL_TURN) for columns in (count, count - 1))
    return count > 2 and min(misses) < _SLACK * abs(step)
