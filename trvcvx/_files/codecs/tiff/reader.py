"""Finding the pages of a TIFF file."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL.ExifTags import Base
from tifffile import TiffFile, TiffPage

from ....model.errors import InputError
from ...exif import upright
from ...limits import check_size
from ...page import Page
from ...stacks import with_description
from ..library_logs import captured_log
from .samples import check_supported, interpret
from .tags import read_metadata, read_nodata


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    with captured_log("tifffile") as log, captured_log("imagecodecs"), TiffFile(file) as tiff:
        directories = [directory.aspage() for directory in tiff.pages]
        _check_log(log)
        pictures = _full_resolution(directories)
        repeats = _planes_sharing_a_directory(tiff) if len(directories) == 1 else 1
        check_size(
            [
                (
                    each.imagelength * each.imagedepth * repeats,
                    each.imagewidth,
                    each.samplesperpixel,
                )
                for each in pictures
            ],
            max_pixels,
        )
        for directory in pictures:
            check_supported(directory)
            _check_complete(directory, tiff.filehandle.size)
        masks = _transparency_masks(directories)
        pages = [
            page
            for directory in pictures
            for page in _pages(file, directory, repeats, masks.get(directory.offset))
        ]
        _check_log(log)
        if tiff.is_ome or tiff.is_imagej:
            return with_description(pages, directories[0].description)
        return pages


def _check_log(log: list[logging.LogRecord]) -> None:
    """tifffile only logs a broken chain of pages, and carries on with those it has found."""
    for record in log:
        message = record.getMessage()
        if record.levelno >= logging.ERROR and ("offset" in message or "corrupted" in message):
            raise EOFError("some of its pages or tags are missing")


def _check_complete(directory: TiffPage, file_size: int) -> None:
    segments = list(zip(directory.dataoffsets, directory.databytecounts, strict=True))
    if len(segments) < np.prod(directory.chunked) or any(
        offset + length > file_size for offset, length in segments
    ):
        raise EOFError("it ends early")


def _full_resolution(directories: list[TiffPage]) -> list[TiffPage]:
    if not directories:
        raise EOFError("it has no pages")
    if pictures := [each for each in directories if not (each.is_reduced or each.is_mask)]:
        return pictures
    if directories[0].subifds:
        raise InputError("it is a camera raw file or holds only a preview. Export a plain TIFF.")
    return directories[:1]


def _planes_sharing_a_directory(tiff: TiffFile) -> int:
    """ImageJ, MetaMorph and tifffile can store a whole stack behind a single directory."""
    if not (tiff.is_imagej or tiff.is_stk or tiff.is_shaped):
        return 1
    return max(tiff.series[0].size // max(tiff.pages.first.size, 1), 1)


def _transparency_masks(directories: list[TiffPage]) -> dict[int, TiffPage]:
    """Each full-size mask, by the offset of the picture that it follows."""
    masks, picture = {}, None
    for each in directories:
        if each.is_reduced:
            continue
        if not each.is_mask:
            picture = each
        elif picture and each.shape == (picture.imagelength, picture.imagewidth):
            masks[picture.offset] = each
    return masks


def _pages(
    file: BinaryIO, directory: TiffPage, repeats: int, mask: TiffPage | None
) -> Iterator[Page]:
    metadata = read_metadata(file, directory)
    orientation = directory.tags.valueof(Base.Orientation, 1)
    if metadata.georeference and orientation in range(2, 9):
        raise InputError(
            "it is georeferenced and also has an orientation tag, which programs interpret "
            "differently. Remove the tag, for example with gdal_translate."
        )
    stored = directory.parent.series[0].asarray() if repeats > 1 else directory.asarray()
    separate, depth, height, width, interleaved = directory.shaped
    planes = np.moveaxis(
        stored.reshape(repeats, separate, depth, height, width, interleaved), 1, -1
    )
    for samples in planes.reshape(-1, height, width, separate * interleaved):
        page = interpret(directory, Page(samples, nodata=read_nodata(directory), metadata=metadata))
        if mask is not None and page.alpha is None:
            page = replace(page, alpha=mask.asarray() != 0)
        yield upright(page, orientation)
