"""The commands that change every pixel."""

from dataclasses import replace
from typing import Any

import numpy as np

import trvcvx

from ..._files import Page
from ...model.arrays import Array
from .holes import blank_pixels
from .psf import psf_for
from .request import Operation, Request, Result, like


def with_blanks_masked(page: Page) -> Array:
    """The pixels, as a masked array if the file says that some are no data."""
    if (blank := blank_pixels(page)) is None:
        return page.pixels
    return np.ma.masked_array(
        page.pixels,
        np.broadcast_to(like(blank, page.pixels) if blank.ndim == 2 else blank, page.pixels.shape),
    )


def filtered(request: Request, task: Any, zoom: int = 1, **keywords: Any) -> Result:
    """Run a task that changes every pixel, and leave no-data pixels as they were."""
    page = request.page
    result, report = request.run(
        task, with_blanks_masked(page), channel_axis=request.channel_axis, **keywords
    )
    pixels = np.ma.getdata(result)
    if page.white is not None:
        np.minimum(
            pixels, pixels.dtype.type(page.white), out=pixels, where=~np.ma.getmaskarray(result)
        )
    if zoom == 1:
        return Result(replace(page, pixels=pixels), report)
    alpha = None if page.alpha is None else trvcvx.upscale(page.alpha, zoom, sigma=0)
    return Result(page.resized(pixels, alpha), report)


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
