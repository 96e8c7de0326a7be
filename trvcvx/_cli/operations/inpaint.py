"""``trvcvx inpaint``."""

from dataclasses import replace

import numpy as np

import trvcvx

from ... import _files
from ..._estimate.holes import chosen_holes
from .holes import MASKED, marked_holes, with_holes_opaque
from .nodata import blank_pixels, in_any_band, masked_pixels, own_holes
from .request import Operation, Request, Result, like

_CHOICES = ("inner_only", "max_hole")


def _inpaint(request: Request) -> Result:
    page, marked = request.page, marked_holes(request)
    holes = marked = own_holes(page) if marked is None else marked
    if any(choices := [request.flags[name] for name in _CHOICES]):
        blank = blank_pixels(page)
        outside = in_any_band(marked if blank is None else blank)
        holes = marked & like(chosen_holes(in_any_band(marked), outside, *choices), marked)
    request.announce(in_any_band(holes))
    image = masked_pixels(page, marked & ~holes)
    filled, report = request.run(trvcvx.inpaint, image, holes, request.channel_axis)
    holes = in_any_band(holes)
    return Result(
        replace(with_holes_opaque(request, holes), pixels=np.ma.getdata(filled)), report, holes
    )


INPAINT = replace(
    Operation(_inpaint, **MASKED, own_holes=_files.mask_from_nodata),
    flags=(*MASKED["flags"], *_CHOICES),
)
