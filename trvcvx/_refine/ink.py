"""Drawing a stroke along a curve."""

import math

import numpy as np

from ..model.arrays import Array

#: Up to this width, a stroke with hard edges is a chain of single pixels.
_HAIRLINE = 1.15


def _resampled(curve: Array, distances: Array, step: float) -> Array:
    travelled = np.r_[0, np.cumsum(distances)]
    stops = np.linspace(0, travelled[-1], math.ceil(travelled[-1] / step - 1e-6) + 1)
    return np.asarray(np.interp(stops, travelled, curve))


def _chain(curve: Array) -> Array:
    """Pixels that touch at least at their corners, with none to spare."""
    steps = np.diff(curve)
    chain: list[complex] = []
    for pixel in np.round(
        _resampled(curve, np.maximum(abs(steps.real), abs(steps.imag)), 0.999999)
    ):
        if len(chain) > 1 and abs(pixel - chain[-2]) < 1.5:
            chain.pop()
        chain.append(pixel)
    return np.array(chain)


def draw(strength: Array, curve: Array, width: float, tone: float, is_soft: bool) -> None:
    """Raise ``strength`` to ``tone`` along ``curve``, whose points are row + column × i."""
    reach = width / 2 + 1
    box = tuple(
        slice(max(0, math.floor(part.min() - reach)), min(side, math.ceil(part.max() + reach) + 1))
        for part, side in zip((curve.real, curve.imag), strength.shape, strict=True)
    )
    rows, columns = np.mgrid[box]
    pixels = rows + 1j * columns
    distance = np.full(pixels.shape, np.inf)
    for point in _resampled(curve, np.abs(np.diff(curve)), 0.25):
        np.minimum(distance, np.abs(pixels - point), out=distance)
    cover: Array
    if is_soft:
        cover = np.clip(max(width, 1) / 2 + 0.5 - distance, 0, 1)
    else:
        cover = (distance <= width / 2) * float(width > _HAIRLINE)
    # A flood fill must not leak through, however thin the stroke.
    middle = np.isin(pixels, _chain(curve))
    cover[middle] = np.maximum(cover[middle], 0.75 if is_soft else 1)
    np.maximum(strength[box], tone * cover, out=strength[box])
