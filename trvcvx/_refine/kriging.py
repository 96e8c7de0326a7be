"""Restoring fine detail to a fill, by kriging.

The model places edges and shading. Its picture then gives each small window a spectrum, and the
best linear predictor for that spectrum estimates the holes again from the known pixels beside them.
All channels share the predictor, so it makes no fringes.
"""

import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy import fft, ndimage
from scipy.linalg import lapack

from ..model.arrays import Array

_SIDE, _STRIDE = 36, 12
#: Twice the span of a window's predictors, so that no lag between them wraps round.
_TRANSFORM = (72, 72)
_BATCH = 16
#: Known pixels predict if they are this near a hole; of those, only so many near the middle.
_RING, _MOST_PREDICTORS = 2, 220
#: Noise on a predictor, against the variance of a step between neighbours.
_NUGGET = 0.1
#: The estimate's share of the result, and the depths in a hole over which that falls to nothing.
_TRUST, _FADE = 0.9, (7, 13)
#: The largest change to a pixel, in steps of the slope round it.
_MOST_CHANGE = 5
#: Lower quartile of the second difference over RMS slope. Drawings and ramps lie below, and stay.
_ROUGHNESS = (0.0065, 0.025)

#: Where next to no window has a say, the model's picture stands.
_MODEL_WEIGHT = 0.04

_OFFSETS = np.arange(_SIDE) - (_SIDE - 1) / 2
_RADIUS = np.hypot(_OFFSETS[:, None], _OFFSETS)
_HANN = np.cos(np.pi * _OFFSETS / _SIDE) ** 2
_BLEND = np.outer(_HANN, _HANN)
_FOCUS = np.exp(-0.5 * (_RADIUS / 9) ** 2)
_NOISE = _NUGGET * np.exp(0.5 * (_RADIUS / 6.5) ** 2)
_CYCLES = fft.fftfreq(_TRANSFORM[0])
_LAG_TAPER = np.exp(-0.5 * (np.hypot(_CYCLES[:, None], _CYCLES) * _TRANSFORM[0] / 12) ** 2)
_SLOPE_GAIN = 4 * np.sin(np.pi * _CYCLES) ** 2
_SLOPE_GAIN = (_SLOPE_GAIN[:, None] + _SLOPE_GAIN + 0.01)[:, : _TRANSFORM[1] // 2 + 1]
_TRIANGLE = np.tril_indices(_MOST_PREDICTORS)
_IN_PLANE = np.pad(np.ones((1, 3, 3), bool), [(1, 1), (0, 0), (0, 0)])

#: Rows and columns that broadcast against each other.
Index = tuple[Array, Array]


def _spectra(windows: Array) -> Array:
    """Each window's smoothed spectrum. It is taken of the slopes, which leak less."""
    slopes = [np.diff(windows, axis=axis, append=windows.take([-1], axis)) for axis in (2, 3)]
    weighted = (np.concatenate(slopes, axis=1) * _FOCUS).astype(np.float32)
    power = (np.abs(fft.rfft2(weighted, _TRANSFORM)) ** 2).sum(axis=1)
    smooth = fft.rfft2(fft.irfft2(power) * _LAG_TAPER.astype(np.float32)).real
    return np.asarray(np.maximum(smooth, 1e-20) / _SLOPE_GAIN)


def _texture(windows: Array) -> Array:
    """From 0 for a window that is flat or linear between its edges, to 1 for a photograph's."""
    down, across = np.diff(windows, axis=2), np.diff(windows, axis=3)
    bend = np.diff(down, axis=2)[..., 1:-1] + np.diff(across, axis=3)[:, :, 1:-1]
    typical = np.quantile((bend**2).mean(axis=1), 0.25, axis=(1, 2))
    slope = (down**2).mean(axis=(1, 2, 3)) + (across**2).mean(axis=(1, 2, 3))
    return np.interp(np.sqrt(typical / (slope + 1e-6)), _ROUGHNESS, (0, 1))


def _predictors(holes: Array, known: Array) -> tuple[Array, Array]:
    """The pixels that predict, and the weight of the estimate where none were passed over."""
    is_near = ndimage.maximum_filter(holes, (1, 2 * _RING + 1, 2 * _RING + 1))
    radii = np.where(known & is_near, _RADIUS, np.inf)
    cut = np.partition(radii.reshape(len(radii), -1), _MOST_PREDICTORS)[:, _MOST_PREDICTORS]
    reach = np.minimum(cut, _SIDE / 2 - 1)[:, None, None]
    return radii < reach, _BLEND * np.clip((reach - _RADIUS) / 3, 0, 1) ** 2


def _weights(window: Array, covariance: Array, predictors: Array) -> Array:
    """Impulses at the predictors, whose convolution with the covariance is the estimate."""
    rows, columns = np.nonzero(predictors)
    count = len(rows)
    first, second = (index[: count * (count + 1) // 2] for index in _TRIANGLE)
    place, centre = rows * _TRANSFORM[1] + columns, (_TRANSFORM[1] + 1) * _TRANSFORM[0] // 2
    matrix = fft.fftshift(covariance).take((place + centre)[first] - place[second])
    matrix[np.cumsum(np.arange(1, count + 1)) - 1] += _NOISE[rows, columns]
    # LAPACK's packed Cholesky starts no threads, so it is safe in a pool and always rounds alike.
    solved, _ = lapack.dppsv(count, matrix, window[:, rows, columns].T)
    impulses = np.zeros(window.shape)
    impulses[:, rows, columns] = solved.T
    return impulses


def _corrections(windows: Array, predictors: Array) -> Array:
    """The change that each of windows × channels × rows × columns asks for."""
    trust = _TRUST * _texture(windows) * (predictors.sum(axis=(1, 2)) > 1)
    corrections, active = np.zeros(windows.shape), trust > 0
    if not active.any():
        return corrections
    windows, predictors = windows[active], predictors[active]
    windows -= (windows * _FOCUS).sum(axis=(2, 3), keepdims=True) / _FOCUS.sum()
    spectra = _spectra(windows)
    lags = fft.irfft2(spectra)
    step = (lags[:, 0, 0] - (lags[:, 0, 1] + lags[:, 1, 0]) / 2)[:, None, None]
    impulses = np.array(list(map(_weights, windows, lags / step, predictors)))
    estimates = fft.irfft2(fft.rfft2(impulses, _TRANSFORM) * (spectra / step)[:, None])
    depths = ndimage.distance_transform_cdt(~predictors, _IN_PLANE)
    shares = trust[active, None, None] * np.interp(depths, _FADE, (1, 0))
    changes = estimates[..., :_SIDE, :_SIDE] - windows
    # A linear predictor rings beside an edge, so flat parts may change only a little.
    slopes = sum((slope**2).sum(axis=1) for slope in np.gradient(windows, axis=(2, 3)))
    room = _MOST_CHANGE**2 * np.abs(ndimage.uniform_filter(slopes, (1, 3, 3))) + 1e-12
    shares /= np.sqrt(np.maximum((changes**2).sum(axis=1) / room, 1))
    corrections[active] = shares[:, None] * changes
    return corrections


def _starts(origin: int, length: int) -> Array:
    return np.arange(-(origin % _STRIDE) - _SIDE + _STRIDE, length, _STRIDE)


def _batches(holes: Array, top: int, lefts: Array) -> Iterator[Index]:
    """The windows in one row that have a hole in their middle part. They may overhang."""
    span, rim = np.arange(_SIDE), _STRIDE // 2
    damaged = np.flatnonzero(holes[max(top + rim, 0) : max(top + _SIDE - rim, 0)].any(axis=0))
    first, last = np.searchsorted(damaged, [lefts + rim, lefts + _SIDE - rim])
    needed = lefts[last > first]
    for start in range(0, len(needed), _BATCH):
        yield (top + span)[None, :, None], needed[start : start + _BATCH, None, None] + span


def polished(
    read: Callable[[Index], Array],
    holes: Array,
    channels: int,
    origin: tuple[int, int],
    deadline: float,
) -> Iterator[tuple[Index, Array]]:
    """New values for the ``holes`` of a filled picture that ``read`` looks up, a band at a time.

    ``origin`` is where this part lies in a larger picture, so that all parts use the same windows.
    From the ``time.time`` of ``deadline`` on, the bands come back as they are.
    """
    height, width = holes.shape
    lefts = _starts(origin[1], width)
    # For each row of the current windows: the weighted corrections, then the sum of the weights.
    sums = np.zeros((_SIDE, width, channels + 1))
    for top in _starts(origin[0], height):
        for rows, columns in _batches(holes, top, lefts) if time.time() < deadline else ():
            index = rows.clip(0, height - 1), columns.clip(0, width - 1)
            inside = (index[0] == rows) & (index[1] == columns)
            missing = holes[index] & inside
            predictors, blend = _predictors(missing, inside & ~missing)
            changes = _corrections(np.moveaxis(read(index), -1, 1).copy(), predictors)
            weighted = np.insert(changes, channels, 1, axis=1) * blend[:, None]
            window, row, column = np.nonzero(missing)
            targets = row, columns[window, 0, column]
            np.add.at(sums, targets, weighted[window, :, row, column])
        row, column = np.nonzero(holes[max(top, 0) : max(top + _STRIDE, 0)])
        index = row + max(top, 0), column
        done = sums[index[0] - top, column]
        yield index, read(index) + done[:, :-1] / (done[:, -1:] + _MODEL_WEIGHT)
        sums[:-_STRIDE], sums[-_STRIDE:] = sums[_STRIDE:], 0
