"""Writing pages as a lossless TIFF."""

from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
from PIL.ExifTags import Base
from tifffile import TiffWriter

from ...colour import equivalent_profile
from ...depth import alpha_as, full_scale, to_unsigned
from ...exif import UNIT_CODES
from ...page import Page
from ...stacks import valid_description
from .exif_directories import append_exif, exif_for, exif_tags
from .tags import geo_tags

# Short of 4 GiB by enough for tags, and for data that Deflate makes larger.
_BIGTIFF_BYTES = 2**32 - 2**28


def write(file: BinaryIO, pages: Sequence[Page]) -> None:
    size = sum(page.pixels.nbytes * (1 + (page.alpha is not None)) for page in pages)
    records = [exif_for(page) for page in pages]
    if description := valid_description(pages):
        records[0][Base.ImageDescription] = description.encode().decode("latin-1")
    with TiffWriter(file, bigtiff=size > _BIGTIFF_BYTES, byteorder="<", ome=False) as tiff:
        for page, exif in zip(pages, records, strict=True):
            samples = _samples(page)
            resolution = page.metadata.resolution
            tiff.write(
                samples,
                **_layout(page),
                **_encoding(samples.dtype, page.white),
                resolution=(resolution.x, resolution.y) if resolution else None,
                resolutionunit=UNIT_CODES[resolution.unit if resolution else None],
                iccprofile=equivalent_profile(page),
                extratags=geo_tags(page) + exif_tags(exif),
                software=False,
                metadata=None,
            )
    append_exif(file, records)


def _samples(page: Page) -> np.ndarray:
    samples = page.pixels
    if samples.dtype == bool and (page.bands > 1 or page.alpha is not None):
        samples = to_unsigned(page, 8)  # Few programs read several 1-bit samples.
    if page.alpha is not None:
        samples = np.dstack([samples, alpha_as(page, samples.dtype, page.white)])
    if page.white and samples.dtype.kind == "u":
        # Packing would wrap larger values around.
        samples = samples.clip(max=int(full_scale(samples.dtype, page.white)))
    return samples


def _layout(page: Page) -> dict[str, Any]:
    if page.is_cmyk:
        photometric, colours = "separated", 4
    elif page.bands == 3 or (page.bands > 3 and page.metadata.rgb_first):
        photometric, colours = "rgb", 3
    else:
        photometric, colours = "minisblack", 1
    extras = ["unspecified"] * (page.bands - colours) + ["unassalpha"] * (page.alpha is not None)
    return {
        "photometric": photometric,
        "planarconfig": "contig" if colours + len(extras) > 1 else None,
        "extrasamples": extras or None,
    }


def _encoding(dtype: np.dtype, white: float | None) -> dict[str, Any]:
    bits = int(full_scale(dtype, white)).bit_length()
    if dtype.kind == "u" and bits < 8 * dtype.itemsize:
        return {"bitspersample": bits}  # tifffile does not compress packed samples.
    return {"compression": "adobe_deflate", "predictor": dtype.kind in "iu" and dtype.itemsize < 8}
