"""Where a picture's edges are, as a weight that makes level lines cheaper there."""

import numpy as np
from scipy import ndimage

from .._tuning import Tuning
from ..model.arrays import Array

#: The mean slope that unit noise alone has, after a blur of 1.5 pixels.
_NOISE_SLOPE = 0.111


class tuning(Tuning):
    """How edges are found."""

    blur = 0.6  # in pixels, under which slopes are measured


def edge_weight(values: Array, half_slope: float, blur: float | None = None) -> Array:
    """1 where all channels of ``values`` are flat, and 1/2 at a slope of ``half_slope``."""
    squares = sum(
        ndimage.gaussian_gradient_magnitude(
            values[..., channel], blur or tuning.blur, mode="nearest"
        )
        ** 2
        for channel in range(values.shape[2])
    )
    return np.asarray(1 / (1 + np.sqrt(squares) / half_slope))


def detail_over_noise(planes: list[Array], sigma: float) -> float:
    """The picture's own mean slope, in units of its noise. NaN is passed over."""
    slopes = np.concatenate([ndimage.gaussian_gradient_magnitude(p, 1.5).ravel() for p in planes])
    slope = slopes[np.isfinite(slopes)].mean() if np.isfinite(slopes).any() else 0.0
    return float(np.sqrt(max(0.0, (slope / sigma) ** 2 - _NOISE_SLOPE**2)))
