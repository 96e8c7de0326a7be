"""Translating between TIFF tags and a page's metadata."""

import re
from typing import Any, BinaryIO

import numpy as np
from PIL.ExifTags import Base
from tifffile import PHOTOMETRIC, TiffPage

from ...exif import tagged_resolution
from ...georeference import GDAL_METADATA, GDAL_NODATA, GEO_TAG_TYPES, GeoTags
from ...page import Metadata, Page
from .exif_directories import read_exif
from .samples import JPEG_COMPRESSIONS

# GDAL's cached statistics would be wrong for the restored pixels.
_STATISTICS = re.compile(r'\s*<Item name="STATISTICS_[^>]*>[^<]*</Item>')


def read_metadata(file: BinaryIO, directory: TiffPage) -> Metadata:
    value = directory.tags.valueof
    return Metadata(
        icc_profile=directory.iccprofile,
        resolution=tagged_resolution(
            value(Base.XResolution), value(Base.YResolution), value(Base.ResolutionUnit)
        ),
        exif=read_exif(file, directory),
        georeference=_read_georeference(file, directory),
        gdal_metadata=_STATISTICS.sub("", _text(file, directory, GDAL_METADATA)) or None,
        cmyk=directory.photometric == PHOTOMETRIC.SEPARATED,
        rgb_first=directory.photometric == PHOTOMETRIC.RGB,
        lossy=directory.compression in JPEG_COMPRESSIONS,
    )


def read_nodata(directory: TiffPage) -> float | None:
    try:
        return float(str(directory.tags.valueof(GDAL_NODATA)).replace(",", "."))
    except ValueError:
        return None


def geo_tags(page: Page) -> list[tuple[Any, ...]]:
    """The GeoTIFF and GDAL tags, as tifffile's `extratags`."""
    values = dict(page.metadata.georeference)
    if page.metadata.gdal_metadata:
        values[GDAL_METADATA] = page.metadata.gdal_metadata
    if page.nodata is not None:
        values[GDAL_NODATA] = repr(float(page.nodata)).removesuffix(".0")
    return [
        (code, "s", 0, value.encode("latin-1"), False)
        if isinstance(value, str)
        else (code, GEO_TAG_TYPES[code], len(value), value, False)
        for code, value in values.items()
    ]


def _read_georeference(file: BinaryIO, directory: TiffPage) -> GeoTags:
    return {
        code: _text(file, directory, code)
        if kind == "s"
        else tuple(np.ravel(directory.tags[code].value).tolist())
        for code, kind in GEO_TAG_TYPES.items()
        if code in directory.tags
    }


def _text(file: BinaryIO, directory: TiffPage, code: int) -> str:
    """A text tag byte for byte: GeoTIFF keys point into it, and tifffile trims and recodes it."""
    tag = directory.tags.get(code)
    if tag is None:
        return ""
    file.seek(tag.valueoffset)
    return file.read(tag.count).rstrip(b"\0").decode("latin-1")
