"""Restoring fine detail to a fill, by kriging (Matheron, "Principles of geostatistics", 1963).

The model places edges and shading. Its picture then gives each small window a spectrum, and the
best linear predictor for that spectrum estimates the holes again from the known pixels beside them.
All channels share the predictor, so it makes no fringes.
"""

import time

import numpy as np

from .._estimate.holes import dilated
from .._threads import in_threads
from .._tuning import Tuning
from ..model.arrays import Array
from .covariances import FOCUS, SIDE, covariances

#: A longer one is quicker, but the result then depends more on where the windows fall.
_STRIDE = 13
_BATCH = 48
_MOST_PREDICTORS = 220
_CANDIDATE, _HOLE = 1, 2
_OFFSETS = np.arange(SIDE) - (SIDE - 1) / 2
_RADIUS = np.hypot(_OFFSETS[:, None], _OFFSETS).astype(np.float32)
_HANN = np.cos(np.pi * _OFFSETS / SIDE) ** 2
_BLEND = np.outer(_HANN, _HANN).astype(np.float32)


class tuning(Tuning):
    """Fitted on Set12 and drawings. Lengths are in pixels."""

    ring = 2  # known pixels predict if they are this near a hole
    nugget = 0.1  # noise on a predictor, against the variance of a step between neighbours
    nugget_reach = 6.5  # from the window's middle, over which that noise grows
    #: The variance of a window's mean, in the same unit. With none, an object nearby tints a hole.
    mean_doubt = 20
    fade = (7, 13)  # the depths in a hole over which the estimate's share falls to nothing
    flat = 1e-3  # a window that spans a smaller share of the typical range is left as it is
    taper = 3  # the width over which an estimate's weight falls, at the end of its predictors
    model_weight = 0.04  # where next to no window has a say, the model's picture stands


def _predictors(candidates: Array) -> tuple[Array, Array]:
    """The pixels that predict, and the weight of the estimate where none were passed over."""
    radii = np.where(candidates, _RADIUS, np.inf)
    cut = np.partition(radii.reshape(len(radii), -1), _MOST_PREDICTORS)[:, _MOST_PREDICTORS]
    reach = np.minimum(cut, SIDE / 2 - 1)[:, None, None]
    return radii < reach, _BLEND * np.clip((reach - _RADIUS) / tuning.taper, 0, 1) ** 2


def _fade(predictors: Array, wanted: Array) -> Array | float:
    """For each wanted pixel: 1 near the predictors, and less deep in a hole."""
    near, width = dilated(predictors, tuning.fade[0]), tuning.fade[1] - tuning.fade[0]
    if near[wanted].all():
        return 1.0
    return np.asarray(np.mean([dilated(near, n)[wanted, None] for n in range(width)], axis=0))


def _corrections(windows: Array, predictors: Array, wanted: Array, axis: Array) -> Array:
    """The change that windows × channels × rows × columns ask for, at each ``wanted`` pixel."""
    from .compiled.predictors import predicted

    brightness = np.einsum("wcyx,c->wyx", windows, axis)
    active = (np.ptp(brightness, axis=(1, 2)) > tuning.flat) & (predictors.sum(axis=(1, 2)) > 1)
    counts = wanted.sum(axis=(1, 2))
    corrections = np.zeros((counts.sum(), windows.shape[1]), np.float32)
    if not active.any():
        return corrections
    windows, predictors, wanted = windows[active], predictors[active], wanted[active]
    noise = tuning.nugget * np.exp(0.5 * (_RADIUS / tuning.nugget_reach) ** 2)
    lags = covariances(brightness[active]) + np.float32(tuning.mean_doubt)
    estimates = predicted(windows, lags, noise, predictors, wanted)
    changes = np.moveaxis(estimates, 1, -1)[wanted] - np.moveaxis(windows, 1, -1)[wanted]
    corrections[np.repeat(active, counts)] = _fade(predictors, wanted) * changes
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


def kriged(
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
    from .compiled.windows import cut_windows

    _, width, channels = filled.shape
    places = np.flatnonzero(holes)
    kinds = np.ascontiguousarray(known & dilated(holes, tuning.ring), np.uint8) * _CANDIDATE
    kinds.flat[places] = _HOLE
    filled = np.ascontiguousarray(filled)

    def weighted_changes(corners: Array) -> tuple[Array, Array]:
        windows, seen = cut_windows(filled, kinds, corners, FOCUS)
        predictors, blend = _predictors(seen == _CANDIDATE)
        wanted = (seen == _HOLE) & (blend > 0)
        changes = _corrections(windows, predictors, wanted, axis.astype(np.float32))
        window, y, x = np.unravel_index(np.flatnonzero(wanted), wanted.shape)
        flat = (corners[window, 0] + y) * width + corners[window, 1] + x
        weights = blend[wanted][:, None]
        return np.searchsorted(places, flat), np.hstack([changes * weights, weights])

    # For each hole pixel: the weighted corrections, then the sum of the weights.
    sums = np.zeros((len(places), channels + 1), np.float32)
    corners = _corners(holes, origin)
    batches = [corners[first : first + _BATCH] for first in range(0, len(corners), _BATCH)]
    for index, values in in_threads(
        weighted_changes, batches if time.time() < deadline else [], threads
    ):
        for column in range(channels + 1):
            np.add.at(sums[:, column], index, values[:, column].astype(np.float32))
        if time.time() >= deadline:
            break
    return np.asarray(sums[:, :-1] / (sums[:, -1:] + tuning.model_weight))


def warm_up() -> None:
    """Compile the kernels, by kriging a small picture."""
    noise = np.random.default_rng(0).random((SIDE, SIDE, 1), np.float32)
    holes = np.eye(SIDE, dtype=bool)
    kriged(noise, holes, ~holes, np.ones(1), (0, 0), np.inf, threads=1)
