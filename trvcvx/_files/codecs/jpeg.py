"""JPEG, through Pillow."""

import io
import struct
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from PIL import Image
from PIL.ExifTags import Base
from PIL.JpegImagePlugin import JpegImageFile

from ...model.errors import InputError
from ..colour import equivalent_profile
from ..depth import to_unsigned
from ..exif import parse_exif, tagged_resolution, updated_exif, upright
from ..formats import JPEG_MAX_EXIF_BYTES
from ..limits import check_size
from ..page import Metadata, Page, Resolution
from .jpeg_damage import check_whole

_QUALITY = 95
_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
_JFIF_UNITS = {None: 0, "inch": 1, "cm": 2}
_JFIF_NAME = slice(6, 11)
_JFIF_DENSITY = slice(13, 18)


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    try:
        # Not Image.open, which would apply Pillow's own pixel limit.
        image = JpegImageFile(file)
    except SyntaxError as error:
        if "cannot handle" not in str(error):
            raise
        raise InputError("it is not an 8-bit grey, RGB or CMYK JPEG. Save it as TIFF.") from error
    check_size([(image.height, image.width, 1)], max_pixels)
    image.load()
    file.seek(0)
    check_whole(file.read(), image.mode == "CMYK")
    exif = parse_exif(image.info.get("exif"))
    metadata = Metadata(
        icc_profile=image.info.get("icc_profile"),
        resolution=_resolution(image, exif),
        exif=image.info.get("exif"),
        cmyk=image.mode == "CMYK",
        lossy=True,
    )
    return [upright(Page(np.array(image), metadata=metadata), exif.get(Base.Orientation))]


def write(file: BinaryIO, pages: Sequence[Page], suffix: str) -> None:
    page = pages[0]
    pixels = to_unsigned(page, 8)
    exif = updated_exif(page) or b""
    resolution = page.metadata.resolution
    buffer = io.BytesIO()
    Image.frombytes(_MODES[page.bands], pixels.shape[1::-1], pixels.tobytes()).save(
        buffer,
        "JPEG",
        quality=_QUALITY,
        subsampling="4:4:4",
        icc_profile=equivalent_profile(page),
        exif=exif if len(exif) <= JPEG_MAX_EXIF_BYTES else b"",
        dpi=(1, 1) if resolution else (0, 0),
    )
    encoded = buffer.getbuffer()
    # Pillow writes only dots per inch, so the field it made room for is filled in here.
    if resolution and encoded[_JFIF_NAME] == b"JFIF\0":
        x, y = (min(max(round(v), 1), 65535) for v in (resolution.x, resolution.y))
        encoded[_JFIF_DENSITY] = struct.pack(">BHH", _JFIF_UNITS[resolution.unit], x, y)
    file.write(encoded)


def _resolution(image: JpegImageFile, exif: Image.Exif) -> Resolution | None:
    unit = image.info.get("jfif_unit", 0)
    x, y = image.info.get("jfif_density", (1, 1))
    # JFIF numbers its units from 0 and EXIF from 1.
    jfif = tagged_resolution(x, y, unit + 1)
    tags = (Base.XResolution, Base.YResolution, Base.ResolutionUnit)
    return jfif if unit else tagged_resolution(*(exif.get(tag) for tag in tags)) or jfif
