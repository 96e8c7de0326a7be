"""A first guess at a picture's two regions."""

import numpy as np
from scipy import ndimage

from ..model.arrays import Array


def joined(parts: list[Array]) -> Array:
    """The pixels of several windows, in one row."""
    return np.concatenate([part.reshape(-1, *part.shape[2:]) for part in parts])


def first_split(planes: list[Array], noise: float) -> Array:
    """The ``joined`` pixels that lie above Otsu's threshold, once blurred."""
    spread = float(np.std(joined([ndimage.gaussian_filter(plane, 1.5) for plane in planes])))
    blur = min(2.0, 0.5 + 0.5 * noise / max(spread, 1e-12))
    values = joined([ndimage.gaussian_filter(plane, blur) for plane in planes])
    ordered = np.sort(values)
    below = np.arange(1, len(ordered))
    separation = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (len(ordered) - below))
    return np.asarray(values > ordered[separation.argmax()])
