"""``trvcvx inpaint``."""

from dataclasses import replace

import numpy as np

import trvcvx

from ... import _files
from ...model.errors import InputError
from .filters import with_blanks_masked
from .holes import MASKED, marked_holes, with_holes_opaque
from .request import Operation, Request, Result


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
    filled, report = request.run(
        trvcvx.inpaint, with_blanks_masked(page), holes, request.channel_axis
    )
    if np.ma.isMaskedArray(filled):
        holes, filled = (
            holes & ~np.ma.getmaskarray(filled).reshape(*holes.shape, -1).all(axis=2),
            filled.data,
        )
    return Result(replace(with_holes_opaque(request, holes), pixels=filled), report, holes)


INPAINT = Operation(_inpaint, **MASKED, own_holes=_files.mask_from_nodata)
