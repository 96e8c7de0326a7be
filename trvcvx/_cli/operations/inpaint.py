"""``trvcvx inpaint``."""

from dataclasses import replace
from functools import partial

import numpy as np

import trvcvx

from ... import _files
from ..._estimate.holes import chosen_holes
from ..._files import Page
from ..._files.palette import keeping_palette
from ..._pipeline.picture import in_any_channel
from ...model.arrays import Array
from .holes import MASKED, marked_holes, with_holes_opaque
from .nodata import masked_pixels, nodata_samples, own_holes
from .regions import label_planes, shows_labels, without_data
from .request import Operation, Request, Result, like
from .shapes import labelled

_CHOICES = ("inner_only", "max_hole")
#: A raster of more values than this is taken for measurements.
_MOST_CLASSES = 64


def _has_classes(pages: list[Page], absent: list[Array], has_nodata: bool) -> bool:
    """Whether this is a palette file or a raster of whole numbers, in regions of one value."""
    page = pages[0]
    is_raster = has_nodata or page.nodata is not None or page.metadata.georeference is not None
    is_whole = page.bands == 1 and page.pixels.dtype.kind in "iu"
    if page.metadata.palette is None and not (is_raster and is_whole):
        return False
    count = len(np.unique(np.stack(label_planes(pages))[~np.stack(absent)]))
    may_be = count <= _MOST_CLASSES or page.metadata.palette is not None
    return count == 2 or (may_be and shows_labels(pages, absent))


def _chosen(request: Request, page: Page, marked: Array) -> Array:
    inner_only, max_hole = (request.flags[name] for name in _CHOICES)
    if not (inner_only or max_hole):
        return marked
    nodata = nodata_samples(page)
    outside = in_any_channel(marked if nodata is None else nodata)
    chosen = chosen_holes(in_any_channel(marked), outside, inner_only, max_hole, request.wrap)
    return np.asarray(marked & like(chosen, marked))


def _with_classes(request: Request, holes: list[Array], absent: list[Array]) -> list[Result]:
    request.say("filling with classes, as `complete` does; --no-labels blends values")
    options = {k: v for k, v in request.options.items() if k not in ("polish", "depth")}
    results = labelled(replace(request, options=options), trvcvx.complete_shape, holes, absent)
    page = request.pages[0]
    is_map = page.metadata.georeference is not None or nodata_samples(page) is not None
    if request.flags["labels"] or is_map or page.metadata.palette is None:
        return results
    # Programs rely on a plain picture's palette coming back as colours.
    request.say("writing the classes' colours; --labels, or `complete`, keeps their indices")
    return [
        each._replace(page=replace(each.page, metadata=replace(each.page.metadata, palette=None)))
        for each in results
    ]


def _inpaint(request: Request) -> list[Result]:
    pages = request.pages
    marked = marked_holes(request) or own_holes(pages)
    chosen = list(map(partial(_chosen, request), pages, marked))
    holes = list(map(in_any_channel, chosen))
    request.announce(holes)
    rim = np.concatenate([np.r_[each[0], each[-1], each[:, 0], each[:, -1]] for each in holes])
    if not request.wrap and rim.mean() > max(0.25, 1.5 * np.mean(holes)):
        request.say(
            "much of that lies along the border; --inner-only leaves a survey's surroundings"
        )
    absent = [without_data(p) | in_any_channel(m) for p, m in zip(pages, marked, strict=True)]
    is_labelled = request.flags["labels"]
    if is_labelled is None and not request.options.get("depth"):
        is_labelled = _has_classes(pages, absent, request.flags["nodata"] is not None)
    if is_labelled:
        return _with_classes(request, holes, absent)
    images = [masked_pixels(p, m & ~c) for p, m, c in zip(pages, marked, chosen, strict=True)]
    filled, report = request.run(trvcvx.inpaint, images, {"mask": chosen})
    results = []
    for page, pixels, hole, image, mask in zip(pages, filled, holes, images, chosen, strict=True):
        # The task leaves a slice as it was if a band has nothing to fill from.
        lacking = np.atleast_3d(np.ma.getmaskarray(image) | like(mask, image)).all(axis=(0, 1))
        hole = hole & ~lacking.any()
        page = replace(with_holes_opaque(request, page, hole), pixels=np.ma.getdata(pixels))
        results.append(Result(page, report, hole))
    return results


INPAINT = replace(
    Operation(_inpaint, **MASKED, own_holes=_files.mask_from_nodata),
    flags=(*MASKED["flags"], *_CHOICES, "labels"),
    template=keeping_palette,
)
