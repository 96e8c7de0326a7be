"""The level of white noise."""

import numpy as np

from ...model.arrays import Array

PATCH = 7
FEWEST_PATCHES = 500
#: Nearly every patch of pure noise has a mean squared difference below this many variances.
_FLAT_LIMIT = 3.4
_NORMAL_MAD = 0.6745
_BATCH = 96


def _covariance(patches: Array) -> Array:
    """In batches, since one large product would wake BLAS's threads to spin beside ours."""
    rows = patches.reshape(len(patches), -1)
    centred = np.zeros((-(-len(rows) // _BATCH), _BATCH, rows.shape[1]))
    np.subtract(rows, rows.mean(axis=0), out=centred.reshape(-1, rows.shape[1])[: len(rows)])
    return np.asarray((centred.mT @ centred).sum(axis=0) / (len(rows) - 1))


def _variance(patches: Array) -> float:
    """The level at which the covariance's eigenvalues stop being skewed by the picture's."""
    eigenvalues = np.linalg.eigvalsh(_covariance(patches))
    for count in range(len(eigenvalues), 1, -1):
        if eigenvalues[:count].mean() <= np.median(eigenvalues[:count]):
            break
    return max(0.0, float(eigenvalues[:count].mean()))


def rough_level(planes: list[Array]) -> float:
    """For too few whole patches: from the median checkerboard, or else the median step."""
    for axes in ((0, 1), (0,), (1,)):
        steps = planes
        for axis in axes:
            steps = [np.diff(plane, axis=axis) for plane in steps]
        sizes = np.abs(np.concatenate([each[np.isfinite(each)] for each in steps]))
        if sizes.size:
            return float(np.median(sizes)) / 2 ** (len(axes) / 2) / _NORMAL_MAD
    return 0.0


def white_level(patches: Array) -> float:
    """The standard deviation of white noise in patches of one channel.

    Pictures fill few of the dimensions of a patch, and noise fills them all. Patches with texture
    would raise the estimate, so they are left out. See Chen, Zhu and Heng, "An efficient
    statistical method for image noise level estimation", ICCV 2015.
    """
    roughness = np.mean([(np.diff(patches, axis=a) ** 2).mean(axis=(1, 2)) for a in (1, 2)], axis=0)
    floor = np.quantile(roughness, min(1.0, max(0.05, FEWEST_PATCHES / len(roughness))))
    variance = _variance(patches)
    for _ in range(3):
        variance = _variance(patches[roughness <= max(_FLAT_LIMIT * variance, floor)])
    return float(np.sqrt(variance))
