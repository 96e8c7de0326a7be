"""Which pixels the flags say are unknown."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _files
from ..._files import Page
from ..._files.depth import opaque
from ..._files.masks.intent import check_same_size, looks_inverted, read_marks
from ...model.arrays import Array
from ...model.errors import InputError
from .request import Request, Sheet

#: Flags that find holes in the picture itself.
FLAGS = ("mask_alpha", "mask_colour", "nodata")
#: What an ``Operation`` needs in order to take a mask.
MASKED: dict[str, Any] = {"files": ("mask",), "instead": FLAGS, "flags": (*FLAGS, "invert_mask")}


def marks(request: Request, sheet: Sheet, name: str, inverted: bool = False) -> Array:
    """The pixels that the file of this flag marks."""
    found, reading = read_marks(sheet.others[name], sheet.page, inverted)
    if reading:
        request.say(reading)
    return found


def _painted(request: Request, sheet: Sheet) -> list[Array]:
    """What MASK and --mask-colour mark."""
    page, mask = sheet.page, sheet.others.get("mask")
    colour = request.flags["mask_colour"]
    if mask is not None:
        check_same_size(mask, page)
    if mask is not None and colour is not None:
        # With the colour only in MASK, that is where it was meant to be looked for.
        in_mask = _if_present(mask, colour)
        if in_mask is not None and _if_present(page, colour) is None:
            return [in_mask]
    found = [] if colour is None else [_files.mask_from_colour(page, colour)]
    if mask is not None:
        found.append(marks(request, sheet, "mask", request.flags["invert_mask"]))
    return found


def _if_present(page: Page, colour: str) -> Array | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            found = _files.mask_from_colour(page, colour)
    except InputError:  # A grey picture cannot hold it.
        return None
    return found if found.any() else None


def _marked(request: Request, sheet: Sheet) -> list[Array]:
    found = _painted(request, sheet)
    if request.flags["mask_alpha"]:
        found.append(_files.mask_from_alpha(sheet.page))
    if request.flags["nodata"] is not None:
        found.append(_files.mask_from_nodata(sheet.page, request.flags["nodata"]))
    return found


def marked_holes(request: Request) -> list[Array] | None:
    """For each page, all that the mask and the flags mark. None if there are neither."""
    flags = request.flags
    found = [_marked(request, sheet) for sheet in request.sheets]
    if not found[0]:
        if flags["invert_mask"]:
            raise InputError("--invert-mask has no mask to invert; give a MASK")
        return None
    holes = [np.asarray(np.logical_or.reduce(each) ^ flags["invert_mask"]) for each in found]
    if not any(map(np.any, holes)) and flags["mask_colour"] is None:
        warnings.warn("no pixel is marked, so nothing is filled; check the mask", stacklevel=2)
    elif "mask" in request.sheets[0].others and all(map(looks_inverted, holes)):
        remedy = "drop" if flags["invert_mask"] else "pass"
        warnings.warn(
            f"the mask marks {np.mean(holes):.0%} of the picture as unknown; "
            f"if that is the part to keep, {remedy} --invert-mask",
            stacklevel=2,
        )
    return holes


def with_holes_opaque(request: Request, page: Page, holes: Array) -> Page:
    """The page, with no transparency left where that stood for the holes."""
    if page.alpha is None or not (request.flags["mask_alpha"] or page.alpha_marks_nodata):
        return page
    solid = page.alpha.dtype.type(opaque(page))
    return replace(page, alpha=np.where(holes, solid, page.alpha))
