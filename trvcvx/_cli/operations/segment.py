"""``trvcvx segment``."""

import numpy as np

import trvcvx

from ..._files import Page
from ..._files.depth import full_scale
from ...model.arrays import Array
from .holes import marks
from .nodata import masked_pixels
from .request import Operation, Request, Result


def _weight(page: Page) -> Array:
    brightness = np.atleast_3d(page.pixels).mean(axis=2)
    return np.asarray(np.maximum(brightness / full_scale(page.pixels.dtype, page.white), 1e-3))


def _segment(request: Request) -> list[Result]:
    each = {
        name: [
            _weight(sheet.others[name]) if name == "weight" else marks(request, sheet, name)
            for sheet in request.sheets
        ]
        for name in request.sheets[0].others
    }
    images = list(map(masked_pixels, request.pages))
    results, report = request.run(trvcvx.segment, images, each, soft=True)
    memberships = [np.nan_to_num(np.ma.getdata(result)) for result in results]
    return [
        Result(_mask_page(page, membership > 0.5), report, outline=membership)
        for page, membership in zip(request.pages, memberships, strict=True)
    ]


def _mask_page(page: Page, inside: Array | None = None) -> Page:
    """An 8-bit mask that keeps the page's place on the map and its printed size."""
    pixels = np.zeros(page.pixels.shape[:2], np.uint8) if inside is None else inside * np.uint8(255)
    kept = {name: getattr(page.metadata, name) for name in ("resolution", "georeference", "stack")}
    return Page(pixels, metadata=type(page.metadata)(**kept))


SEGMENT = Operation(
    _segment, ("inside", "outside", "weight"), has_outline=True, template=_mask_page
)
