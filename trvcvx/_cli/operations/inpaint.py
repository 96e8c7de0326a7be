"""``trvcvx inpaint``."""

from dataclasses import replace

import numpy as np

import trvcvx

from ... import _files
from .holes import MASKED, blank_pixels, marked_holes, with_holes_opaque
from .nodata import in_any_band, own_holes
from .request import Operation, Request, Result, like


def _inpaint(request: Request) -> Result:
    page = request.page
    holes = marked_holes(request)
    if holes is None:
        holes = own_holes(page)
    request.announce(in_any_band(holes))
    blank = blank_pixels(page)
    unknown = holes if blank is None else like(holes, blank) | blank
    filled, report = request.run(trvcvx.inpaint, page.pixels, unknown, request.channel_axis)
    np.copyto(filled, page.pixels, where=like(~holes, filled))
    holes = in_any_band(holes)
    return Result(replace(with_holes_opaque(request, holes), pixels=filled), report, holes)


INPAINT = Operation(_inpaint, **MASKED, own_holes=_files.mask_from_nodata)
