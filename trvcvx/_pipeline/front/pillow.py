"""Pillow's pictures, as the arrays that they show."""

import sys
from typing import Any

import numpy as np

from ...model.arrays import Array
from .layout import PER_PIXEL

_PALETTES = ("P", "PA")


def _colours(image: Any) -> Array:
    """The colours of a palette picture, as one grey channel if that says it all."""
    colours = np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))
    if (colours == colours[0, 0]).all() and np.ptp(np.asarray(image)):  # It has no true palette.
        return np.asarray(image)
    return colours[..., 0] if (colours == colours[..., :1]).all() else colours


def without_pillow(given: dict[str, Any]) -> dict[str, Any]:
    """A task's arguments, with palettes applied, and the channels of a colour image named.

    The ``shape`` of a shape task keeps its indices, since those are its labels.
    """
    if (module := sys.modules.get("PIL.Image")) is None:
        return given
    given = dict(given)
    for name in ("image", "psf", *PER_PIXEL):
        if isinstance(image := given.get(name), module.Image):
            given[name] = _colours(image) if image.mode in _PALETTES else np.asarray(image)
            if name == "image" and given[name].ndim == 3 and given.get("channel_axis") is None:
                given["channel_axis"] = -1
            elif name == "image" and image.mode in _PALETTES and given[name].ndim == 2:
                given["channel_axis"] = None
    return given
