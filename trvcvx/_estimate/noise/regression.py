"""From the evidence to the noise's spectrum, by a small network that is fitted as a whole.

It gives quantiles and not means (Koenker and Bassett, "Regression quantiles", Econometrica 46,
1978), so where texture could pass for noise its answer is the lower one.
``python -m fast.tuning noise`` fits it again.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from .evidence import FLOOR, Evidence
from .spectrum import CENTRES

WEIGHTS = Path(__file__).with_name("regression.npz")
#: The quantile of each output: the bands, then the least and the most that the deviation may be.
#: One more output is the log odds that the noise is white.
QUANTILES = np.r_[np.full(len(CENTRES), 0.2), 0.1, 0.85]


class Prediction(NamedTuple):
    """A row for each axis of colour."""

    spectra: Array
    least: Array
    most: Array
    is_white: bool


@cache
def _layers() -> list[Array]:
    with np.load(WEIGHTS) as stored:
        return [stored[name] for name in sorted(stored)]


def activations(layers: list[Array], rows: Array) -> list[Array]:
    """The input, and the output of each layer. A layer's last row is its bias."""
    found = [rows]
    for layer in layers:
        sums = found[-1] @ layer[:-1] + layer[-1]
        found.append(sums if layer is layers[-1] else np.maximum(sums, 0))
    return found


def predicted(rows: Array, axes: list[Evidence]) -> Prediction:
    """From the ``inputs`` that were made of this evidence."""
    outputs = activations(_layers(), rows)[-1]
    units = np.array([[each.unit] for each in axes])
    ratios = np.exp(np.minimum(outputs[:, :-1], 10)) - FLOOR
    # What the network cannot tell from nothing is nothing.
    *bands, least, most = (units * np.where(ratios > FLOOR, ratios, 0)).T
    return Prediction(np.transpose(bands), least, most, bool(outputs[:, -1].mean() > 0))
