"""Estimating Gaussian noise."""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..model.arrays import Array

_PATCH = 7
_MOST_PATCHES, _FEWEST_PATCHES = 40_000, 500
#: Nearly every patch of pure noise has a mean squared difference below this many variances.
_FLAT_LIMIT = 3.4
_NORMAL_MAD = 0.6745
#: The mean slope that unit noise alone has, after a blur of 1.5 pixels.
_NOISE_SLOPE = 0.111


def _patches(planes: list[Array], stride: int) -> Array:
    views = [sliding_window_view(plane, (_PATCH, _PATCH))[::stride, ::stride] for plane in planes]
    return np.concatenate([view.reshape(-1, _PATCH, _PATCH) for view in views])


def _variance(patches: Array) -> float:
    """The level at which the covariance's eigenvalues stop being skewed by the picture's."""
    eigenvalues = np.linalg.eigvalsh(np.cov(patches.reshape(len(patches), -1).T))
    for count in range(len(eigenvalues), 1, -1):
        if eigenvalues[:count].mean() <= np.median(eigenvalues[:count]):
            break
    return max(0.0, float(eigenvalues[:count].mean()))


def noise_level(planes: list[Array], clipped: list[Array]) -> float:
    """The standard deviation of white noise in some windows of one channel.

    Pictures fill few of the dimensions of a patch, and noise fills them all. Patches with texture
    would raise the estimate, and those with ``clipped`` pixels lower it, so both are left out.
    """
    if sum(np.maximum(np.array(p.shape) - _PATCH + 1, 0).prod() for p in planes) < _FEWEST_PATCHES:
        diagonals = [np.diff(np.diff(plane, axis=0), axis=1).ravel() for plane in planes]
        return float(np.median(np.abs(np.concatenate(diagonals)))) / 2 / _NORMAL_MAD
    stride = int(np.ceil(np.sqrt(sum(plane.size for plane in planes) / _MOST_PATCHES)))
    patches, clipping = _patches(planes, stride), _patches(clipped, stride).mean(axis=(1, 2))
    roughness = np.mean([(np.diff(patches, axis=a) ** 2).mean(axis=(1, 2)) for a in (1, 2)], axis=0)
    # A border or a caption with no noise at all says nothing about the rest.
    usable = (clipping <= max(0.03, np.quantile(clipping, 0.3))) & (roughness > 1e-20)
    if np.count_nonzero(usable) < max(100, 0.05 * len(patches)):
        return 0.0
    patches, roughness = patches[usable], roughness[usable]
    floor = np.quantile(roughness, min(1.0, max(0.05, _FEWEST_PATCHES / len(roughness))))
    variance = _variance(patches)
    for _ in range(3):
        variance = _variance(patches[roughness <= max(_FLAT_LIMIT * variance, floor)])
    return float(np.sqrt(variance))


def channel_noise(windows: list[Array], axes: Array) -> Array:
    """The noise level along each of the colour ``axes``, in normalised windows."""
    clipped: list[Any] = [((window <= 0) | (window >= 1)).any(axis=2) for window in windows]
    return np.array([noise_level([w @ axis for w in windows], clipped) for axis in axes.T])


def detail_over_noise(planes: list[Array], sigma: float) -> float:
    """The picture's own mean slope, in units of its noise."""
    slopes = np.concatenate([ndimage.gaussian_gradient_magnitude(p, 1.5).ravel() for p in planes])
    return math.sqrt(max(0.0, (slopes.mean() / sigma) ** 2 - _NOISE_SLOPE**2))
