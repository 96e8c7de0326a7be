"""The data of the cases. No random generator is used, since its stream may change."""

import numpy as np

from ..model.arrays import Array

SHAPE = (7, 8)


def noise(shape: tuple[int, int] = SHAPE) -> Array:
    """Values in [-1, 1] with no symmetry or pattern."""
    return np.sin(np.arange(1, shape[0] * shape[1] + 1) ** 2.0).reshape(shape)


def blob(shape: tuple[int, int] = SHAPE) -> Array:
    """A soft, tilted, off-centre ellipse, in [0, 1]."""
    row, column = np.indices(shape)
    y, x = row / shape[0] - 0.42, column / shape[1] - 0.48
    return 0.5 + 0.5 * np.tanh(2.8 - 8 * np.hypot(y + 0.25 * x, x))


def noisy_blob(shape: tuple[int, int] = SHAPE) -> Array:
    """The blob, with noise."""
    return blob(shape) + 0.15 * noise(shape)


def island() -> tuple[Array, Array]:
    """A picture and its mask: flat known regions for a seal to act on, and a constant border."""
    image, mask = np.zeros(SHAPE), np.zeros(SHAPE, bool)
    mask[1:-1, 1:-1] = mask[0, 2:6] = mask[2:5, -1] = True
    image[3:5, 3:5], mask[3:5, 3:5] = 1, False
    image[2, 5], mask[2, 5] = 0.6, False
    return image, mask


def straight_edge(rows: int, columns: int) -> Array:
    """A unit step between two rows."""
    return (np.indices((rows, columns))[0] >= rows // 2).astype(float)


def pebbles(shape: tuple[int, int]) -> Array:
    """Soft-edged round shapes about 15 pixels across, in [0, 1], at any size."""
    row, column = np.indices(shape)
    waves = np.sin(0.21 * row + 0.08 * column) * np.cos(0.17 * column - 0.05 * row)
    return 0.5 + 0.5 * np.tanh(4 * waves + np.sin(0.043 * (row + 2 * column)))
