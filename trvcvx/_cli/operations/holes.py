"""Which pixels the flags say are unknown."""

from dataclasses import replace
from typing import Any

import numpy as np

from ... import _files
from ..._files import Page
from ..._files.depth import full_scale
from ...model.arrays import Array, check_same_shape
from ...model.errors import InputError
from .request import Request

#: Flags that find holes in the picture itself.
FLAGS = ("mask_alpha", "mask_colour", "nodata")
#: What an ``Operation`` needs in order to take a mask.
MASKED: dict[str, Any] = {"files": ("mask",), "instead": FLAGS, "flags": (*FLAGS, "invert_mask")}


def marked_holes(page: Page, mask: Page | None, flags: dict[str, Any]) -> Array | None:
    """All that the mask and the flags mark, or None if there are neither."""
    found = []
    if mask is not None:
        found.append(_files.mask_from_page(mask))
        check_same_shape("the mask", found[0].shape, page.pixels.shape[:2])
    if flags["mask_alpha"]:
        found.append(_files.mask_from_alpha(page))
    if flags["mask_colour"] is not None:
        found.append(_files.mask_from_colour(page, flags["mask_colour"]))
    if flags["nodata"] is not None:
        found.append(_files.mask_from_nodata(page, flags["nodata"]))
    if not found:
        if flags["invert_mask"]:
            raise InputError("--invert-mask has no mask to invert; give a MASK")
        return None
    return np.asarray(np.logical_or.reduce(found) ^ flags["invert_mask"])


def blank_pixels(page: Page) -> Array | None:
    """The pixels that the file declares empty, which must not be taken for data."""
    if page.nodata is None:
        return None
    blank = _files.mask_from_nodata(page)
    return blank if blank.any() else None


def with_holes_opaque(request: Request, holes: Array) -> Page:
    """The page, with no transparency left where --mask-alpha found holes."""
    page = request.page
    if not request.flags["mask_alpha"] or page.alpha is None:
        return page
    opaque = page.alpha.dtype.type(full_scale(page.alpha.dtype, page.white))
    return replace(page, alpha=np.where(holes, opaque, page.alpha))
