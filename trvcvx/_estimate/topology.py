"""Measurements of a binary shape."""

from typing import Any

import numpy as np

from ..model.arrays import Array


def foreground(bright: Array) -> bool:
    """The shape's own value: the one that is rarer along the border."""
    border = np.concatenate([bright[0], bright[-1], bright[:, 0], bright[:, -1]])
    return bool(border.mean() <= 0.5)


def edge_count(shape: Array, known: Array | None = None) -> int:
    """How many pairs of neighbours differ, among those that are both ``known``."""
    down, across = shape[1:] != shape[:-1], shape[:, 1:] != shape[:, :-1]
    if known is not None:
        down, across = down & known[1:] & known[:-1], across & known[:, 1:] & known[:, :-1]
    return int(np.count_nonzero(down) + np.count_nonzero(across))


def changes(before: Array, after: Array) -> dict[str, Any]:
    """The area, pieces and holes of two shapes, as ``[before, after]`` pairs."""
    from scipy import ndimage

    shapes = [bright == foreground(before) for bright in (before, after)]
    return {
        "area": [int(np.count_nonzero(shape)) for shape in shapes],
        "pieces": [int(ndimage.label(shape, np.ones((3, 3)))[1]) for shape in shapes],
        "holes": [int(ndimage.label(~np.pad(shape, 1))[1]) - 1 for shape in shapes],
    }
