"""How noise depends on frequency.

Demosaicing, resampling and JPEG empty the highest frequencies, and leave the noise at the lower
ones, where texture is too. Noise has a short reach, so its spectrum levels off towards 0, and
texture's goes on rising. Where even the flattest blocks show no such plateau, they set only an
upper limit on the noise, and no more is assumed than a camera commonly has.
"""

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
LOW, MIDDLE, HIGH, TOP = 1, 3, 5, 7
# The constants below were fitted on every second PolyU crop, Set12, and simulated cameras.
_FLATTEST, _MOST = 0.15, 0.9
#: The rise from the middle band to the lowest two: the most for noise, and the least for texture.
_RISES = (1.5, 2.05)
#: Below its knee, a spectrum of noise rises as no more than this power of the wavelength.
_STEEPEST = 0.3
#: A camera's noise in grey levels, RMS, and the most that it exceeds that of its flattest blocks.
_COMMON, _UNEVEN = 3.4, 4
#: Cameras smooth colour in flat parts alone. Its noise is still little more than brightness's.
_COLOUR_UNEVEN, _COLOUR_LIMIT = 3, 1.3


def _in_flattest(energies: Array, share: float) -> Array:
    """Each band's amplitude, in blocks chosen by the other bands so that the choice has no bias."""
    relative = energies[:, : MIDDLE + 1] / np.quantile(energies[:, : MIDDLE + 1], 0.2, axis=0)
    scores = relative * np.sqrt(_COUNTS[: MIDDLE + 1])
    amplitudes = []
    for band in range(len(CENTRES)):
        others = scores.sum(axis=1) - (scores[:, band] if band <= MIDDLE else 0)
        amplitudes.append(np.median(energies[others <= np.quantile(others, share), band]))
    # The median of a mean of few squares lies below their expectation.
    return np.asarray(np.sqrt(amplitudes / (1 - 2 / (9 * _COUNTS)) ** 3))


def _levelled(amplitudes: Array, knee: int) -> Array:
    limits = amplitudes[knee] * np.maximum(CENTRES[knee] / CENTRES, 1) ** _STEEPEST
    return np.asarray(np.minimum(amplitudes, limits))


def deviation_of(spectrum: Array) -> float:
    """Of a pixel."""
    return float(np.sqrt(np.average(spectrum**2, weights=_COUNTS)))


def noise_spectra(blocks: Array, white: Array, grey_level: float) -> tuple[Array, float]:
    """Axes × ``CENTRES``: the deviation that white noise of the same density would have.

    ``blocks`` have even noise, and their first axis is brightness. ``white`` is each axis's level
    if its noise is white. Also returns how clear the plateau is, from 0 to 1.
    """
    energies = np.moveaxis(band_energies(_without_slopes(blocks), _EDGES), 1, 0) + 1e-24
    flattest, most = (
        np.array([_in_flattest(each, share) for each in energies])
        for share in (max(_FLATTEST, 60 / len(blocks)), _MOST)
    )
    rise = flattest[0, 0] * flattest[0, LOW] / flattest[0, MIDDLE] ** 2
    noise_share = float(np.interp(rise, np.square(_RISES), (1, 0)))
    middle, high = (flattest[:, band] / flattest[:, TOP] for band in (MIDDLE, HIGH))
    falls = ((high > 1.35) & (middle > 1.5)) | ((middle > 2) & (noise_share > 0.9))

    spectra = np.repeat(white[:, None], len(CENTRES), axis=1)
    floors = np.minimum(1.3 * spectra, flattest)
    if falls[0]:
        # A steep fall is the mark of a camera's own smoothing, which spares the noise at edges.
        factor = np.interp(white[0] / flattest[0, HIGH], (0.35, 0.8), (1.3, 1.0))
        measured = factor * np.sqrt(noise_share) * _levelled(flattest[0], MIDDLE)
        common = _levelled(most[0], MIDDLE)
        common *= min(_COMMON * grey_level, _UNEVEN * deviation_of(flattest[0])) / deviation_of(
            common
        )
        spectra[0] = np.max([floors[0], measured, common], axis=0)
    for axis in 1 + np.flatnonzero(falls[1:] | falls[0]):
        limits = _COLOUR_LIMIT * np.minimum(spectra[0], spectra[0, LOW])
        spectra[axis] = np.maximum(
            floors[axis], np.minimum(_COLOUR_UNEVEN * _levelled(most[axis], LOW), limits)
        )
    return spectra, noise_share


def _without_slopes(blocks: Array) -> Array:
    ramp = np.arange(SIDE) - (SIDE - 1) / 2
    ramp /= np.sqrt(SIDE * (ramp**2).sum())
    for each in (ramp, ramp[:, None]):
        blocks = blocks - (blocks * each).sum(axis=(-2, -1), keepdims=True) * each
    return blocks


def patch_covariance(spectrum: Array, side: int) -> Array:
    """Between the pixels of a square patch, in C order."""
    if not np.ptp(spectrum):
        return np.asarray(spectrum[0] ** 2 * np.eye(side**2))
    cycles = fft.fftfreq(64)
    logarithms = np.interp(np.hypot(cycles[:, None], cycles), CENTRES, np.log(spectrum + 1e-12))
    lags = fft.ifft2(np.exp(2 * logarithms)).real
    rows, columns = np.indices((side, side)).reshape(2, -1)
    return np.asarray(lags[rows[:, None] - rows, columns[:, None] - columns])
