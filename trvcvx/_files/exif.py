"""EXIF records: applying their orientation, and keeping the rest true of the pixels."""

import struct
from contextlib import suppress
from dataclasses import replace

import numpy as np
from PIL import Image
from PIL.ExifTags import IFD, Base

from .page import Page, Resolution

EXIF_PREFIX = b"Exif\0\0"
# What Pillow raises on a malformed record, which is no reason to refuse the pixels.
EXIF_ERRORS = (SyntaxError, ValueError, TypeError, KeyError, AttributeError, OSError, struct.error)
UNIT_CODES = {None: 1, "inch": 2, "cm": 3}

# orientation: (transpose, then the row step, then the column step)
_TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


def parse_exif(record: bytes | None) -> Image.Exif:
    exif = Image.Exif()
    try:
        exif.load(record or b"")
    except EXIF_ERRORS:
        return Image.Exif()
    return exif


def tagged_resolution(x: object, y: object, unit: object) -> Resolution | None:
    """The resolution that TIFF or EXIF tags state. A bare 1:1 states nothing."""
    try:
        across, down = (v[0] / v[1] if isinstance(v, tuple) else float(str(v)) for v in (x, y))
    except (ValueError, ZeroDivisionError):
        return None
    if not (across > 0 and down > 0) or (unit == UNIT_CODES[None] and across == down == 1):
        return None
    if unit == UNIT_CODES[None]:
        return Resolution(across, down, None)
    return Resolution(across, down, "cm" if unit == UNIT_CODES["cm"] else "inch")


def upright(page: Page, orientation: object) -> Page:
    """Turn stored pixels the way an orientation tag says they are shown."""
    if not isinstance(orientation, int) or orientation not in _TURNS:
        return page
    transpose, row_step, column_step = _TURNS[orientation]

    def turn(array: np.ndarray) -> np.ndarray:
        array = array.swapaxes(0, 1) if transpose else array
        return np.ascontiguousarray(array[::row_step, ::column_step])

    resolution = page.metadata.resolution
    if transpose and resolution:
        resolution = Resolution(resolution.y, resolution.x, resolution.unit)
    palette = page.metadata.palette
    if palette is not None:
        palette = palette._replace(indices=turn(palette.indices))
    return replace(
        page,
        pixels=turn(page.pixels),
        alpha=None if page.alpha is None else turn(page.alpha),
        metadata=replace(page.metadata, resolution=resolution, palette=palette),
    )


def updated_exif(page: Page) -> bytes | None:
    """The page's record for writing, with EXIF_PREFIX.

    Pillow leaves out the thumbnail, which would still show whatever was painted out.
    """
    exif = parse_exif(page.metadata.exif)
    if not exif:
        return None
    height, width = page.pixels.shape[:2]
    current: dict[int, float] = {
        Base.Orientation: 1,
        Base.ImageWidth: width,
        Base.ImageLength: height,
        Base.ExifImageWidth: width,
        Base.ExifImageHeight: height,
    }
    if resolution := page.metadata.resolution:
        current[Base.XResolution] = resolution.x
        current[Base.YResolution] = resolution.y
        current[Base.ResolutionUnit] = UNIT_CODES[resolution.unit]
    with suppress(*EXIF_ERRORS):
        for directory in [exif, exif.get_ifd(IFD.Exif)] if IFD.Exif in exif else [exif]:
            directory.update({tag: value for tag, value in current.items() if tag in directory})
        return exif.tobytes()
    return None
