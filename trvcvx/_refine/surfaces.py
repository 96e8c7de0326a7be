"""Putting every point of a filled depth map on a surface that is there."""

import numpy as np

from .._tuning import Tuning
from ..model.arrays import Array


class tuning(Tuning):
    """How far a growing surface may be from the fill."""

    first_misfit = 0.25  # as a share of the steepest step
    widening = 1.2  # the factor on that, whenever no surface can grow


def on_surfaces(filled: Array, holes: Array, known: Array, steepest: float) -> Array:
    """``filled`` with the ramps between its surfaces made into jumps.

    Each surface grows from the ``known`` pixels into the ``holes``, first where it agrees best with
    the fill. It follows the fill's slopes up to ``steepest``, and goes on level across any others.
    """
    model = np.pad(filled, 1).ravel()
    grown = np.pad(np.where(known, filled, np.nan), 1, constant_values=np.nan)
    flat, pitch = grown.ravel(), grown.shape[1]
    is_open, steps = np.pad(holes, 1).ravel(), np.array([-1, 1, -pitch, pitch])
    front = np.flatnonzero(is_open)
    front = front[np.isfinite(flat[front[:, None] + steps]).any(axis=1)]
    allowed = tuning.first_misfit * steepest + 1e-6
    while front.size:
        beside = front[:, None] + steps
        rises = model[front, None] - model[beside]
        offers = flat[beside] + rises * (np.abs(rises) <= steepest)
        misfits = np.abs(offers - model[front, None])
        best = np.arange(len(front)), np.nanargmin(misfits, axis=1)
        if not (taken := misfits[best] <= allowed).any():
            allowed = max(tuning.widening * allowed, misfits[best].min())
            continue
        flat[front[taken]], is_open[front[taken]] = offers[best][taken], False
        front = np.union1d(front[~taken], beside[taken][is_open[beside[taken]]])
    return np.where(np.isnan(grown[1:-1, 1:-1]), filled, grown[1:-1, 1:-1])
