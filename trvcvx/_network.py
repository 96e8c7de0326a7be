"""Small fitted networks, which run in NumPy. ``python -m fast.tuning`` fits them again."""

from functools import cache
from pathlib import Path

import numpy as np

from .model.arrays import Array

#: Of each network, where a file holds several.
LAYERS = 3
#: A product with more multiplications than this would wake BLAS's threads, to spin beside ours.
_MOST_PRODUCTS = 2**18


@cache
def stored_layers(path: Path) -> list[Array]:
    """The matrices in an ``.npz`` file, in order."""
    with np.load(path) as stored:
        return [stored[name] for name in stored]


def activations(layers: list[Array], rows: Array) -> list[Array]:
    """The input, and the output of each layer. A layer's last row is its bias."""
    found = [rows]
    for layer in layers:
        sums = found[-1] @ layer[:-1]
        sums += layer[-1]
        found.append(sums if layer is layers[-1] else np.maximum(sums, 0, out=sums))
    return found


def outputs(layers: list[Array], rows: Array) -> Array:
    """Of many rows, in batches."""
    batch = _MOST_PRODUCTS // layers[0].size
    whole = len(rows) // batch * batch
    batches = activations(layers, rows[:whole].reshape(-1, batch, rows.shape[1]))[-1]
    return np.vstack([batches.reshape(-1, batches.shape[2]), activations(layers, rows[whole:])[-1]])


def mean_outputs(layers: list[Array], rows: Array) -> Array:
    """Of several networks, whose layers follow one another. One decides rare cases by chance."""
    votes = [outputs(layers[at : at + LAYERS], rows) for at in range(0, len(layers), LAYERS)]
    return np.asarray(sum(votes) / len(votes))
