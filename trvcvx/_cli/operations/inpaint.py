"""``trvcvx inpaint``."""

from dataclasses import replace

import numpy as np

import trvcvx

from ... import _files
from ..._estimate.holes import chosen_holes
from ..._files import Page
from ..._files.palette import keeping_palette
from ...model.arrays import Array
from .holes import MASKED, marked_holes, with_holes_opaque
from .nodata import blank_pixels, in_any_band, masked_pixels, own_holes
from .regions import shows_labels, without_data
from .request import Operation, Request, Result, like
from .shapes import labelled

_CHOICES = ("inner_only", "max_hole")
#: A raster of more values than this is taken for measurements.
_MOST_CLASSES = 64


def _has_classes(page: Page, absent: Array, has_nodata: bool = False) -> bool:
    """Whether this is a palette file or a raster of whole numbers, in regions of one value."""
    if page.metadata.palette is not None:
        return (
            shows_labels(page, absent)
            or len(np.unique(page.metadata.palette.indices[~absent])) == 2
        )
    is_raster = has_nodata or page.nodata is not None or page.metadata.georeference is not None
    if not is_raster or page.bands > 1 or page.pixels.dtype.kind not in "iu":
        return False
    count = len(np.unique(page.pixels[~absent]))
    return count == 2 or (count <= _MOST_CLASSES and shows_labels(page, absent))


def _inpaint(request: Request) -> Result:
    page, marked = request.page, marked_holes(request)
    holes = marked = own_holes(page) if marked is None else marked
    if any(choices := [request.flags[name] for name in _CHOICES]):
        blank = blank_pixels(page)
        outside = in_any_band(marked if blank is None else blank)
        holes = marked & like(chosen_holes(in_any_band(marked), outside, *choices), marked)
    request.announce(in_any_band(holes))
    rim = np.concatenate(
        [in_any_band(holes)[[0, -1]].ravel(), in_any_band(holes)[:, [0, -1]].ravel()]
    )
    if rim.mean() > max(0.25, 1.5 * holes.mean()):
        request.say(
            "much of that lies along the border; --inner-only leaves a survey's surroundings"
        )
    absent, is_labelled = without_data(page) | in_any_band(marked), request.flags["labels"]
    if is_labelled is None and not request.options.get("depth"):
        is_labelled = _has_classes(page, absent, request.flags["nodata"] is not None)
    if is_labelled:
        request.say("filling with classes, as `complete` does; --no-labels blends values")
        options = {k: v for k, v in request.options.items() if k not in ("polish", "depth")}
        request = replace(request, options=options)
        result = labelled(request, trvcvx.complete_shape, in_any_band(holes), absent)
        is_map = page.metadata.georeference is not None or blank_pixels(page) is not None
        if request.flags["labels"] or is_map or page.metadata.palette is None:
            return result
        # Programs rely on a plain picture's palette coming back as colours.
        request.say("writing the classes' colours; --labels, or `complete`, keeps their indices")
        metadata = replace(result.page.metadata, palette=None)
        return result._replace(page=replace(result.page, metadata=metadata))
    image = masked_pixels(page, marked & ~holes)
    filled, report = request.run(trvcvx.inpaint, image, holes, request.channel_axis)
    holes = in_any_band(holes)
    return Result(
        replace(with_holes_opaque(request, holes), pixels=np.ma.getdata(filled)), report, holes
    )


INPAINT = replace(
    Operation(_inpaint, **MASKED, own_holes=_files.mask_from_nodata),
    flags=(*MASKED["flags"], *_CHOICES, "labels"),
    template=keeping_palette,
)
