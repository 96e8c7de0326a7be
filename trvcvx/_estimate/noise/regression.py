"""From the evidence to the noise's spectrum, by a small network that is fitted as a whole.

It gives quantiles and not means (Koenker and Bassett, "Regression quantiles", Econometrica 46,
1978), so where texture could pass for noise its answer is the lower one.
``python -m fast.tuning noise`` fits it again.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._network import activations, stored_layers
from ...model.arrays import Array
from .evidence import FLOOR, Evidence
from .spectrum import CENTRES

WEIGHTS = Path(__file__).with_name("regression.npz")
#: The quantile of each output: the bands, then the least and the most that the deviation may be.
QUANTILES = np.r_[np.full(len(CENTRES), 0.2), 0.1, 0.85]
#: Further outputs are log odds: that the noise is white, and that it follows the fitted curve.
ANSWERS = 2


class Prediction(NamedTuple):
    """A row for each axis of colour."""

    spectra: Array
    least: Array
    most: Array
    is_white: bool
    #: The chance that the noise follows the curve that was fitted to it.
    curve_chance: float


def predicted(rows: Array, axes: list[Evidence]) -> Prediction:
    """From the ``inputs`` that were made of this evidence."""
    outputs = activations(stored_layers(WEIGHTS), rows)[-1]
    units = np.array([[each.unit] for each in axes])
    ratios = np.exp(np.minimum(outputs[:, :-ANSWERS], 10)) - FLOOR
    # What the network cannot tell from nothing is nothing.
    *bands, least, most = (units * np.where(ratios > FLOOR, ratios, 0)).T
    white, curve = special.expit(outputs[:, -ANSWERS:].mean(axis=0)).tolist()
    return Prediction(np.transpose(bands), least, most, white > 0.5, curve)
