"""The level of white noise."""

import numpy as np
from scipy import special

from ...model.arrays import Array

PATCH = 7
FEWEST_PATCHES = 500
#: Nearly every patch of pure noise has a mean squared difference below this many variances.
_FLAT_LIMIT = 3.4
_BATCH, _ROUNDS = 96, 3
#: The eigenvalues, from the least, that show whether they level off as those of noise do.
_TELLING = [0, 6, 16, 28, 38]


def _covariance(patches: Array) -> Array:
    """In batches, since one large product would wake BLAS's threads to spin beside ours."""
    rows = patches.reshape(len(patches), -1)
    centred = np.zeros((-(-len(rows) // _BATCH), _BATCH, rows.shape[1]), rows.dtype)
    np.subtract(rows, rows.mean(axis=0), out=centred.reshape(-1, rows.shape[1])[: len(rows)])
    return np.asarray((centred.mT @ centred).sum(axis=0, dtype=float) / (len(rows) - 1))


def _variance(eigenvalues: Array) -> float:
    """The level at which a covariance's eigenvalues stop being skewed by the picture's."""
    counts = np.arange(1, len(eigenvalues) + 1)
    means = np.cumsum(eigenvalues) / counts
    medians = (eigenvalues[(counts - 1) // 2] + eigenvalues[counts // 2]) / 2
    return max(0.0, float(means[np.flatnonzero(means <= medians)[-1]]))


def rough_level(planes: list[Array], share: float = 0.5) -> float:
    """With no need of whole patches: from a quantile of the checkerboards, or else of the steps."""
    for axes in ((0, 1), (0,), (1,)):
        steps = planes
        for axis in axes:
            steps = [np.diff(plane, axis=axis) for plane in steps]
        sizes = np.abs(np.concatenate([each[np.isfinite(each)] for each in steps]))
        if sizes.size:
            normal = 2 ** (len(axes) / 2) * special.ndtri((1 + share) / 2)
            return float(np.quantile(sizes, share) / normal)
    return 0.0


def white_level(patches: Array) -> tuple[float, Array]:
    """The deviation of white noise in patches of one channel, and some of their principal ones.

    Pictures fill few of the dimensions of a patch, and noise fills them all. Patches with texture
    would raise the estimate, so they are left out. See Chen, Zhu and Heng, "An efficient
    statistical method for image noise level estimation", ICCV 2015.
    """
    steps = [np.diff(patches, axis=axis).reshape(len(patches), -1) for axis in (1, 2)]
    roughness = np.mean([np.vecdot(each, each) / each.shape[1] for each in steps], axis=0)
    floor = np.quantile(roughness, min(1.0, max(0.05, FEWEST_PATCHES / len(roughness))))
    eigenvalues = whole = np.linalg.eigvalsh(_covariance(patches))
    count = len(patches)
    for _ in range(_ROUNDS):
        is_flat = roughness <= max(_FLAT_LIMIT * _variance(eigenvalues), floor)
        if is_flat.sum() == count:  # The same patches again.
            break
        count = int(is_flat.sum())
        eigenvalues = np.linalg.eigvalsh(_covariance(patches[is_flat]))
    some = np.r_[eigenvalues[_TELLING], whole[_TELLING]]
    return float(np.sqrt(_variance(eigenvalues))), np.sqrt(np.maximum(some, 0))
