"""The covariance of each small window of a picture, from its smoothed spectrum.

The Fourier transforms are products of matrices, which at this size is several times quicker.
"""

import numpy as np

from ..model.arrays import Array

SIDE = 36
#: Twice the span of a window, so that no lag within it wraps round.
_SIZE = 2 * SIDE
#: In pixels: the reach of the weight on a window, and that of the lags that are believed.
_FOCUS_REACH, _LAG_REACH = 9, 12
#: The frequencies beyond each end of the half spectrum that its smoothing draws on.
_RIM = 5
#: Slopes say nothing of the lowest frequencies, whose gain is taken to be at least this.
_LEAST_GAIN = 0.01

_BELL = np.exp(-0.5 * ((np.arange(SIDE) - (SIDE - 1) / 2) / _FOCUS_REACH) ** 2)
FOCUS = np.outer(_BELL, _BELL).astype(np.float32)


def _waves(first: Array, second: Array) -> Array:
    angles = 2 * np.pi / _SIZE * np.outer(first, second)
    return np.stack([np.cos(angles), np.sin(angles)]).astype(np.float32)


def _smoothing(to: Array, given: Array) -> Array:
    apart = (to[:, None] - given + SIDE) % _SIZE - SIDE
    weights = np.exp(-0.5 * (2 * np.pi * _LAG_REACH / _SIZE * apart) ** 2)
    return np.asarray(weights * (weights > 1e-9), np.float32)


_HALF, _WIDER = np.arange(SIDE + 1), np.arange(-_RIM, SIDE + 1 + _RIM)
_DOWN, _ACROSS = _waves(_HALF, np.arange(SIDE)), _waves(np.arange(SIDE), _WIDER)
#: A quarter of the spectrum stands for all, as its even and its odd part in the downward frequency.
_IS_INNER = _HALF % SIDE > 0
_SMOOTH_DOWN = _smoothing(_HALF, _HALF) + np.multiply.outer(
    np.array([1, -1], np.float32), _smoothing(_HALF, -_HALF) * _IS_INNER
)
_SMOOTH_ACROSS = _smoothing(_HALF, _WIDER).T.copy()
_SLOPE_GAIN = 4 * np.sin(np.pi * _HALF / _SIZE) ** 2
#: From the power of slopes to that of values, with the inner frequencies counted for both signs.
_FACTORS = (
    np.outer(1 + _IS_INNER, 1 + _IS_INNER) / (_SLOPE_GAIN[:, None] + _SLOPE_GAIN + _LEAST_GAIN)
).astype(np.float32)
_BACK = _waves(_HALF, _HALF)


def _products(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("swyx,swyx->wyx", first, second))


def covariances(windows: Array) -> Array:
    """With lag 0 in the middle, in units of a step's variance. Slopes leak less than values."""
    slopes = np.zeros((2, *windows.shape), np.float32)
    slopes[0, :, :-1], slopes[1, :, :, :-1] = np.diff(windows, axis=1), np.diff(windows, axis=2)
    slopes *= FOCUS
    (cc, sc), (cs, ss) = (
        [down @ across for down in _DOWN] for across in (slopes @ each for each in _ACROSS)
    )
    powers = sum(_products(p, p) for p in (cc, sc, cs, ss)) + np.float32(1e-20)
    parts = powers, 2 * (_products(cs, sc) - _products(cc, ss))
    even, odd = (
        back @ (smooth @ (part @ _SMOOTH_ACROSS) * _FACTORS) @ back
        for part, smooth, back in zip(parts, _SMOOTH_DOWN, _BACK, strict=True)
    )
    unit = 1 / (even[:, 0, 0] - (even[:, 0, 1] + even[:, 1, 0]) / 2)[:, None, None]
    alike, opposed = (even - odd) * unit, (even + odd) * unit
    lags = np.empty((len(windows), _SIZE, _SIZE), np.float32)
    behind, ahead = slice(SIDE, 0, -1), slice(SIDE)
    lags[:, :SIDE, :SIDE], lags[:, :SIDE, SIDE:] = (
        alike[:, behind, behind],
        opposed[:, behind, ahead],
    )
    lags[:, SIDE:, :SIDE], lags[:, SIDE:, SIDE:] = opposed[:, ahead, behind], alike[:, ahead, ahead]
    return lags
