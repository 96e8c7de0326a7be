"""The commands that change every pixel."""

from dataclasses import replace
from typing import Any

import numpy as np

import trvcvx

from ..._files import Page
from ...model.arrays import Array
from .nodata import enlarged_alpha, masked_pixels
from .psf import psf_for
from .request import Operation, Request, Result


def _restored_page(request: Request, page: Page, result: Array, has_data: Array, zoom: int) -> Page:
    pixels = np.ma.getdata(result)
    if page.white is not None:
        white = pixels.dtype.type(page.white)
        np.minimum(pixels, white, out=pixels, where=~np.ma.getmaskarray(result))
    if not has_data.all():
        bands, pixels = pixels, page.pixels.repeat(zoom, 0).repeat(zoom, 1)
        pixels[..., has_data] = bands
    if zoom == 1:
        return replace(page, pixels=pixels)
    return page.resized(pixels, enlarged_alpha(page, zoom, request.wrap))


def filtered(request: Request, task: Any, zoom: int = 1, **keywords: Any) -> list[Result]:
    """Run a task that changes every pixel, and leave no-data pixels as they were."""
    images = list(map(masked_pixels, request.pages))
    is_empty = [np.atleast_3d(np.ma.getmaskarray(image)).all(axis=(0, 1)) for image in images]
    has_data = ~np.all(is_empty, axis=0) | np.all(is_empty)
    given = images if has_data.all() else [image[..., has_data] for image in images]
    results, report = request.run(task, given, {}, **keywords)
    return [
        Result(_restored_page(request, page, result, has_data, zoom), report)
        for page, result in zip(request.pages, results, strict=True)
    ]


def _deblur(request: Request) -> list[Result]:
    return filtered(request, trvcvx.deblur, psf=psf_for(request))


def _upscale(request: Request) -> list[Result]:
    factor = request.flags["factor"]
    return filtered(request, trvcvx.upscale, factor, factor=factor)


def plain_filter(task: Any) -> Operation:
    """For a task that needs only the picture and its own keywords."""
    return Operation(lambda request: filtered(request, task))


DEBLUR = Operation(_deblur, ("psf",), ("gaussian",), ("gaussian",))
UPSCALE = Operation(_upscale, flags=("factor",))
