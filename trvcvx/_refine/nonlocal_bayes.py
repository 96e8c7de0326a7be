"""Restoring texture to a denoised picture, from groups of patches that look alike.

The model's picture, with a little of the input left in, says which patches are alike and how they
vary. Each group is then a Gaussian, and its noisy patches move to their expected values under it.
This is the estimator of Lebrun, Buades and Morel ("A nonlocal Bayesian image denoising algorithm",
SIAM J. Imaging Sciences 6, 2013), for noise of any covariance.
"""

from functools import partial

import numpy as np

from .._threads import in_threads
from .._tuning import Tuning
from ..model.arrays import Array
from .compiled.sizes import GROUP, RADIUS, SIDE

#: Between the patches that each gather a group.
_STEP = 4
_ROWS_PER_STRIP = 8
_PROFILE = np.kaiser(SIDE, 1.5).astype(np.float32)
_TAPER = np.outer(_PROFILE, _PROFILE).ravel()


class tuning(Tuning):
    """Fitted on Set12."""

    #: The factor on the noise's variance in each pass. The first guides the second. They share out
    #: the groups like the squares of a chessboard, which costs 0.02 dB.
    passes = (1.4, 1.0)


def has_groups(shape: tuple[int, ...]) -> bool:
    """Whether a picture is large enough for every patch to find a group."""
    rows, columns = (min(max(side - SIDE + 1, 0), RADIUS + 1) for side in shape[:2])
    return rows * columns >= 2 * GROUP


def _corners(origin: int, length: int) -> Array:
    """On a grid that all windows of a picture share, and at both ends."""
    return np.unique(np.r_[0, np.arange(-origin % _STEP, length - SIDE, _STEP), length - SIDE])


def _noise_in(
    arrays: tuple[Array, Array, Array], covariance: Array, strip: tuple[Array, Array]
) -> tuple[slice, Array]:
    """The rows that a strip's groups reach, and there the sums of the tapered noise and tapers."""
    from .compiled.patches import estimate_groups

    corners, groups = strip
    rows, columns = arrays[0].shape
    top, bottom = max(0, corners[0] - RADIUS), min(rows, corners[-1] + RADIUS + SIDE)
    sums = np.zeros((2, bottom - top, columns), np.float32)
    noisy, guide, gains = (each[top:bottom] for each in arrays)
    estimate_groups(noisy, guide, gains, covariance, groups - top * columns, _TAPER, sums)
    return slice(top, bottom), sums


def nonlocal_bayes(
    noisy: Array,
    smooth: Array,
    gains: Array,
    covariances: list[Array],
    left_in: float,
    origin: tuple[int, int],
    threads: int,
) -> Array:
    """A better estimate than ``smooth``. The pictures are rows × columns × axes.

    Each axis has the covariance of the noise in a patch, before the ``gains`` of its pixels. The
    first axis chooses the groups for all. The first guide has ``left_in`` of the noise left in.
    """
    from .compiled.patches import match_patches

    noisy, guides, gains = (
        np.ascontiguousarray(np.moveaxis(each, -1, 0), np.float32)
        for each in (noisy, smooth + left_in * (noisy - smooth), gains)
    )
    down, across = map(_corners, origin, noisy.shape[1:])
    corners = [
        down[first : first + _ROWS_PER_STRIP] for first in range(0, len(down), _ROWS_PER_STRIP)
    ]
    shares: list[list[tuple[Array, Array]]] = [[] for _ in tuning.passes]
    matched = in_threads(partial(match_patches, guides[0], across), corners, threads)
    for rows, groups in zip(corners, matched, strict=True):
        squares = np.add.outer((origin[0] + rows) // _STEP, (origin[1] + across) // _STEP).ravel()
        for turn, strips in enumerate(shares):
            strips.append((rows, groups[squares % len(shares) == turn]))
    for plane, guide, gain, covariance in zip(noisy, guides, gains, covariances, strict=True):
        for factor, strips in zip(tuning.passes, shares, strict=True) if covariance.any() else ():
            work = partial(
                _noise_in, (plane, guide, gain), (factor * covariance).astype(np.float32)
            )
            total = np.zeros((2, *plane.shape), np.float32)
            for span, sums in in_threads(work, strips, threads):
                total[:, span] += sums
            # A pixel that one pass does not reach, the other does.
            is_reached = total[1] > 0
            np.divide(total[0], total[1], out=total[0], where=is_reached)
            np.subtract(plane, total[0], out=guide, where=is_reached)
    return np.moveaxis(guides, 0, -1)
