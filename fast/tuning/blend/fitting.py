"""Inpainting the examples, and scoring a blend against the best of its parts."""

import warnings
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy import special

import trvcvx
from trvcvx._refine.blend.evidence import evidence
from trvcvx._refine.blend.weighing import CHOICES, is_disputed
from trvcvx._tasks.inpaint import plan, polish

from ...corpus.kinds.scene import Array, Random
from ..network import Regimen, tabulated
from ..noise.examples import Source
from .examples import example

HIDDEN = (48, 24)
REGIMEN = Regimen(batch=512, decay=0.02, jitter=0, outputs=len(CHOICES))
_ROWS, _AT_ONCE = 120, 250
#: A mean square error counts as at least this, and as this share of the worst part's.
_LEAST_ERROR, _LEAST_SHARE = 1e-6, 1e-3
#: So that no one pixel derails the fit.
_STEEPEST = 30


def measured(truth: Array, holes: Array, rng: Random) -> list[Array]:
    """For some pixels of the holes, the network's inputs and then what the loss needs."""
    with (
        patch.object(plan, "with_polish", wraps=polish.with_polish) as polishing,
        patch.object(polish, "blended", return_value=0) as blending,
        warnings.catch_warnings(action="ignore"),
    ):
        trvcvx.inpaint(truth, holes, -1, threads=1)
    if not blending.called:
        return []
    (fills, picture, *_), rivalry = polishing.call_args.args, blending.call_args.args[0]
    changes, scale = rivalry.changes(), fills.scale
    # Bands may have been left out or rescaled.
    if not np.array_equal(picture.pixels[~holes], truth[~holes]) or not is_disputed(changes).any():
        return []
    filled = rivalry.filled[rivalry.holes]
    headroom = polish.tuning.headroom
    wanted = scale.normalised(truth[holes]).clip(-headroom, 1 + headroom) - filled
    limits = scale.normalised(np.array(scale.limits(picture)))[:, None] - filled
    if rivalry.is_plate:  # It may leave the known range.
        limits += np.reshape([-1, 1], (2, 1, 1))
    errors = [np.mean((each.clip(*limits) - wanted) ** 2) for each in (0 * filled, *changes)]
    unit = max(min(errors) + _LEAST_ERROR, _LEAST_SHARE * max(errors))
    # Pixels with much at stake are chosen more often, and each counts for less.
    stakes = np.square(changes).sum(axis=(0, 2), dtype=float)
    stakes = is_disputed(changes) * (np.sqrt(stakes) + stakes / np.sqrt(stakes.mean()))
    chances = np.minimum(1, _ROWS * stakes / stakes.sum())
    chosen = rng.random(len(chances)) < chances
    weights = _ROWS / (chances[chosen] * len(chances) * unit)
    channels = rng.integers(filled.shape[1], size=len(weights))
    targets = np.array([*changes, wanted, *limits])[:, chosen, channels] * np.sqrt(weights)
    return [np.hstack([evidence(rivalry, changes, chosen), targets.T], dtype=np.float32)]


def _rows_of(source: Source, seeds: Array) -> list[Array]:
    rngs = map(np.random.default_rng, seeds)
    return [rows for rng in rngs for rows in measured(*example(source, rng), rng)]


def table_of(source: Source, seeds: range) -> list[Array]:
    """The inputs and the targets, of one example for each seed. It uses all cores."""
    table = tabulated(partial(_rows_of, source), seeds, _AT_ONCE)
    return np.hsplit(table, [-5])


def loss_and_slope(outputs: Array, targets: Array) -> tuple[float, Array]:
    """The blend's squared error, over that of the best of its parts in the same example.

    So doubling the error costs twice what halving it earns, and the network learns caution.
    """
    shares, choices = special.softmax(outputs, axis=1), targets[:, :2] @ CHOICES.T
    wanted, low, high = targets.T[2:, :, None]
    change = np.sum(shares * choices, axis=1, keepdims=True)
    error = change.clip(low, high) - wanted
    slope = 2 * error * ((low < change) & (change < high)) * shares * (choices - change)
    slope /= np.maximum(1, np.abs(slope).max(axis=1, keepdims=True) / _STEEPEST)
    return float(np.mean(error**2)), slope / len(outputs)
