"""Measuring the examples as a task would, and fitting the network to their true noise."""

from itertools import pairwise

import numpy as np
from scipy import special

from trvcvx._estimate.noise import spectrum
from trvcvx._estimate.noise.blocks import sample_blocks
from trvcvx._estimate.noise.brightness import CONSTANT
from trvcvx._estimate.noise.estimate import Specimen
from trvcvx._estimate.noise.evidence import logarithms
from trvcvx._estimate.noise.regression import QUANTILES, activations
from trvcvx._estimate.ranges import inside_frame

from ...corpus.kinds.scene import Array, Random
from .examples import Example, Source

HIDDEN = (192, 96)
_BATCH, _RATE, _DECAY, _JITTER = 128, 3e-3, 0.08, 0.1
#: The noise is measured in this share of the blocks, those with least detail. In the rest, what
#: JPEG and demosaicing took from the picture would count as noise.
_PLAINEST = 0.75


def measured(example: Example, is_even: bool) -> Array | None:
    """For each axis of colour, the network's inputs and then its targets."""
    noisy, clean = (np.atleast_3d(each).astype(float) for each in example[:2])
    box = inside_frame(noisy, np.False_)
    unit = np.ptp(noisy) or 1.0
    noisy, clean = noisy[box] / unit, clean[box] / unit
    specimen = Specimen.of([noisy])
    curve = CONSTANT if is_even else specimen.curve("auto")
    _, axes, rows = specimen.evidence(curve)
    if not axes:
        return None
    seen, true = (sample_blocks([each], spectrum.SIDE, 300, 5) for each in (noisy, clean))
    used = specimen.chosen(seen, curve)
    detail = true.std(axis=(2, 3)).sum(axis=1)
    used &= detail <= np.quantile(detail[used], _PLAINEST)
    brightness = seen[used].mean(axis=(2, 3))
    whole, scene, errors = (
        spectrum.energies(specimen.evened(each[used], brightness, curve)).mean(axis=0)
        for each in (seen, true, seen - true)
    )
    if not example.is_white:
        # The part of an error that goes with the scene is lost detail, which no denoising undoes.
        errors -= ((whole - scene - errors) / 2) ** 2 / (scene + 1e-30)
    targets = []
    for bands, axis in zip(np.sqrt(errors.clip(min=0)), axes, strict=True):
        deviation = spectrum.deviation_of(bands)
        levels = np.r_[bands * 0 + deviation if example.is_white else bands, deviation, deviation]
        targets.append([*logarithms(levels, axis.unit), example.is_white])
    return np.hstack([rows, targets]).astype(np.float32)


def table_of(source: Source, seeds: range) -> Array:
    """The rows of one example for each seed."""
    rngs = map(np.random.default_rng, seeds)
    found = [measured(source.example(rng), rng.random() < 0.25) for rng in rngs]
    return np.vstack([rows for rows in found if rows is not None])


def loss_and_slope(outputs: Array, targets: Array) -> tuple[float, Array]:
    """The pinball loss of the quantiles, and the cross-entropy of whiteness."""
    errors = outputs[:, :-1] - targets[:, :-1]
    slopes = ((errors > 0) - QUANTILES).astype(np.float32)
    odds, is_white = outputs[:, -1], targets[:, -1]
    loss = (errors * slopes).sum(axis=1) + np.logaddexp(0, odds) - is_white * odds
    return float(loss.mean()), np.c_[slopes, special.expit(odds) - is_white] / len(outputs)


def _gradients(layers: list[Array], rows: Array, targets: Array) -> list[Array]:
    *found, outputs = activations(layers, rows)
    slope, gradients = loss_and_slope(outputs, targets)[1], []
    for layer, before in zip(layers[::-1], found[::-1], strict=True):
        gradients.insert(0, np.vstack([before.T @ slope, slope.sum(axis=0)]))
        slope = slope @ layer[:-1].T * (before > 0)
    return gradients


def split(table: Array) -> list[Array]:
    """The inputs, and the targets."""
    return np.split(table, [-len(QUANTILES) - 1], axis=1)


def fitted(table: Array, epochs: int, rng: Random) -> list[Array]:
    """The layers, by AdamW (Loshchilov and Hutter, "Decoupled weight decay regularization")."""
    rows, targets = split(table)
    mean, scale = rows.mean(axis=0), rows.std(axis=0) + 0.1
    rows = (rows - mean) / scale
    sizes = pairwise([rows.shape[1], *HIDDEN, targets.shape[1]])
    layers = [rng.normal(0, n**-0.5, (n + 1, m)).astype(np.float32) for n, m in sizes]
    moments = [np.zeros((2, *layer.shape), np.float32) for layer in layers]
    steps = epochs * (len(rows) // _BATCH + 1)
    for step in range(1, steps + 1):
        batch = rng.integers(len(rows), size=_BATCH)
        jitter = _JITTER * rng.standard_normal((_BATCH, rows.shape[1]), np.float32)
        gradients = _gradients(layers, rows[batch] + jitter, targets[batch])
        rate = float(_RATE * min(step / 200, 1) * np.cos(np.pi / 2 * step / steps) ** 2)
        for layer, (first, second), gradient in zip(layers, moments, gradients, strict=True):
            first += 0.1 * (gradient - first)
            second += 0.01 * (gradient**2 - second)
            layer -= rate * (first / (np.sqrt(second) + 1e-6) + _DECAY * layer)
    weights = layers[0][:-1] / scale[:, None]
    return [np.vstack([weights, layers[0][-1] - mean @ weights]), *layers[1:]]
