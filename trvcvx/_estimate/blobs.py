"""The blobs that a threshold cuts out of noise."""

import numpy as np
from scipy import ndimage, spatial

from .._tuning import Tuning
from ..model.arrays import Array


class tuning(Tuning):
    """Fitted on the corpus, and on 11 of Kimia's 99 silhouettes in smooth noise."""

    areas = (3, 200)  # in pixels; less is a speck
    fewest = 10
    fullness = 0.58  # on average, blobs fill this share of the circle with their moment of inertia
    spread = 0.2  # the interquartile range over the median, of their areas and of their gaps


def _of_chance(side: Array) -> Array:
    """The small pieces of a mask, if it has a large one and together they look like chance."""
    pieces = ndimage.label(side, np.ones((3, 3)))[0]
    places, numbers = np.argwhere(side), pieces[side] - 1
    areas = np.bincount(numbers)
    is_small = areas <= tuning.areas[1]
    counted = is_small & (areas >= tuning.areas[0])
    if counted.sum() < tuning.fewest or is_small.all():
        return side & False
    middles = np.transpose([np.bincount(numbers, each) / areas for each in places.T])
    inertias = np.bincount(numbers, np.square(places - middles[numbers]).sum(axis=1)) + areas / 6
    fullness = np.average((areas**2 / (2 * np.pi * inertias))[counted], weights=areas[counted])
    gaps = spatial.KDTree(middles[counted]).query(middles[counted], 2)[0][:, 1]
    low, median, high = np.quantile([areas[counted], gaps], (0.25, 0.5, 0.75), axis=1)
    is_chance = fullness > tuning.fullness and (high - low > tuning.spread * median).all()
    return np.asarray(np.r_[False, is_small & is_chance][pieces])


def without_blobs(plane: Array) -> Array:
    """``plane``, which runs from 0 to 1, with any crowd of chance blobs flipped back.

    Chance makes round blobs of all sizes, in any place. Letters are not round, cells are all of a
    size, and a halftone's dots keep their distance.
    """
    return np.where(_of_chance(plane > 0.5) | _of_chance(plane <= 0.5), 1 - plane, plane)
