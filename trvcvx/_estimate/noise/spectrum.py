"""How noise depends on frequency: its level in eight bands, and the covariance that follows."""

import numpy as np
from scipy import fft

from ...model.arrays import Array
from .blocks import band_energies, frequencies

SIDE = 16
_EDGES = np.array([0.9, 2.1, 3.5, 5.5, 8, 11, 14, 17, 30]) / (2 * SIDE)
_BANDS = np.digitize(frequencies(SIDE).ravel(), _EDGES)
_COUNTS = np.bincount(_BANDS)[1:]
#: The frequencies, in cycles a pixel, at which a spectrum is given.
CENTRES = np.bincount(_BANDS, frequencies(SIDE).ravel())[1:] / _COUNTS
LOW, MIDDLE = 1, 3


def energies(blocks: Array) -> Array:
    """Of each block in each band, without its slope. White noise has its variance in them all."""
    ramp = np.arange(SIDE) - (SIDE - 1) / 2
    ramp = (ramp / np.sqrt(SIDE * (ramp**2).sum())).astype(blocks.dtype)
    for each in (ramp, ramp[:, None]):
        blocks = blocks - (blocks * each).sum(axis=(-2, -1), keepdims=True) * each
    return band_energies(blocks, _EDGES)


def deviation_of(spectrum: Array) -> float:
    """Of a pixel."""
    return float(np.sqrt(np.average(spectrum**2, weights=_COUNTS)))


def patch_covariance(spectrum: Array, side: int) -> Array:
    """Between the pixels of a square patch, in C order."""
    if not np.ptp(spectrum):
        return np.asarray(spectrum[0] ** 2 * np.eye(side**2))
    cycles = fft.fftfreq(64)
    logarithms = np.interp(np.hypot(cycles[:, None], cycles), CENTRES, np.log(spectrum + 1e-12))
    lags = fft.ifft2(np.exp(2 * logarithms)).real
    rows, columns = np.indices((side, side)).reshape(2, -1)
    return np.asarray(lags[rows[:, None] - rows, columns[:, None] - columns])
