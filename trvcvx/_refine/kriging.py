"""Restoring fine detail to a fill, by kriging.

The model places edges and shading. Its picture then gives each small window a spectrum, and the
best linear predictor for that spectrum estimates the holes again from the known pixels beside them.
All channels share the predictor, so it makes no fringes.
"""

import time

import numpy as np

from .._estimate.holes import dilated
from .._threads import in_threads
from ..model.arrays import Array
from .covariances import FOCUS, SIDE, covariances

_STRIDE = 12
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

_OFFSETS = np.arange(SIDE) - (SIDE - 1) / 2
_RADIUS = np.hypot(_OFFSETS[:, None], _OFFSETS).astype(np.float32)
_HANN = np.cos(np.pi * _OFFSETS / SIDE) ** 2
_BLEND = np.outer(_HANN, _HANN)
_NOISE = _NUGGET * np.exp(0.5 * (_RADIUS / 6.5) ** 2)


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
    reach = np.minimum(cut, SIDE / 2 - 1)[:, None, None]
    return radii < reach, _BLEND * np.clip((reach - _RADIUS) / 3, 0, 1) ** 2


def _fade(predictors: Array, wanted: Array) -> Array | float:
    """1 near the predictors, and less deep in a hole."""
    near = dilated(predictors, _FADE[0])
    if near[wanted].all():
        return 1.0
    return sum(dilated(near, extra).astype(np.float32) for extra in range(_FADE[1] - _FADE[0])) / (
        _FADE[1] - _FADE[0]
    )


def _local_means(values: Array) -> Array:
    padded = np.pad(values, [(0, 0), (1, 1), (1, 1)], "edge")
    columns = padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]
    return np.asarray((columns[..., :-2] + columns[..., 1:-1] + columns[..., 2:]) / 9)


def _corrections(windows: Array, predictors: Array, wanted: Array, axis: Array) -> Array:
    """The change that each of windows × channels × rows × columns asks for."""
    from .compiled.predictors import predicted

    windows -= np.einsum("wcyx,yx->wc", windows, FOCUS / FOCUS.sum())[..., None, None]
    brightness = np.einsum("wcyx,c->wyx", windows, axis)
    trust = _TRUST * _texture(brightness) * (predictors.sum(axis=(1, 2)) > 1)
    corrections, active = np.zeros_like(windows), trust > 0
    if not active.any():
        return corrections
    windows, predictors = windows[active], predictors[active]
    changes = predicted(windows, covariances(brightness[active]), _NOISE, predictors) - windows
    shares = trust[active, None, None].astype(np.float32) * _fade(predictors, wanted[active])
    # A linear predictor rings beside an edge, so flat parts may change only a little.
    slopes = np.add(*(np.einsum("wcyx,wcyx->wyx", s, s) for s in np.gradient(windows, axis=(2, 3))))
    room = _MOST_CHANGE**2 * _local_means(slopes) + 1e-12
    shares = shares / np.sqrt(np.maximum(np.einsum("wcyx,wcyx->wyx", changes, changes) / room, 1))
    corrections[active] = shares[:, None] * changes
    return corrections


def _starts(origin: int, length: int) -> Array:
    return np.arange(-(origin % _STRIDE) - SIDE + _STRIDE, length, _STRIDE)


def _corners(holes: Array, origin: tuple[int, int]) -> Array:
    """Those of the windows that have a hole in their middle part. They may overhang."""
    lefts, rim, corners = _starts(origin[1], holes.shape[1]), _STRIDE // 2, []
    for top in _starts(origin[0], holes.shape[0]):
        damaged = np.flatnonzero(holes[max(top + rim, 0) : max(top + SIDE - rim, 0)].any(axis=0))
        first, last = np.searchsorted(damaged, [lefts + rim, lefts + SIDE - rim])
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
        rows, columns = (corners[:, :, None] + np.arange(SIDE)).swapaxes(0, 1)
        inside = ((rows >= 0) & (rows < height))[:, :, None] & ((columns >= 0) & (columns < width))[
            :, None
        ]
        flat = width * rows.clip(0, height - 1)[:, :, None] + columns.clip(0, width - 1)[:, None]
        predictors, blend = _predictors(candidates.take(flat) & inside)
        windows = np.moveaxis(filled.reshape(-1, channels).take(flat, axis=0), -1, 1).copy()
        wanted = holes.take(flat) & inside & (blend > 0)
        changes = _corrections(windows, predictors, wanted, axis.astype(np.float32))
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
