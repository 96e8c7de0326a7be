"""Keeping apart the pixels that hold data and those that a file declares empty."""

from dataclasses import replace

import numpy as np

import trvcvx

from ..._files import Page
from ..._files.nodata import equals_nodata, stepped_off
from ..._pipeline.picture import enlarged, in_any_channel
from ...model.arrays import Array
from ...model.errors import InputError
from .request import like


def nodata_samples(page: Page) -> Array | None:
    """The samples that the file declares empty, in the shape of its pixels. None if none are."""
    pixels = page.pixels
    # On a map, NaN needs no declaring.
    if page.nodata is None and not (page.alpha_marks_nodata or page.metadata.georeference):
        return None
    nodata = equals_nodata(pixels, page.nodata) | ~np.isfinite(pixels)
    if page.alpha is not None and page.alpha_marks_nodata:
        nodata |= like(page.alpha == 0, pixels)
    return nodata if nodata.any() else None


def masked_pixels(page: Page, left_out: Array | None = None) -> Array:
    """The pixels, as a masked array if some are no data, or are to be ``left_out`` as well."""
    nodata = nodata_samples(page)
    if left_out is not None and left_out.any():
        nodata = np.broadcast_to(like(left_out, page.pixels), page.pixels.shape) | (
            False if nodata is None else nodata
        )
    return page.pixels if nodata is None else np.ma.masked_array(page.pixels, nodata)


def own_holes(pages: list[Page]) -> list[Array]:
    """What is missing when no flag says."""
    page = pages[0]
    holes = [
        ~np.isfinite(each.pixels) if (nodata := nodata_samples(each)) is None else nodata
        for each in pages
    ]
    is_empty = np.all([np.atleast_3d(each).all(axis=(0, 1)) for each in holes], axis=0)
    if is_empty.any() and nodata_samples(page) is not None:
        raise InputError(f"band {is_empty.argmax() + 1} holds no data to fill from; check the file")
    if page.nodata is None and not page.alpha_marks_nodata and page.pixels.dtype.kind != "f":
        raise InputError(
            "nothing says which pixels are missing; give a MASK (for several images, with "
            "--mask), or one of --mask-alpha, --mask-colour and --nodata"
        )
    return holes


def enlarged_alpha(page: Page, zoom: int, wrap: tuple[int, ...]) -> Array | None:
    """The edge of the data stays exactly where it was. Other transparency is a picture."""
    if page.alpha is None:
        return None
    if page.alpha_marks_nodata:
        return page.alpha.repeat(zoom, 0).repeat(zoom, 1)
    return trvcvx.upscale(page.alpha, zoom, sigma=0, wrap=wrap)


def with_same_gaps(source: Page, result: Page) -> Page:
    """The result, with a mask band if it is a new map that cannot otherwise show its gaps."""
    is_bare = result.metadata.georeference and result.nodata is None and result.alpha is None
    if not is_bare or (nodata := nodata_samples(source)) is None:
        return result
    return result.with_mask_band(in_any_channel(~nodata))


def with_data_kept(source: Page, result: Page, filled: Array | None) -> Page:
    """The result, with data that has landed on the no-data value moved one step off it."""
    pixels, nodata = result.pixels, result.nodata
    if nodata is None or not equals_nodata(pixels, nodata).any():
        return result
    before = enlarged(source.pixels, len(pixels) // len(source.pixels))
    is_data = ~equals_nodata(before, nodata)
    if filled is not None:
        is_data |= like(filled, pixels)
    return replace(result, pixels=stepped_off(pixels, before, is_data, nodata, result.white))
