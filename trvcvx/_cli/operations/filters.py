"""The commands that change every pixel."""

from dataclasses import replace
from typing import Any

import numpy as np

import trvcvx

from .nodata import enlarged_alpha, masked_pixels
from .psf import psf_for
from .request import Operation, Request, Result


def filtered(request: Request, task: Any, zoom: int = 1, **keywords: Any) -> Result:
    """Run a task that changes every pixel, and leave no-data pixels as they were."""
    page = request.page
    image = masked_pixels(page)
    has_data = ~np.atleast_3d(np.ma.getmaskarray(image)).all(axis=(0, 1))
    is_partial = has_data.any() and not has_data.all()
    given = image[..., has_data] if is_partial else image
    result, report = request.run(task, given, channel_axis=request.channel_axis, **keywords)
    pixels = np.ma.getdata(result)
    if page.white is not None:
        np.minimum(
            pixels, pixels.dtype.type(page.white), out=pixels, where=~np.ma.getmaskarray(result)
        )
    if is_partial:
        bands, pixels = pixels, page.pixels.repeat(zoom, 0).repeat(zoom, 1)
        pixels[..., has_data] = bands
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
