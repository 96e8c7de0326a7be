"""``trvcvx complete`` and ``trvcvx smooth``."""

from dataclasses import replace
from typing import Any

import numpy as np

import trvcvx

from ... import _files
from ..._estimate.topology import foreground
from ..._files import Page
from ...model.arrays import Array
from ...model.errors import InputError
from .holes import MASKED, blank_pixels, marked_holes, with_holes_opaque
from .nodata import in_any_band
from .request import Operation, Request, Result, like


def _shape_layer(page: Page) -> str:
    """A shape painted on a clear layer is in the alpha channel."""
    if page.alpha is None or page.metadata.mask_band or page.alpha.min() == page.alpha.max():
        return "pixels"
    return "alpha"


def _without_blanks(page: Page) -> tuple[Array, Array | None]:
    """The pixels with the nearest data where there is none, and where that is."""
    from scipy import ndimage

    blank = blank_pixels(page)
    if blank is None:
        return page.pixels, None
    blank = ~in_any_band(~blank)
    known = page.pixels[~blank]
    if (known == known[:1]).all():  # No-data is this shape's background.
        return page.pixels, None
    nearest = ndimage.distance_transform_edt(blank, return_distances=False, return_indices=True)
    return page.pixels[tuple(nearest)], blank


def _shaped(request: Request, task: Any, holes: Array | None = None) -> Result:
    """Run a shape task on the page's brightness, and paint its answer in the page's two colours."""
    page, layer = request.page, "pixels"
    if holes is not None and (request.flags["mask_alpha"] or page.metadata.mask_band):
        page = with_holes_opaque(request, holes)
    else:
        layer = _shape_layer(page)
    original = getattr(page, layer)
    values, blank = _without_blanks(page) if layer == "pixels" else (original, None)
    plane = values.mean(axis=2) if values.ndim == 3 else values
    membership, report = request.run(task, plane, *([] if holes is None else [holes]), soft=True)
    known = np.s_[:, :] if holes is None else ~holes
    colours = values[known].reshape(-1, *values.shape[2:])
    dark, light = colours[plane[known].argmin()], colours[plane[known].argmax()]
    painted = np.where(like(membership > 0.5, values), light, dark)
    if holes is not None:
        painted = np.where(like(holes, values), painted, original)
    elif blank is not None:
        painted = np.where(like(blank, values), original, painted)
    outline = membership if foreground(membership > 0.5) else 1 - membership
    return Result(replace(page, **{layer: painted}), report, holes, outline)


def _complete(request: Request) -> Result:
    holes = marked_holes(request)
    if holes is None:
        holes = _grey_holes(request.page)
        if not holes.any():
            raise InputError("no region is grey, so nothing is unknown; paint one, or give a MASK")
    request.announce(holes)
    return _shaped(request, trvcvx.complete_shape, holes)


def _grey_holes(page: Page) -> Array:
    missing = _files.mask_from_nodata(page)
    if page.metadata.mask_band:
        missing |= page.alpha == 0
    return missing if missing.any() else _files.mask_from_grey(page)


COMPLETE = Operation(_complete, **MASKED, has_outline=True, own_holes=_grey_holes)
SMOOTH = Operation(lambda request: _shaped(request, trvcvx.smooth_shape), has_outline=True)
