"""How far a ``LeastSquares`` operator is from exact. It is the user's code, so this is measured."""

import math

import numpy as np

from ..model.arrays import Array
from ..model.data_terms import LeastSquares
from .clock import tick

_PROBES = 12
#: A vector is longer than this many times its largest product with ``_PROBES`` Gaussian vectors
#: with probability 1e-12: lemma 4.1 of Halko, Martinsson and Tropp, "Finding structure with
#: randomness" (2011).
_NORM_FACTOR = 10 * math.sqrt(2 / math.pi)
#: Each probe of rounding holds the error sought and two more like it, so this is ample.
_ROUNDING_FACTOR = 2
#: A transpose in float64 is far more exact than this, and one in float32 far less.
NOTABLE_ERROR = 1e-10


def _forward_error(data: LeastSquares, u: Array) -> float:
    """The norm of the error in ``data.forward(u)``, from how far it is from being additive."""
    random, image, errors = np.random.default_rng(1), data.forward(u), []
    for _ in range(_PROBES):
        tick()
        other = u * random.standard_normal(u.shape)
        errors.append(np.linalg.norm(data.forward(u + other) - data.forward(other) - image))
    return _ROUNDING_FACTOR * float(np.max(errors))


def cost_at_most(data: LeastSquares, u: Array) -> float:
    """The term's value, with the operator's rounding allowed for."""
    distance = np.linalg.norm(data.forward(u) - data.observed) + _forward_error(data, u)
    return float(data.lam / 2 * distance**2)


def pairing_error(data: LeastSquares, misfit: Array, lower: Array, upper: Array) -> float:
    """The most that ``<misfit, A u>`` can differ from ``<adjoint(misfit), u>``, within limits."""
    if not misfit.any():
        return 0.0
    if not math.isfinite(radius := float(np.linalg.norm(upper - lower)) / 2):
        return math.inf
    centre = (lower + upper) / 2
    at_centre = abs(misfit @ data.forward(centre) - np.vdot(data.adjoint(misfit), centre))
    at_centre += np.linalg.norm(misfit) * _forward_error(data, centre)
    slope = _NORM_FACTOR * np.abs(data._transpose_defects(misfit, _PROBES)).max()
    return float(at_centre + slope * radius)
