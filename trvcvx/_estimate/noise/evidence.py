"""Measurements of a picture that bear on whether it has noise, and how much.

No one of them tells noise from texture. Noise is in every part, at every frequency up to some
limit, and along every axis of colour. It has no direction, is as often dark as light, and leaves no
pixel exactly equal to its neighbours.
"""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from . import spectrum

_QUANTILES = (0.02, 0.1, 0.3, 0.6, 0.9)
#: The shares of the flattest blocks whose spectrum is taken.
_FLATTEST = (0.1, 0.4)
#: Levels are given as the logarithm of their ratio to a unit, plus this.
FLOOR = 0.03
_LARGEST_RATIO = 300


class Evidence(NamedTuple):
    """Of one axis of colour."""

    #: Deviations, in the picture's units.
    deviations: Array
    #: Pure numbers.
    shares: Array
    #: The level that all others are measured against.
    unit: float


def _quantiles(values: Array) -> Array:
    """Along the first axis. Sorting is quicker than ``np.quantile`` at these sizes."""
    return np.asarray(np.sort(values, axis=0)[(np.multiply(_QUANTILES, len(values))).astype(int)])


def _shapes(blocks: Array) -> Array:
    """How directed, how peaked and how skewed the detail of blocks is, whatever its strength."""

    def mean(values: Array) -> Array:
        return np.asarray(values.mean(axis=(1, 2)))

    down, across = np.diff(blocks, axis=1), np.diff(blocks, axis=2)
    bends = np.diff(down, axis=1)[..., 1:-1] + np.diff(across, axis=2)[:, 1:-1]
    found = []
    for each in (blocks, bends):
        rising, falling = each[:, 1:, 1:] - each[:, :-1, :-1], each[:, 1:, :-1] - each[:, :-1, 1:]
        first, second = mean(rising**2), mean(falling**2)
        coherence = np.hypot(first - second, 2 * mean(rising * falling)) / (first + second + 1e-30)
        found.append(_quantiles(coherence)[1:])
    unit = bends / np.sqrt(mean(bends**2) + 1e-30)[:, None, None]
    skews = mean(unit * unit**2)
    found += [_quantiles(mean(np.abs(unit)))[1:], np.r_[abs(skews.mean()), np.median(abs(skews))]]
    return np.concatenate(found)


def evidence_in(blocks: Array, gains: Array, white: float, weakest: Array) -> Evidence:
    """From blocks that were divided by these ``gains``, and what ``white_level`` found there."""
    # Texture may grow with brightness as noise does, but it gives the two ends unlike spectra.
    thirds = np.array_split(np.lexsort([blocks.mean(axis=(1, 2)), gains]), 3)[::2]
    blocks = (blocks - blocks.mean(axis=(1, 2), keepdims=True)).astype(np.float32)
    energies = spectrum.energies(blocks)
    by_band = _quantiles(energies)
    # Chosen by the lower half of the spectrum, where a picture shows most.
    lower = np.s_[: spectrum.MIDDLE + 1]
    order = np.argsort((energies[:, lower] / (by_band[2, lower] + 1e-30)).sum(axis=1))
    flattest = [energies[order[: 1 + int(share * len(order))]].mean(axis=0) for share in _FLATTEST]
    some = blocks[:: 1 + len(blocks) // 400]
    down, across = np.diff(some, axis=1), np.diff(some, axis=2)
    checks = np.diff(down, axis=2) / 2
    # The flat ground between strokes shows only in patches smaller than a block.
    quarters = some.reshape(-1, 4, 4, 4, 4).swapaxes(2, 3).reshape(-1, 16)
    squares = np.square(checks[:, ::2, ::2]).reshape(len(some), -1)
    variances = [
        *(by_band.ravel(), *flattest),
        *(_quantiles(energies[third])[2] for third in thirds),
        *(_quantiles(quarters.var(axis=1)), _quantiles(squares.ravel())),
        _quantiles(np.median(squares, axis=1)),
        np.sort([np.median(np.square(each).mean(axis=(1, 2))) / 2 for each in (down, across)]),
    ]
    deviations = np.r_[np.sqrt(np.concatenate(variances)), white, weakest]
    is_level = np.abs(across) < 1e-6
    is_flat = np.ptp(quarters, axis=1) < 1e-6
    shares = [is_level.mean(), is_flat.mean(), np.median(is_level.mean(axis=(1, 2)))]
    spread = np.log(_quantiles(gains / np.median(gains)))
    busy = spectrum.deviation_of(
        np.sqrt(by_band[2]) * (np.arange(len(by_band[2])) >= spectrum.MIDDLE)
    )
    unit = float(np.hypot(white, 0.2 * busy)) + 1e-9
    halved = np.sum([some[:, y::2, x::2] for y, x in np.ndindex(2, 2)], axis=0)
    numbers = np.r_[np.sqrt(shares), spread, _shapes(some), _shapes(halved)]
    return Evidence(deviations, numbers, unit)


def logarithms(levels: Array, unit: float) -> Array:
    """As the regression takes and gives them."""
    return np.asarray(np.log(np.minimum(levels / unit, _LARGEST_RATIO) + FLOOR))


def inputs(axes: list[Evidence], scales: Array, facts: Array) -> Array:
    """A row for each axis: its own evidence, and that of the strongest or the weakest other.

    ``scales`` are lengths of the whole picture, such as its contrast, and ``facts`` pure numbers.
    """
    rows = []
    for index, own in enumerate(axes):
        other = axes[0 if index else -1]
        levels = np.r_[own.deviations, other.deviations, scales]
        roles = [index > 0, len(axes) > 1]
        rows.append(np.r_[logarithms(levels, own.unit), own.shares, other.shares, facts, roles])
    return np.array(rows)
