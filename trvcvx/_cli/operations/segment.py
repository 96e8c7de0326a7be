"""``trvcvx segment``."""

import numpy as np

import trvcvx

from ..._files import Page
from ..._files.depth import full_scale
from ...model.arrays import Array
from .holes import marks
from .nodata import masked_pixels
from .request import Operation, Request, Result


def _segment(request: Request) -> Result:
    page, others = request.page, request.others
    extras: dict[str, Array] = {n: marks(request, n) for n in ("inside", "outside") if n in others}
    if weight := others.get("weight"):
        brightness = np.atleast_3d(weight.pixels).mean(axis=2)
        extras["weight"] = np.maximum(
            brightness / full_scale(weight.pixels.dtype, weight.white), 1e-3
        )
    membership, report = request.run(
        trvcvx.segment, masked_pixels(page), request.channel_axis, soft=True, **extras
    )
    membership = np.nan_to_num(np.ma.getdata(membership))
    return Result(_mask_page(page, membership > 0.5), report, outline=membership)


def _mask_page(page: Page, inside: Array | None = None) -> Page:
    """An 8-bit mask that keeps the page's place on the map and its printed size."""
    pixels = np.zeros(page.pixels.shape[:2], np.uint8) if inside is None else inside * np.uint8(255)
    kept = {name: getattr(page.metadata, name) for name in ("resolution", "georeference", "stack")}
    return Page(pixels, metadata=type(page.metadata)(**kept))


SEGMENT = Operation(
    _segment, ("inside", "outside", "weight"), has_outline=True, template=_mask_page
)
