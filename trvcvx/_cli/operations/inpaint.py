"""``trvcvx inpaint``."""

from dataclasses import replace

import numpy as np

import trvcvx

from ... import _files
from ...model.errors import InputError
from .holes import MASKED, blank_pixels, marked_holes, with_holes_opaque
from .request import Operation, Request, Result, like


def _inpaint(request: Request) -> Result:
    page = request.page
    holes = marked_holes(page, request.others.get("mask"), request.flags)
    if holes is None:
        if page.nodata is None and page.pixels.dtype.kind != "f":
            raise InputError(
                "nothing says which pixels are missing; "
                "give a MASK, or one of --mask-alpha, --mask-colour and --nodata"
            )
        holes = _files.mask_from_nodata(page)
    request.announce(holes)
    blank = blank_pixels(page)
    unknown = holes if blank is None else holes | blank
    filled, report = request.run(trvcvx.inpaint, page.pixels, unknown, request.channel_axis)
    np.copyto(filled, page.pixels, where=like(~holes, filled))
    return Result(replace(with_holes_opaque(request, holes), pixels=filled), report, holes)


INPAINT = Operation(_inpaint, **MASKED, own_holes=_files.mask_from_nodata)
