"""Filling a two-level picture's holes from its own autocovariance, which knows how it repeats.

This is indicator kriging (Journel, "Nonparametric estimation of spatial distributions", 1983).
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage

from .._estimate.labels import from_nearest
from .._tuning import Tuning
from ..model.arrays import Array

#: The longest lag that is kept, the side of the part of a hole that is filled at once, and how
#: many known pixels predict it.
_LAG, _PART, _PREDICTORS = 64, 28, 550


class tuning(Tuning):
    """Fitted on drawn print, codes, hatching, cells and blobs. Lengths are in pixels."""

    taper = 20  # the deviation of a Gaussian that fades the long lags, which are poorly known
    drift = 0.3  # the variance of the local mean, as a share of the picture's
    drift_length = 15
    nugget = 0.02
    deepest = 10  # in deeper holes, kriging spoils the model's silhouettes


def autocovariance(planes: list[Array]) -> tuple[float, Array] | None:
    """The share of bright pixels and their covariance by lag, or None if they are all alike."""
    filled = [from_nearest(p > 0.5, np.isnan(p)) for p in planes if np.isfinite(p).any()]
    mean = float(np.mean([plane.mean() for plane in filled] or 0))
    if mean in (0, 1):
        return None
    lags = np.arange(-_LAG, _LAG + 1)
    total = np.zeros((len(lags), len(lags)))
    for plane in filled:
        size = [fft.next_fast_len(max(side, _LAG + 1) + _LAG, real=True) for side in plane.shape]
        total += fft.irfft2(np.abs(fft.rfft2(plane - mean, size)) ** 2, size)[np.ix_(lags, lags)]
    distances = np.hypot(lags[:, None], lags)
    tapered = total / total.max() * np.exp(-0.5 * (distances / tuning.taper) ** 2)
    return mean, tapered + tuning.drift * np.exp(-distances / tuning.drift_length)


def _parts(unknown: Array, wanted: Array) -> Iterator[tuple[Array, Array]]:
    """The places of each part of each shallow hole, and those of the known pixels nearest to it."""
    holes = ndimage.label(unknown & wanted)[0]
    depths = ndimage.distance_transform_edt(unknown)
    for number, box in enumerate(ndimage.find_objects(holes), 1):
        places = np.argwhere(holes[box] == number) + np.array([span.start for span in box])
        if depths[*places.T].max() > tuning.deepest:
            continue
        cells = (places - places.min(axis=0)) // _PART @ (unknown.shape[1], 1)
        for part in (places[cells == cell] for cell in np.unique(cells)):
            corner = np.maximum(part.min(axis=0) - _PART, 0)
            around = unknown[tuple(map(slice, corner, part.max(axis=0) + _PART))]
            elsewhere = np.ones(around.shape, bool)
            elsewhere[*(part - corner).T] = False
            distances = ndimage.distance_transform_edt(elsewhere)[~around]
            nearest = np.argsort(distances, kind="stable")[:_PREDICTORS]
            yield part, np.argwhere(~around)[nearest] + corner


def kriged(bright: Array, unknown: Array, wanted: Array, mean: float, covariance: Array) -> Array:
    """The chance that each wanted unknown pixel is bright. Elsewhere, and in deep holes, NaN."""

    def between(first: Array, second: Array) -> Array:
        down, across = (np.subtract.outer(first[:, a], second[:, a]) for a in range(2))
        return np.asarray(
            covariance[(down + _LAG).clip(0, 2 * _LAG), (across + _LAG).clip(0, 2 * _LAG)]
        )

    chances = np.full(bright.shape, np.nan)
    for part, known in _parts(unknown, wanted):
        system = between(known, known) + tuning.nugget * np.eye(len(known))
        weights = np.linalg.solve(system, bright[*known.T] - mean)
        chances[*part.T] = mean + between(part, known) @ weights
    return chances
