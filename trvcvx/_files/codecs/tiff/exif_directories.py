"""EXIF inside TIFF. tifffile cannot write its sub-directories, so Pillow encodes them."""

import os
import struct
from contextlib import suppress
from typing import Any, BinaryIO

from PIL import Image
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import ImageFileDirectory_v2
from tifffile import TiffFile, TiffPage

from ...exif import EXIF_ERRORS, parse_exif, updated_exif
from ...page import Page

_TEXT_TAGS = (
    Base.DocumentName,
    Base.ImageDescription,
    Base.Make,
    Base.Model,
    Base.PageName,
    Base.Software,
    Base.DateTime,
    Base.Artist,
    Base.Copyright,
)
_COLOUR_TAGS = (Base.WhitePoint, Base.PrimaryChromaticities)
# tifffile rejects the real pointers. These unused neighbours keep their place in the tag order.
_STAND_INS = {IFD.Exif: IFD.Exif - 1, IFD.GPSInfo: IFD.GPSInfo - 2}
_HEADER = b"II*\0\0\0\0\0"
_BIG_HEADER = b"II+\0\x08\0\0\0" + bytes(8)


def read_exif(file: BinaryIO, directory: TiffPage) -> bytes | None:
    """The page's descriptive tags, as the record that JPEG and PNG would hold."""
    tiff = directory.parent
    tags = [tag for tag in (*_TEXT_TAGS, *_COLOUR_TAGS, *_STAND_INS) if tag in directory.tags]
    # These programs' descriptions give the array's layout, and go stale.
    if tiff.is_ome or tiff.is_imagej or tiff.is_shaped or tiff.is_stk:
        tags = [tag for tag in tags if tag not in (Base.ImageDescription, Base.Software)]
    if not tags:
        return None
    source, record = Image.Exif(), Image.Exif()
    source.endian, source.bigtiff = tiff.byteorder, tiff.is_bigtiff
    with suppress(*EXIF_ERRORS):
        source.load_from_fp(file, directory.offset)
        for tag in tags:
            if tag in source:
                record[tag] = _sub_directory(source, tag) if tag in _STAND_INS else source[tag]
        return record.tobytes()
    return None


def exif_for(page: Page) -> Image.Exif:
    return parse_exif(updated_exif(page))


def exif_tags(exif: Image.Exif) -> list[tuple[Any, ...]]:
    """The main directory's share, as tifffile's `extratags`. `append_exif` completes them."""
    tags: list[tuple[Any, ...]] = [
        (tag, "s", 0, exif[tag].encode("latin-1", "replace"), False)
        for tag in _TEXT_TAGS
        if isinstance(exif.get(tag), str)
    ]
    for tag in _COLOUR_TAGS:
        with suppress(*EXIF_ERRORS):
            ratios = [part for value in exif[tag] for part in (value.numerator, value.denominator)]
            tags.append((tag, "2I", len(ratios) // 2, ratios, False))
    return tags + [(_STAND_INS[tag], "I", 1, 0, False) for tag in _STAND_INS if tag in exif]


def pictures_of(tiff: TiffFile) -> list[TiffPage]:
    """The directories of a file written here, less its mask bands."""
    return [page for each in tiff.pages if not (page := each.aspage()).is_mask]


def append_exif(file: BinaryIO, records: list[Image.Exif]) -> None:
    """Append each page's sub-directories to a finished little-endian file, and point to them."""
    if not any(tag in exif for exif in records for tag in _STAND_INS):
        return
    file.seek(0)
    with TiffFile(file) as tiff:
        big = tiff.is_bigtiff
        entries = [
            (tag, _sub_directory(exif, tag), directory.tags[stand_in].offset)
            for exif, directory in zip(records, pictures_of(tiff), strict=True)
            for tag, stand_in in _STAND_INS.items()
            if tag in exif
        ]
    for tag, values, entry_offset in entries:
        encoder = ImageFileDirectory_v2(ifh=_BIG_HEADER if big else _HEADER, group=tag)
        encoder.update(values)
        file.write(bytes(file.seek(0, os.SEEK_END) % 2))  # Directories start on even offsets.
        start = file.tell()
        file.write(encoder.tobytes(start))
        file.seek(entry_offset)
        # code, type (LONG8 or LONG), count, value
        file.write(struct.pack("<HHQQ" if big else "<HHII", tag, 16 if big else 4, 1, start))


def _sub_directory(exif: Image.Exif, tag: int) -> dict[int, Any]:
    # The interoperability pointer is an offset into the old file.
    return {code: value for code, value in exif.get_ifd(tag).items() if code != IFD.Interop}
