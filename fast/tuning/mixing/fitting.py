"""Inpainting wide holes whose content is known, and scoring a mix against a thin plate."""

import warnings
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy import special

import trvcvx
from trvcvx._refine.wide.mixing import Rivals, evidence
from trvcvx._tasks.inpaint import plan, wide
from trvcvx._tasks.inpaint.fills import Fills
from trvcvx._tasks.shared.layers import ordinary

from ...corpus.kinds.scene import Array
from ..network import Regimen, tabulated
from ..noise.examples import Source
from .examples import example

HIDDEN, VOTERS = (64, 32), 3
_RIVALS = len(Rivals._fields)
REGIMEN = Regimen(decay=0.1, jitter=0.1, outputs=_RIVALS)
_AT_ONCE = 100
#: In typical ranges, squared. A smaller error is as good as none.
_LEAST_ERROR = 1e-6
#: In logarithms of a squared error over the plate's: beyond the first, it is penalised by its
#: square times the second, and beyond the third only linearly.
_TOLERATED, _CAUTION, _STEEPEST = 0.15, 4, 1.5
#: The weight of the rivals' own errors.
_HAZE = 0.3


def measured(truth: Array, holes: Array) -> list[Array]:
    """The networks' inputs, the mean products of the rivals' errors, and the plate's error."""
    with (
        patch.object(wide, "evidence", wraps=evidence) as judging,
        patch.object(wide, "shares_of", return_value=np.eye(_RIVALS)[0]),
        patch.object(Fills, "by", autospec=True, side_effect=Fills.by) as filling,
        patch.object(plan, "with_polish", lambda _, picture, *__: picture.pixels),
        warnings.catch_warnings(action="ignore"),
    ):
        trvcvx.inpaint(truth, holes, -1, threads=1)
    if not judging.called:
        return []
    (fills, _, window, *_), (rivals, _, hole, *_) = filling.call_args.args, judging.call_args.args
    if window.unknown.shape[:2] != hole.shape:
        return []
    wanted = fills.scale.normalised(window.pixels[hole])
    wanted = ordinary(wanted) if fills.excess_filler else wanted
    limits = fills.scale.normalised(np.array(fills.scale.limits(window)))
    found = np.array([each[hole] for each in rivals])
    # Only a plate that won the rehearsal may leave the known range.
    errors = (found if fills.filler.by_plate else found.clip(*limits)) - wanted
    products = np.einsum("ipc,jpc", errors, errors) / wanted.size
    plain = np.mean((rivals.plate[hole].clip(*limits) - wanted) ** 2)
    return [np.r_[evidence(*judging.call_args.args)[0], products.ravel(), plain]]


def _rows_of(source: Source, seeds: Array) -> list[Array]:
    return [
        row for seed in seeds for row in measured(*example(source, np.random.default_rng(seed)))
    ]


def table_of(source: Source, seeds: range) -> list[Array]:
    """The inputs and the targets, of one example for each seed. It uses all cores."""
    table = tabulated(partial(_rows_of, source), seeds, _AT_ONCE)
    return np.hsplit(table.astype(np.float32), [-1 - _RIVALS**2])


def loss_and_slope(outputs: Array, targets: Array) -> tuple[float, Array]:
    """The logarithm of the mix's squared error over the plate's, and more where the plate wins.

    A haze has less error than a sharp guess, but looks worse. So the rivals' own errors count too.
    """
    shares, plain = special.softmax(outputs, axis=1), targets[:, -1:] + _LEAST_ERROR
    products = targets[:, :-1].reshape(-1, _RIVALS, _RIVALS).astype(float) + _LEAST_ERROR
    with_mix, own = np.einsum("nij,nj->ni", products, shares), np.einsum("nii->ni", products) ** 0.5
    mixed, apart = (np.sum(shares * each, axis=1, keepdims=True) for each in (with_mix, own))
    mixed = mixed.clip(min=_LEAST_ERROR)
    loss = np.log(mixed / plain)
    excess = (loss - _TOLERATED).clip(min=0)
    rate = _CAUTION * excess.clip(max=_STEEPEST)
    loss += rate * (2 * excess - excess.clip(max=_STEEPEST)) + _HAZE * np.log(apart**2 / mixed)
    slope = (1 - _HAZE + 2 * rate) * (with_mix / mixed - 1) + _HAZE * (own / apart - 1)
    return float(loss.mean()), (2 * shares * slope / len(outputs)).astype(np.float32)
