"""Restoring fine detail to a fill, by kriging.

The model places edges and shading. Its picture then gives each small window a spectrum, and the
best linear predictor for that spectrum estimates the holes again from the known pixels beside them.
All channels share the predictor, so it makes no fringes.
"""

import time

import numpy as np
from scipy import fft, ndimage

from .._estimate.holes import dilated
from .._threads import in_threads
from ..model.arrays import Array

_SIDE, _STRIDE = 36, 12
#: Twice the span of a window's predictors, so that no lag between them wraps round.
_TRANSFORM = (72, 72)
_BATCH = 32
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
_FOCUS = np.exp(-0.5 * (_RADIUS / 9) ** 2).astype(np.float32)
_NOISE = _NUGGET * np.exp(0.5 * (_RADIUS / 6.5) ** 2)
_CYCLES = fft.fftfreq(_TRANSFORM[0])
_LAG_TAPER = np.exp(-0.5 * (np.hypot(_CYCLES[:, None], _CYCLES) * _TRANSFORM[0] / 12) ** 2)
_SLOPE_GAIN = 4 * np.sin(np.pi * _CYCLES) ** 2
_SLOPE_GAIN = (_SLOPE_GAIN[:, None] + _SLOPE_GAIN + 0.01)[:, : _TRANSFORM[1] // 2 + 1]


def _covariances(brightness: Array) -> Array:
    """Each window's, in units of a step's variance. It is taken of the slopes, which leak less."""
    slopes = np.zeros((2, *brightness.shape), np.float32)
    slopes[0, :, :-1], slopes[1, :, :, :-1] = (
        np.diff(brightness, axis=1),
        np.diff(brightness, axis=2),
    )
    waves = fft.fft(fft.rfft(slopes * _FOCUS, _TRANSFORM[1]), _TRANSFORM[0], axis=2)
    power = (waves.real**2 + waves.imag**2).sum(axis=0)
    smooth = fft.rfft2(fft.irfft2(power) * _LAG_TAPER.astype(np.float32)).real
    lags = fft.irfft2(np.maximum(smooth, np.float32(1e-20)) / _SLOPE_GAIN.astype(np.float32))
    step = lags[:, 0, 0] - (lags[:, 0, 1] + lags[:, 1, 0]) / 2
    return np.asarray(fft.fftshift(lags / step[:, None, None], axes=(1, 2)))


def _texture(brightness: Array) -> Array:
    """From 0 for a window that is flat or linear between its edges, to 1 for a photograph's."""
    down, across = np.diff(brightness, axis=1), np.diff(brightness, axis=2)
    bend = np.diff(down, axis=1)[..., 1:-1] + np.diff(across, axis=2)[:, 1:-1]
    quartile = bend[0].size // 4
    typical = np.partition(np.square(bend).reshape(len(bend), -1), quartile)[:, quartile]
    slope = (down**2).mean(axis=(1, 2)) + (across**2).mean(axis=(1, 2))
    return np.interp(np.sqrt(typical / (slope + 1e-6)), _ROUGHNESS, (0, 1))


def _predictors(candidates: Array) -> tuple[Array, Array]:
    """The pixels that predict, and the weight of the estimate where none were passed over."""
    radii = np.where(candidates, _RADIUS, np.inf)
    cut = np.partition(radii.reshape(len(radii), -1), _MOST_PREDICTORS)[:, _MOST_PREDICTORS]
    reach = np.minimum(cut, _SIDE / 2 - 1)[:, None, None]
    return radii < reach, _BLEND * np.clip((reach - _RADIUS) / 3, 0, 1) ** 2


def _fade(predictors: Array) -> Array:
    """1 near the predictors, and less deep in a hole."""
    near, fade = predictors.copy(), np.zeros(predictors.shape, np.float32)
    for depth in range(1, _FADE[1]):
        for view in (near, near.swapaxes(1, 2)):
            before = view.copy("K")
            view[:, 1:] |= before[:, :-1]
            view[:, :-1] |= before[:, 1:]
        if depth >= _FADE[0]:
            fade += near
    return fade / (_FADE[1] - _FADE[0])


def _corrections(windows: Array, predictors: Array, axis: Array) -> Array:
    """The change that each of windows × channels × rows × columns asks for."""
    from .compiled.predictors import predicted

    windows -= np.einsum("wcyx,yx->wc", windows, _FOCUS / _FOCUS.sum())[..., None, None]
    brightness = np.einsum("wcyx,c->wyx", windows, axis)
    trust = _TRUST * _texture(brightness) * (predictors.sum(axis=(1, 2)) > 1)
    corrections, active = np.zeros_like(windows), trust > 0
    if not active.any():
        return corrections
    windows, predictors = windows[active], predictors[active]
    changes = predicted(windows, _covariances(brightness[active]), _NOISE, predictors) - windows
    shares = trust[active, None, None].astype(np.float32) * _fade(predictors)
    # A linear predictor rings beside an edge, so flat parts may change only a little.
    slopes = sum((slope**2).sum(axis=1) for slope in np.gradient(windows, axis=(2, 3)))
    room = _MOST_CHANGE**2 * np.abs(ndimage.uniform_filter(slopes, (1, 3, 3))) + 1e-12
    shares /= np.sqrt(np.maximum((changes**2).sum(axis=1) / room, 1))
    corrections[active] = shares[:, None] * changes
    return corrections


def _starts(origin: int, length: int) -> Array:
    return np.arange(-(origin % _STRIDE) - _SIDE + _STRIDE, length, _STRIDE)


def _corners(holes: Array, origin: tuple[int, int]) -> Array:
    """Those of the windows that have a hole in their middle part. They may overhang."""
    lefts, rim, corners = _starts(origin[1], holes.shape[1]), _STRIDE // 2, []
    for top in _starts(origin[0], holes.shape[0]):
        damaged = np.flatnonzero(holes[max(top + rim, 0) : max(top + _SIDE - rim, 0)].any(axis=0))
        first, last = np.searchsorted(damaged, [lefts + rim, lefts + _SIDE - rim])
        corners += [(top, left) for left in lefts[last > first]]
    return np.array(corners, int).reshape(-1, 2)


def polish(
    filled: Array,
    holes: Array,
    known: Array,
    axis: Array,
    origin: tuple[int, int],
    deadline: float,
    threads: int,
) -> Array:
    """The changes to a float32 picture at its ``holes``, in C order, with a row for each.

    The spectrum is taken along one ``axis`` of colour. ``origin`` is where this part lies in a
    larger picture, so that all parts use the same windows. At the ``time.time`` of ``deadline`` the
    work stops, and the remaining holes do not change.
    """
    height, width, channels = filled.shape
    places, candidates = np.flatnonzero(holes), known & dilated(holes, _RING)

    def weighted_changes(corners: Array) -> tuple[Array, Array]:
        rows, columns = (corners[:, :, None] + np.arange(_SIDE)).swapaxes(0, 1)
        inside = ((rows >= 0) & (rows < height))[:, :, None] & ((columns >= 0) & (columns < width))[
            :, None
        ]
        flat = width * rows.clip(0, height - 1)[:, :, None] + columns.clip(0, width - 1)[:, None]
        predictors, blend = _predictors(candidates.take(flat) & inside)
        windows = np.moveaxis(filled.reshape(-1, channels).take(flat, axis=0), -1, 1).copy()
        changes = _corrections(windows, predictors, axis.astype(np.float32))
        wanted = holes.take(flat) & inside & (blend > 0)
        weights = blend[wanted][:, None]
        return np.searchsorted(places, flat[wanted]), np.hstack(
            [np.moveaxis(changes, 1, -1)[wanted] * weights, weights]
        )

    # For each hole pixel: the weighted corrections, then the sum of the weights.
    sums, corners = np.zeros((len(places), channels + 1), np.float32), _corners(holes, origin)
    batches = [corners[first : first + _BATCH] for first in range(0, len(corners), _BATCH)]
    for index, values in in_threads(
        weighted_changes, batches if time.time() < deadline else [], threads
    ):
        for column in range(channels + 1):
            np.add.at(sums[:, column], index, values[:, column].astype(np.float32))
        if time.time() >= deadline:
            break
    return np.asarray(sums[:, :-1] / (sums[:, -1:] + _MODEL_WEIGHT))
