"""Noise that is stronger in some places, as it is in a picture's corners after flat-fielding.

It shows only on plain ground, as a white grain that exceeds what was measured.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..._tuning import Tuning
from ...model.arrays import Array
from .blocks import sample_blocks
from .description import NEGLIGIBLE, Noise
from .spectrum import SIDE, energies

_MOST_BLOCKS, _FEWEST_BLOCKS = 400, 20
_STRIDE = SIDE // 2
#: How many pixels of context a gain depends on.
REACH = 4 * _STRIDE


class tuning(Tuning):
    """Fitted on the corpus and on clean photographs."""

    whiteness = 1.6  # the most that a white block's two halves of the spectrum differ in power
    # This share of the blocks must have this many times the measured noise, and more than it by
    # this share of the contrast.
    least_share, stronger, visible = 0.08, 1.5, 0.02
    spread = 1.5  # in strides, over which the gains are averaged
    prior = 0.03  # the weight of a gain of 1, which holds where no block is white


def _grain(blocks: Array, noise: Noise) -> tuple[Array, Array]:
    """Each block's deviation if it is white, or else 0, and the one that ``noise`` gives it."""
    planes = np.einsum("c,bcyx->byx", noise.axes[:, 0], blocks)
    planes -= planes.mean(axis=(1, 2), keepdims=True)
    by_band = energies(planes.astype(np.float32)).astype(float) + 1e-30
    low, high = by_band[:, 2:4].mean(axis=1), by_band[:, 5:].mean(axis=1)
    is_white = np.abs(np.log(low / high)) < np.log(tuning.whiteness)
    is_white &= high > NEGLIGIBLE**2  # A frame or a clipped shadow shows nothing of the noise.
    measured = noise.deviations[0] * noise.gains(blocks.mean(axis=(2, 3)))[:, 0]
    return np.where(is_white, np.sqrt(high), 0), measured


def unexplained_grain(windows: list[Array], noise: Noise) -> float:
    """Its deviation in the normalised ``windows``, or 0 if too little of them has any."""
    blocks = sample_blocks(windows, SIDE, _MOST_BLOCKS, _STRIDE)
    if len(blocks) < _FEWEST_BLOCKS:
        return 0.0
    found, measured = _grain(blocks, noise)
    is_more = found > np.maximum(tuning.stronger * measured, measured + tuning.visible)
    return float(np.median(found[is_more])) if is_more.mean() > tuning.least_share else 0.0


def gains_by_place(values: Array, noise: Noise, origin: tuple[int, int]) -> Array | float:
    """A factor on the noise at each pixel, from blocks on a grid that all windows share."""
    top, left = np.mod(np.negative(origin), _STRIDE)
    if min(values[top:, left:].shape[:2]) < SIDE:
        return 1.0
    grid = sliding_window_view(values, (SIDE, SIDE), (0, 1))[top::_STRIDE, left::_STRIDE]
    found, measured = np.stack([_grain(row, noise) for row in grid], axis=1)
    logarithms = np.log(np.where(found > 0, found / (measured + 1e-12), 1))
    total, weight = (
        ndimage.gaussian_filter(each, tuning.spread, radius=3)
        for each in (logarithms, 1.0 * (found > 0))
    )
    places = (np.indices(values.shape[:2]).T - (top, left) - (SIDE - 1) / 2).T / _STRIDE
    means = ndimage.map_coordinates(
        total / (weight + tuning.prior), places, order=1, mode="nearest"
    )
    return np.asarray(np.exp(means)[..., None])
