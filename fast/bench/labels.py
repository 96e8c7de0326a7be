"""``smooth_shape`` on label images, and on masks enlarged from a low resolution."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

import trvcvx

from .shapes import silhouettes
from .tools import Array, table


def cells(side: int, count: int, radius: float = np.inf, seed: int = 0) -> Array:
    """Each pixel within ``radius`` of a centre has the label of the nearest, and the rest 0."""
    tree = KDTree(np.random.default_rng(seed).uniform(0, side, (count, 2)))
    distance, nearest = tree.query(np.indices((side, side)).reshape(2, -1).T)
    return np.where(distance < radius, nearest + 1, 0).astype(np.uint16).reshape(side, side)


def land_cover(side: int, seed: int = 0) -> Array:
    fields = np.random.default_rng(seed).standard_normal((5, side, side))
    return (10 + 10 * ndimage.gaussian_filter(fields, (0, 9, 9)).argmax(axis=0)).astype(np.uint8)


def jittered(labels: Array, grain: float, seed: int = 0) -> Array:
    """Each pixel from 1.5 pixels away, RMS, by shifts that are alike over ``grain`` pixels."""
    shifts = np.random.default_rng(seed).standard_normal((2, *labels.shape))
    shifts = ndimage.gaussian_filter(shifts, (0, grain, grain))
    places = np.indices(labels.shape) + 1.5 * shifts / shifts.std()
    return ndimage.map_coordinates(labels, places, order=0, mode="nearest")


def majority(labels: Array, radius: float) -> Array:
    """The commonest label within a disk. A tie goes to the pixel's own."""
    values, span = np.unique(labels), np.arange(-int(radius), int(radius) + 1)
    disk = 1.0 * (np.hypot(span[:, None], span) <= radius)
    disk[int(radius), int(radius)] = 1.5
    return values[np.argmax([ndimage.convolve(1.0 * (labels == v), disk) for v in values], axis=0)]


def blurred_vote(labels: Array, sigma: float) -> Array:
    values = np.unique(labels)
    votes = [ndimage.gaussian_filter(1.0 * (labels == value), sigma) for value in values]
    return values[np.argmax(votes, axis=0)]


def enlarged(shape: Array, factor: int) -> Array:
    """Sampled at every ``factor`` pixels, and enlarged again."""
    rows, columns = (
        np.minimum(np.arange(n) // factor * factor + factor // 2, n - 1) for n in shape.shape
    )
    return shape[np.ix_(rows, columns)]


def _label_rows() -> Iterator[list[object]]:
    pictures = {"cells": cells(160, 20, 17, seed=5), "land cover": land_cover(160, seed=5)}
    for name, truth in pictures.items():
        for grain in (0, 1):
            rough = jittered(truth, grain)
            results = [
                [rough],
                [trvcvx.smooth_shape(rough, threads=1)],
                [majority(rough, radius) for radius in (1.5, 2.3, 3.2, 4.2, 5.2)],
                [blurred_vote(rough, sigma) for sigma in np.arange(1.25, 3.6, 0.25)],
            ]
            wrong = [min(np.count_nonzero(r != truth) for r in each) for each in results]
            yield [f"{name}, {'wavy' if grain else 'frayed'}", *wrong]


def _block_rows() -> Iterator[list[object]]:
    for factor in (4, 6, 8):
        pairs = [(shape, enlarged(shape, factor)) for shape in silhouettes()]
        blurs = [
            sum(np.sum((ndimage.gaussian_filter(1.0 * b, s * factor) > 0.5) ^ a) for a, b in pairs)
            for s in np.arange(0.3, 0.9, 0.05)
        ]
        ours = sum(np.sum(trvcvx.smooth_shape(b, threads=1) ^ a) for a, b in pairs)
        yield [f"enlarged {factor} times", sum(np.sum(a ^ b) for a, b in pairs), ours, min(blurs)]


def run(output: Path) -> None:
    headings = ["wrong pixels", "input", "`smooth_shape`"]
    table([*headings, "best majority filter", "best Gaussian vote"], _label_rows())
    table([*headings, "best Gaussian blur"], _block_rows())
    rough = jittered(cells(2048, 1000, 30), 1)
    began = time.process_time()
    trvcvx.smooth_shape(rough, threads=1)
    print(f"\n1,000 cells in 2048 × 2048: {time.process_time() - began:.0f} s of one core")
