"""What a kind of picture draws, and the traits that say which trials suit it."""

from collections.abc import Callable
from enum import Flag, auto
from typing import NamedTuple

import numpy as np

Array = np.ndarray
Random = np.random.Generator


class Trait(Flag):
    NONE = 0
    #: Its values measure light, so that photon noise makes sense.
    LIGHT = auto()
    #: Its scenes have a true mask.
    MASK = auto()
    #: That mask is of thin curves.
    STROKES = auto()
    #: It is continuous, so that it has contour lines.
    SURFACE = auto()
    #: It is imaged by coherent waves, and so suffers speckle.
    COHERENT = auto()
    #: Some pixels hold a no-data value, which no lens or sensor would mix with the others.
    NO_DATA = auto()


class Scene(NamedTuple):
    #: The clean picture in its natural dtype and units, with any channels last.
    pixels: Array
    #: True on the objects or the ink.
    mask: Array | None = None
    #: True where noise never falls: on a frame, a saturated spot or a no-data value.
    noiseless: Array | None = None


Drawing = Callable[[Random, int], Scene]
#: Its length is a multiple of three, and every third is held out: add at the end, in threes.
Family = tuple[tuple[Drawing, Trait], ...]


def stored(values: Array, dtype: np.typing.DTypeLike) -> Array:
    """As a file would hold them: rounded and clipped, if ``dtype`` is of integers."""
    if np.issubdtype(dtype, np.integer):
        limits = np.iinfo(dtype)
        values = np.clip(np.rint(values), limits.min, limits.max)
    return values.astype(dtype)
