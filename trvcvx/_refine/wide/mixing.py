"""A wide hole's fill is a mix of its rivals.

Each of them goes far wrong now and then. Small networks weigh them by what surrounds the hole, and
by how they differ. ``python -m fast.tuning mixing`` fits the networks.
"""

from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._estimate.holes import dilated
from ..._network import mean_outputs, stored_layers
from ...model.arrays import Array

WEIGHTS = Path(__file__).with_name("mixing.npz")
#: In pixels. A wider hole is judged by every so many of its rows and columns.
_WIDEST = 96
_RIM = 2
#: Of second differences, as shares of the width. The first is one pixel.
_LAGS = (0, 0.06, 0.12, 0.22)
#: A smaller share is dropped, so that it leaves no haze on a rival that is exact.
_LEAST_SHARE = 0.02


class Rivals(NamedTuple):
    """Fills of one window, as rows × columns × channels. Only the last ignores drawn edges."""

    middle: Array
    striped: Array
    coarse_plate: Array
    plate: Array


def _bends(values: Array, on_rim: Array, lag: int) -> list[float]:
    """Three means of the squared second differences, everywhere and on the rim."""
    squares, touch = [], []
    for lines, rim in ((values, on_rim), (values.swapaxes(0, 1), on_rim.T)):
        bends = lines[2 * lag :] - 2 * lines[lag:-lag] + lines[: -2 * lag]
        squares.append(np.einsum("yxc,yxc->yx", bends, bends) / values.shape[2])
        touch.append(rim[2 * lag :] | rim[lag:-lag] | rim[: -2 * lag])
    every, is_near = (np.concatenate(each, axis=None) for each in (squares, touch))
    parts = (every[np.isfinite(every) & chosen] for chosen in (True, is_near))
    some = (part if part.size else np.zeros(1) for part in parts)
    return [size for s in some for size in (s.mean(), np.median(s), np.sqrt(s).mean() ** 2)]


def evidence(rivals: Rivals, seen: Array, hole: Array, width: float, hints: list[float]) -> Array:
    """One row, which ends with the ``hints``. Sizes are measured against the rim's variance."""
    is_cut = hole[[0, -1]].any() or hole[:, [0, -1]].any()
    every = int(width // _WIDEST) + 1
    if not (seen[::every, ::every].any() and hole[::every, ::every].any()):
        every = 1
    values, *_ = fills = [each[::every, ::every] for each in rivals]
    seen, hole = seen[::every, ::every], hole[::every, ::every]
    on_rim = dilated(hole, _RIM) & seen
    rim, inside = values[on_rim if on_rim.any() else seen], [each[hole] for each in fills]
    spread = np.square(rim - np.median(rim, axis=0)).mean(axis=1)
    sizes = [values[seen].var(axis=0).mean(), *np.quantile(spread, [0.25, 0.5, 0.9, 1])]
    known = np.where(seen[..., None], values, np.nan)
    for share in _LAGS:
        sizes += _bends(known, on_rim, max(round(share * width / every), 1))
    for each in inside:
        beyond = each - each.clip(rim.min(axis=0), rim.max(axis=0))
        sizes += [np.mean(beyond**2), np.mean((each - rim.mean(axis=0)) ** 2)]
    sizes += [np.mean((first - second) ** 2) for first, second in combinations(inside, 2)]
    unit = rim.var(axis=0).mean() + 1e-7
    ratios = np.log(np.divide(sizes, unit) + 1e-5).clip(max=12)
    scales = np.log([min(unit, 10), min(width, _WIDEST)])
    return np.array([[*ratios, *scales, is_cut, *hints]], np.float32)


def shares_of(row: Array) -> Array:
    """Of each rival, from the ``evidence``."""
    from scipy import special

    odds = mean_outputs(stored_layers(WEIGHTS), row)[0].astype(float)
    shares = (special.softmax(odds) - _LEAST_SHARE).clip(min=0)
    return np.asarray(shares / shares.sum())
