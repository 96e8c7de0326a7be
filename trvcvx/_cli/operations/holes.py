"""Which pixels the flags say are unknown."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _files
from ..._files import Page
from ..._files.depth import full_scale
from ..._files.masks.intent import check_same_size, looks_inverted, read_marks
from ...model.arrays import Array
from ...model.errors import InputError
from .nodata import blank_pixels
from .request import Request

__all__ = ["MASKED", "blank_pixels", "marked_holes", "marks", "with_holes_opaque"]

#: Flags that find holes in the picture itself.
FLAGS = ("mask_alpha", "mask_colour", "nodata")
#: What an ``Operation`` needs in order to take a mask.
MASKED: dict[str, Any] = {"files": ("mask",), "instead": FLAGS, "flags": (*FLAGS, "invert_mask")}


def marks(request: Request, name: str, inverted: bool = False) -> Array:
    """The pixels that the file of this flag marks."""
    found, reading = read_marks(request.others[name], request.page, inverted)
    if reading:
        request.say(reading)
    return found


def _painted(request: Request) -> list[Array]:
    """What MASK and --mask-colour mark."""
    page, mask, colour = request.page, request.others.get("mask"), request.flags["mask_colour"]
    if mask is not None:
        check_same_size(mask, page)
    if mask is not None and colour is not None:
        # With the colour only in MASK, that is where it was meant to be looked for.
        in_mask = _if_present(mask, colour)
        if in_mask is not None and _if_present(page, colour) is None:
            return [in_mask]
    found = [] if colour is None else [_files.mask_from_colour(page, colour)]
    if mask is not None:
        found.append(marks(request, "mask", request.flags["invert_mask"]))
    return found


def _if_present(page: Page, colour: str) -> Array | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            found = _files.mask_from_colour(page, colour)
    except InputError:  # A grey picture cannot hold it.
        return None
    return found if found.any() else None


def marked_holes(request: Request) -> Array | None:
    """All that the mask and the flags mark, or None if there are neither."""
    page, flags, found = request.page, request.flags, _painted(request)
    if flags["mask_alpha"]:
        found.append(_files.mask_from_alpha(page))
    if flags["nodata"] is not None:
        found.append(_files.mask_from_nodata(page, flags["nodata"]))
    if not found:
        if flags["invert_mask"]:
            raise InputError("--invert-mask has no mask to invert; give a MASK")
        return None
    holes = np.asarray(np.logical_or.reduce(found) ^ flags["invert_mask"])
    if not holes.any() and flags["mask_colour"] is None:
        warnings.warn("no pixel is marked, so nothing is filled; check the mask", stacklevel=2)
    elif "mask" in request.others and looks_inverted(holes):
        remedy = "drop" if flags["invert_mask"] else "pass"
        warnings.warn(
            f"the mask marks {holes.mean():.0%} of the picture as unknown; "
            f"if that is the part to keep, {remedy} --invert-mask",
            stacklevel=2,
        )
    return holes


def with_holes_opaque(request: Request, holes: Array) -> Page:
    """The page, with no transparency left where that stood for the holes."""
    page = request.page
    if page.alpha is None or not (request.flags["mask_alpha"] or page.alpha_marks_nodata):
        return page
    opaque = page.alpha.dtype.type(full_scale(page.alpha.dtype, page.white))
    return replace(page, alpha=np.where(holes, opaque, page.alpha))
