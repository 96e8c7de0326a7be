"""The commands that change every pixel."""

from dataclasses import replace
from typing import Any

import numpy as np

import trvcvx

from ..._estimate.levels import to_dtype
from ..._files import Page
from ..._filling import smooth_fill
from ...model.arrays import Array
from ...model.errors import InputError
from .holes import blank_pixels
from .nodata import enlarged_alpha
from .psf import psf_for
from .request import Operation, Request, Result, like


def bridged(page: Page, blank: Array | None) -> Array:
    """The pixels, with harmless values where the file has none."""
    if blank is None:
        return page.pixels
    if blank.all():
        raise InputError("every pixel is no-data; check the file")
    bands = zip(*(np.moveaxis(np.atleast_3d(a), -1, 0) for a in (page.pixels, blank)), strict=True)
    planes = [np.zeros(a.shape) if gaps.all() else smooth_fill(a, gaps) for a, gaps in bands]
    return to_dtype(np.dstack(planes), page.pixels.dtype).reshape(page.pixels.shape)


def filtered(request: Request, task: Any, zoom: int = 1, **keywords: Any) -> Result:
    """Run a task that changes every pixel, and leave no-data pixels as they were."""
    page, blank = request.page, blank_pixels(request.page)
    axis = request.channel_axis
    pixels, report = request.run(task, bridged(page, blank), channel_axis=axis, **keywords)
    if page.white is not None:
        pixels = np.minimum(pixels, pixels.dtype.type(page.white))
    if blank is not None:
        original, kept = (a.repeat(zoom, 0).repeat(zoom, 1) for a in (page.pixels, blank))
        np.copyto(pixels, original, where=like(kept, pixels))
    if zoom == 1:
        return Result(replace(page, pixels=pixels), report)
    return Result(page.resized(pixels, enlarged_alpha(page, zoom)), report)


def _deblur(request: Request) -> Result:
    return filtered(request, trvcvx.deblur, psf=psf_for(request))


def _upscale(request: Request) -> Result:
    factor = request.flags["factor"]
    return filtered(request, trvcvx.upscale, factor, factor=factor)


def plain_filter(task: Any) -> Operation:
    """For a task that needs only the picture and its own keywords."""
    return Operation(lambda request: filtered(request, task))


DEBLUR = Operation(_deblur, ("psf",), ("gaussian",), ("gaussian",))
UPSCALE = Operation(_upscale, flags=("factor",))
