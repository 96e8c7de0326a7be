"""``trvcvx complete``, ``trvcvx smooth`` and ``trvcvx close``."""

from dataclasses import replace
from typing import Any

import numpy as np

import trvcvx

from ... import _files
from ..._estimate.levels import to_dtype
from ..._estimate.topology import foreground
from ..._files import Page
from ..._files.palette import keeping_palette
from ...model.arrays import Array
from ...model.errors import InputError
from .holes import MASKED, blank_pixels, marked_holes, with_holes_opaque
from .nodata import in_any_band
from .regions import copied, in_own_colours, label_plane, relabelled, shows_labels, without_data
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


def labelled(request: Request, task: Any, holes: Array | None, left_out: Array) -> Result:
    """Run a shape task on the page's labels."""
    before = label_plane(request.page)
    filled = np.zeros(before.shape, bool) if holes is None else holes
    left_out = left_out & ~filled
    given = np.ma.masked_array(before, left_out) if left_out.any() else before
    after, report = request.run(task, given, *([] if holes is None else [holes]), labels=True)
    page = relabelled(request.page, before, np.ma.getdata(after), ~left_out & ~filled, filled)
    return Result(page, report, holes, labels=after)


def _shaped(request: Request, task: Any, holes: Array | None = None) -> Result:
    page, is_labelled = request.page, request.flags["labels"]
    blank = without_data(page)
    if is_labelled is None:
        is_labelled = shows_labels(page, blank if holes is None else blank | holes)
    if is_labelled:
        return labelled(request, task, holes, blank)
    return _two_levels(request, task, holes)


def _two_levels(request: Request, task: Any, holes: Array | None) -> Result:
    """Run a shape task on the page's brightness, and paint its answer in the page's two colours."""
    page, layer = request.page, "pixels"
    if holes is not None and (request.flags["mask_alpha"] or page.metadata.mask_band):
        page = with_holes_opaque(request, holes)
    else:
        layer = _shape_layer(page)
    original = getattr(page, layer)
    values, blank = _without_blanks(page) if layer == "pixels" else (original, None)
    plane = values.mean(axis=2) if values.ndim == 3 else values
    membership, report = request.run(
        task, plane, *([] if holes is None else [holes]), soft=True, labels=False
    )
    known = np.s_[:, :] if holes is None else ~holes
    colours = values[known].reshape(-1, *values.shape[2:])
    dark, light = colours[plane[known].argmin()], colours[plane[known].argmax()]
    painted = np.where(like(membership > 0.5, values), light, dark)
    if holes is not None:
        painted = np.where(like(holes, values), painted, original)
    elif blank is not None:
        painted = np.where(like(blank, values), original, painted)
    outline = membership if foreground(membership > 0.5) else 1 - membership
    if page.metadata.palette is None:
        return Result(replace(page, **{layer: painted}), report, holes, outline)
    places = np.arange(plane.size).reshape(plane.shape)[known].ravel()
    sources = np.where(
        membership > 0.5, places[plane[known].argmax()], places[plane[known].argmin()]
    )
    changed = in_any_band(painted != original) if holes is None else holes
    return Result(copied(page, sources, changed), report, holes, outline)


def _close(request: Request) -> Result:
    """Close the gaps in the page's brightness, and add ink of the strongest colour."""
    page = request.page
    layer = _shape_layer(page)
    original = getattr(page, layer)
    blank = _without_blanks(page)[1] if layer == "pixels" else None
    before = original.mean(axis=2) if original.ndim == 3 else original
    given = before if blank is None else np.ma.masked_array(before, blank)
    after, report = request.run(trvcvx.close_gaps, given)
    shades = np.ma.masked_invalid(1.0 * after)
    is_dark = report.findings["ink"] == "dark"
    strongest = np.unravel_index(shades.argmin() if is_dark else shades.argmax(), shades.shape)
    painted = after = np.ma.getdata(after)
    if original.ndim == 3:
        added = abs(after - before) > 0
        share = (after - before)[added] / (after[strongest] - before[added])
        painted, paper = original.copy(), original[added].astype(float)
        painted[added] = to_dtype(
            paper + share[:, None] * (original[strongest] - paper), original.dtype
        )
    ink = abs(shades - (shades.max() if is_dark else shades.min())).filled(0)
    layers: dict[str, Any] = {layer: painted}
    closed = replace(page, **layers)
    if page.metadata.palette is not None:
        closed = in_own_colours(page, closed)
    return Result(closed, report, outline=ink / (ink.max() or 1))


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


_SHAPED: dict[str, Any] = {"has_outline": True, "template": keeping_palette}
COMPLETE = replace(
    Operation(_complete, **MASKED, **_SHAPED, own_holes=_grey_holes),
    flags=(*MASKED["flags"], "labels"),
)
SMOOTH = Operation(
    lambda request: _shaped(request, trvcvx.smooth_shape), flags=("labels",), **_SHAPED
)
CLOSE = Operation(_close, **_SHAPED)
