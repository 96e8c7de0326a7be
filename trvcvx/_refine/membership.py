"""Making a solved shape fit to threshold."""

import numpy as np
from scipy import ndimage

from .._estimate.outlines import sharp_blur
from .._filling import smooth_fill
from ..model.arrays import Array

#: How grey a part of the gap must be to count as undecided. A clean soft edge stays below.
_UNDECIDED = (0.25, 0.37)
#: The share of known pixels nearby that is worth leaning on. Sparse marks are not.
_SUPPORTED = (0.18, 0.33)


def decided(membership: Array, inside: Array, gap: Array) -> Array:
    """``membership`` with its wide grey parts made fit to threshold.

    There the convex model has averaged several outlines, and level 1/2 may follow none of them:
    the tip of a limb fades away. So lean on the nearest known pixels, and restore the contrast.
    """
    grey = ndimage.minimum_filter(2 * np.minimum(membership, 1 - membership), 3) * gap
    grey = ndimage.gaussian_filter(grey, 4) / (ndimage.gaussian_filter(1.0 * gap, 4) + 1e-9)
    leaning = 0.6 * membership + 0.4 * smooth_fill(1.0 * inside, gap)
    sharp = 3 * leaning - 2 * ndimage.gaussian_filter(leaning, 5)
    support = ndimage.gaussian_filter(1.0 * ~gap, 12)
    share = gap * np.interp(grey, _UNDECIDED, (0, 1)) * np.interp(support, _SUPPORTED, (0, 1))
    return np.asarray(membership + share * (sharp - membership))


def with_soft_rim(values: Array) -> Array:
    """A speck on the open border has little outline to pay for, so it is blurred away instead."""
    softened = ndimage.gaussian_filter(values, 1.5, mode="mirror")
    softened[1:-1, 1:-1] = values[1:-1, 1:-1]
    return np.asarray(softened)


def ironed(membership: Array, sigma: float) -> Array:
    """``membership`` with the wobbles of its outline blurred out, but not its limbs or slits."""
    blurred = sharp_blur(membership, sigma)
    inside, reach = blurred > 0.5, sigma + 1
    lost = inside != (membership > 0.5)
    distance = ndimage.distance_transform_edt(inside) + ndimage.distance_transform_edt(~inside)
    labels = ndimage.label(lost, np.ones((3, 3)))[0]
    is_large = np.bincount(labels.ravel())[labels] >= reach**2
    limbs = np.isin(labels, labels[lost & (distance > reach)]) & is_large
    kept = np.clip(3 * ndimage.gaussian_filter(limbs.astype(float), 1.5), 0, 1)
    return np.asarray(blurred + kept * (membership - blurred))
