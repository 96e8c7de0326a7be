"""Fitting a small network to a table."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trvcvx._network import activations

from ..corpus.kinds.scene import Array, Random

_RATE = 3e-3
#: From outputs and targets to their mean loss, and its slope in the outputs.
Loss = Callable[[Array, Array], tuple[float, Array]]


class Regimen(NamedTuple):
    """The defaults suit a table of few rows, which a network could learn by heart."""

    batch: int = 128
    decay: float = 0.03
    #: The noise that is added to the inputs, in their deviations.
    jitter: float = 0.1
    #: If there is not one for each target.
    outputs: int | None = None


_FOR_FEW_ROWS = Regimen()


def tabulated(rows_of: Callable[[Array], list[Array]], seeds: range, at_once: int) -> Array:
    """The rows of all the seeds in one table. All cores make them, ``at_once`` seeds at a time."""
    parts = np.array_split(seeds, len(seeds) // at_once + 1)
    with ProcessPoolExecutor() as pool:
        return np.vstack([rows for part in pool.map(rows_of, parts) for rows in part])


def _gradients(layers: list[Array], rows: Array, targets: Array, loss: Loss) -> list[Array]:
    *found, outputs = activations(layers, rows)
    slope, gradients = loss(outputs, targets)[1], []
    for layer, before in zip(layers[::-1], found[::-1], strict=True):
        gradients.insert(0, np.vstack([before.T @ slope, slope.sum(axis=0)]))
        slope = slope @ layer[:-1].T * (before > 0)
    return gradients


def fitted(
    rows: Array, targets: Array, hidden: tuple[int, ...], loss: Loss, epochs: int, rng: Random,
    regimen: Regimen = _FOR_FEW_ROWS,
) -> list[Array]:  # fmt: skip
    """The layers, by AdamW (Loshchilov and Hutter, "Decoupled weight decay regularization")."""
    mean, scale = rows.mean(axis=0), rows.std(axis=0) + 0.1
    rows = (rows - mean) / scale
    sizes = pairwise([rows.shape[1], *hidden, regimen.outputs or targets.shape[1]])
    layers = [rng.normal(0, n**-0.5, (n + 1, m)).astype(np.float32) for n, m in sizes]
    moments = [np.zeros((2, *layer.shape), np.float32) for layer in layers]
    steps = epochs * (len(rows) // regimen.batch + 1)
    for step in range(1, steps + 1):
        batch = rng.integers(len(rows), size=regimen.batch)
        inputs = rows[batch]
        if regimen.jitter:
            inputs += regimen.jitter * rng.standard_normal(inputs.shape, np.float32)
        gradients = _gradients(layers, inputs, targets[batch], loss)
        rate = float(_RATE * min(step / 200, 1) * np.cos(np.pi / 2 * step / steps) ** 2)
        for layer, (first, second), gradient in zip(layers, moments, gradients, strict=True):
            first += 0.1 * (gradient - first)
            second += 0.01 * (gradient**2 - second)
            layer -= rate * (first / (np.sqrt(second) + 1e-6) + regimen.decay * layer)
    weights = layers[0][:-1] / scale[:, None]
    return [np.vstack([weights, layers[0][-1] - mean @ weights]), *layers[1:]]
