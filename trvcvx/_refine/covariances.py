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

_BELL = np.exp(-0.5 * ((np.arange(SIDE) - (SIDE - 1) / 2) / _FOCUS_REACH) ** 2)
FOCUS = np.outer(_BELL, _BELL).astype(np.float32)


def _waves(first: Array, second: Array) -> Array:
    angles = 2 * np.pi / _SIZE * np.outer(first, second)
    return np.stack([np.cos(angles), np.sin(angles)]).astype(np.float32)


def _smoothing(to: Array, given: Array) -> Array:
    apart = (to[:, None] - given + SIDE) % _SIZE - SIDE
    weights = np.exp(-0.5 * (2 * np.pi * _LAG_REACH / _SIZE * apart) ** 2)
    return np.asarray(weights * (weights > 1e-9), np.float32)


_WHOLE, _HALF, _WIDER = np.arange(_SIZE), np.arange(SIDE + 1), np.arange(-_RIM, SIDE + 1 + _RIM)
_FORWARD = _waves(_WHOLE, np.arange(SIDE)), _waves(np.arange(SIDE), _WIDER)
_SMOOTH = _smoothing(_WHOLE, _WHOLE), _smoothing(_HALF, _WIDER).T.copy()
_SLOPE_GAIN = 4 * np.sin(np.pi * _WHOLE / _SIZE) ** 2
#: From the power of slopes to that of values, with the inner columns counted for both halves.
_FACTORS = (
    np.where(_HALF % SIDE, 2, 1) / (_SLOPE_GAIN[:, None] + _SLOPE_GAIN[_HALF] + 0.01)
).astype(np.float32)
_BACK = _waves(_WHOLE - SIDE, _WHOLE), _waves(_HALF, _WHOLE - SIDE)


def covariances(windows: Array) -> Array:
    """With lag 0 in the middle, in units of a step's variance. Slopes leak less than values."""
    slopes = np.zeros((2, *windows.shape), np.float32)
    slopes[0, :, :-1], slopes[1, :, :, :-1] = np.diff(windows, axis=1), np.diff(windows, axis=2)
    slopes *= FOCUS
    (cos, sin), even, odd = _FORWARD[0], slopes @ _FORWARD[1][0], slopes @ _FORWARD[1][1]
    parts = cos @ even - sin @ odd, cos @ odd + sin @ even
    power = np.add(*(np.einsum("swyx,swyx->wyx", part, part) for part in parts))
    spectra = (_SMOOTH[0] @ (power @ _SMOOTH[1]) + np.float32(1e-20)) * _FACTORS
    lags = _BACK[0][0] @ spectra @ _BACK[1][0] - _BACK[0][1] @ spectra @ _BACK[1][1]
    step = lags[:, SIDE, SIDE] - (lags[:, SIDE, SIDE + 1] + lags[:, SIDE + 1, SIDE]) / 2
    return np.asarray(lags / step[:, None, None])
