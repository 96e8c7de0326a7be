"""Translating between TIFF tags and a page's metadata."""

import io
import json
from typing import Any, BinaryIO

import numpy as np
from PIL.ExifTags import Base
from tifffile import PHOTOMETRIC, PLANARCONFIG, TiffFile, TiffPage

from ...exif import tagged_resolution
from ...geo.records import GDAL_TAGS
from ...page import Metadata, Page, Stack
from .exif_directories import read_exif
from .samples import JPEG_COMPRESSIONS, has_palette, is_map

_GDAL_NODATA, _IMAGEJ_METADATA = 42113, 50839
# Of the full range: the mean and the largest step between neighbours in a look-up table.
_RAMP_STEP, _RAMP_JUMP = 0.05, 0.15


def read_metadata(file: BinaryIO, directory: TiffPage) -> Metadata:
    value, photometric = directory.tags.valueof, directory.photometric
    return Metadata(
        icc_profile=directory.iccprofile,
        resolution=tagged_resolution(
            value(Base.XResolution), value(Base.YResolution), value(Base.ResolutionUnit)
        ),
        exif=read_exif(file, directory),
        look_up_table=_look_up_table(directory),
        cmyk=photometric == PHOTOMETRIC.SEPARATED,
        rgb=photometric in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR) or has_palette(directory),
        planar=directory.planarconfig == PLANARCONFIG.SEPARATE and directory.samplesperpixel > 1,
        lossy=directory.compression in JPEG_COMPRESSIONS,
    )


def _look_up_table(directory: TiffPage) -> np.ndarray | None:
    """A microscope's or a map's palette that only shows measured values, as a ramp of colours."""
    tiff, table = directory.parent, directory.colormap
    is_stack = tiff.is_imagej or tiff.is_ome
    if table is None or not (is_stack or is_map(directory)):
        return None
    # The end entries often flag saturation or no data.
    steps = np.abs(np.diff(table[:, 1:-1].astype(float))) / max(table.max(), 1)
    is_ramp = steps.size and steps.mean() <= _RAMP_STEP and steps.max() <= _RAMP_JUMP
    return table if is_ramp or (is_stack and not has_palette(directory)) else None


def read_stack(tiff: TiffFile, count: int) -> Stack | None:
    """What arranges `count` pages along axes, if anything does."""
    first = tiff.pages.first
    if tiff.is_ome:
        return Stack("OME", first.description)
    if tiff.is_imagej:
        return Stack("ImageJ", first.description, extras=first.tags.valueof(_IMAGEJ_METADATA, {}))
    if tiff.is_shaped and first.description.startswith("{"):
        record = json.loads(first.description)
        record.pop("truncated", None)
        is_whole = len(tiff.series) == 1 and first.photometric != PHOTOMETRIC.PALETTE
        says_more = len(record) > 1 or np.prod(record["shape"][:1]) not in (count, first.shape[0])
        extra_axes = len(record["shape"]) - len(first.shape)
        if says_more or (count > 1 and extra_axes > (0 if is_whole else 1)):
            return Stack("stack", json.dumps(record) if is_whole else "")
    for kind in ("stk", "lsm", "fluoview", "scanimage", "micromanager"):
        if getattr(tiff, f"is_{kind}"):
            return Stack(kind.upper())
    return None


def read_nodata(directory: TiffPage) -> float | None:
    try:
        return float(str(directory.tags.valueof(_GDAL_NODATA)).replace(",", "."))
    except ValueError:
        return None


def gdal_tags(page: Page) -> list[tuple[Any, ...]]:
    """The GeoTIFF and GDAL tags, as tifffile's `extratags`."""
    tags: list[tuple[Any, ...]] = []
    if page.nodata is not None:
        tags.append((_GDAL_NODATA, "s", 0, repr(float(page.nodata)).removesuffix(".0"), False))
    if page.metadata.georeference or page.metadata.legend:
        from ...geo.writing import stand_in

        with TiffFile(io.BytesIO(stand_in(page)[".tif"])) as tiff:
            tags += [
                (*tag.astuple()[:4], False)
                for tag in tiff.pages.first.tags
                if tag.code in GDAL_TAGS
            ]
    return tags
