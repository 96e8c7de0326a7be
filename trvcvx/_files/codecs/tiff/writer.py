"""Writing pages as a lossless TIFF."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL.ExifTags import Base
from tifffile import TiffFile, TiffWriter, imagej_metadata_tag

from ...colour import equivalent_profile
from ...depth import alpha_as, full_scale, to_unsigned
from ...exif import UNIT_CODES
from ...page import Page
from ...stacks import current_stack
from .exif_directories import append_exif, exif_for, exif_tags, pictures_of
from .samples import inverted
from .tags import gdal_tags

# Short of 4 GiB by enough for tags, and for data that Deflate makes larger.
_BIGTIFF_BYTES = 2**32 - 2**28
_PACKED_ROWS = 64
_MASK = 4
_COMMON: dict[str, Any] = {"compression": "adobe_deflate", "software": False, "metadata": None}


def write(file: BinaryIO, pages: Sequence[Page], suffix: str) -> None:
    size = sum(page.pixels.nbytes * (1 + (page.alpha is not None)) for page in pages)
    records, stack = [exif_for(page) for page in pages], current_stack(pages)
    if stack:
        records[0][Base.ImageDescription] = stack.description.encode().decode("latin-1")
    stack_tags = list(imagej_metadata_tag(stack.extras, "<")) if stack and stack.extras else []
    with TiffWriter(file, bigtiff=size > _BIGTIFF_BYTES, byteorder="<", ome=False) as tiff:
        for page, exif in zip(pages, records, strict=True):
            # Measured values are stored as they came. A picture becomes min-is-black.
            flip = page.metadata.min_is_white and bool(stack or page.metadata.legend)
            _write_page(tiff, page, exif_tags(exif) + stack_tags, flip)
            stack_tags = []
    _state_odd_depths(file, pages)
    append_exif(file, records)


def _write_page(tiff: TiffWriter, page: Page, tags: list[Any], min_is_white: bool) -> None:
    valid = None
    if page.metadata.mask_band and page.alpha is not None:
        valid, page = page.alpha > 0, replace(page, alpha=None)
    page = inverted(page) if min_is_white else page
    samples, resolution = _samples(page), page.metadata.resolution
    options = _layout(page, min_is_white)
    if options["planarconfig"] == "separate":
        samples = np.moveaxis(samples, 2, 0)
    if (table := page.metadata.look_up_table) is not None:
        if page.bands == 1 and table.shape[1] == 256**samples.itemsize:
            options |= {"photometric": "palette", "colormap": table}
        else:  # ImageJ spreads 256 colours over any range.
            tags = [*tags, (Base.ColorMap, "H", table.size, table.ravel().tolist(), False)]
    data: Any = samples
    if bits := _odd_depth(page):
        data = _packed(samples if options["planarconfig"] == "separate" else samples[None], bits)
        options |= {"shape": samples.shape, "dtype": samples.dtype, "rowsperstrip": _PACKED_ROWS}
    tiff.write(
        data,
        **options,
        **_COMMON,
        predictor=not bits and samples.dtype.kind in "iu" and samples.itemsize < 8,
        resolution=(resolution.x, resolution.y) if resolution else None,
        resolutionunit=UNIT_CODES[resolution.unit if resolution else None],
        iccprofile=equivalent_profile(page),
        extratags=gdal_tags(page) + tags,
    )
    if valid is not None:
        tiff.write(valid, photometric="mask", subfiletype=_MASK, **_COMMON)


def _samples(page: Page) -> np.ndarray:
    samples = page.pixels
    if samples.dtype == bool and not page.is_bilevel:
        samples = to_unsigned(page, 8)  # Few programs read several 1-bit samples.
    if page.alpha is not None:
        samples = np.dstack([samples, alpha_as(page, samples.dtype, page.white)])
    if page.white and samples.dtype.kind == "u":
        # Packing would wrap larger values around.
        samples = samples.clip(max=int(full_scale(samples.dtype, page.white)))
    return samples


def _layout(page: Page, min_is_white: bool) -> dict[str, Any]:
    if page.is_cmyk:
        photometric, colours = "separated", 4
    elif page.is_rgb:
        photometric, colours = "rgb", 3
    else:
        photometric, colours = "miniswhite" if min_is_white else "minisblack", 1
    extras = ["unspecified"] * (page.bands - colours) + ["unassalpha"] * (page.alpha is not None)
    planar = "separate" if page.metadata.planar else "contig"
    return {
        "photometric": photometric,
        "planarconfig": planar if colours + len(extras) > 1 else None,
        "extrasamples": extras or None,
    }


def _odd_depth(page: Page) -> int | None:
    """The bits in a sample, if they do not fill its type."""
    dtype = page.pixels.dtype
    bits = int(full_scale(dtype, page.white)).bit_length()
    return bits if dtype.kind == "u" and bits < 8 * dtype.itemsize else None


def _packed(planes: np.ndarray, bits: int) -> Iterator[bytes]:
    """Deflated strips. tifffile packs only in its newest versions, and then does not compress."""
    places = np.arange(bits, dtype=planes.dtype)[::-1]
    for plane in planes:
        for top in range(0, len(plane), _PACKED_ROWS):
            digits = (plane[top : top + _PACKED_ROWS, ..., None] >> places) & 1
            yield zlib.compress(np.packbits(digits.reshape(len(digits), -1), axis=1).tobytes())


def _state_odd_depths(file: BinaryIO, pages: Sequence[Page]) -> None:
    if not any(map(_odd_depth, pages)):
        return
    file.seek(0)
    with TiffFile(file) as tiff:
        for page, directory in zip(pages, pictures_of(tiff), strict=True):
            if bits := _odd_depth(page):
                directory.tags[Base.BitsPerSample].overwrite((bits,) * directory.samplesperpixel)
