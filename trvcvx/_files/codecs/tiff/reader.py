"""Finding the pages of a TIFF file."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL.ExifTags import Base
from tifffile import COMPRESSION, PHOTOMETRIC, TiffFile, TiffPage

from ....model.errors import InputError
from ...exif import upright
from ...geo.records import PLACEMENT_TAGS
from ...geo.sidecars import sidecars_of
from ...limits import check_size
from ...page import Page
from ...stacks import described_stack
from ..library_logs import captured_log
from .samples import check_supported, interpret, is_map
from .tags import read_metadata, read_nodata, read_stack


def read(file: BinaryIO, max_pixels: int, path: Path) -> list[Page]:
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
        pages: list[Page] = []
        with ExitStack() as stack:
            datasets = _gdal_datasets(file, path, pictures, stack)
            for directory in pictures:
                mask, dataset = masks.get(directory.offset), datasets.get(directory.offset)
                pages += _pages(file, path, directory, repeats, mask, dataset)
        _check_log(log)
        found = read_stack(tiff, len(pages))
        return described_stack(pages, found) if found else pages


def _gdal_datasets(
    file: BinaryIO, path: Path, pictures: list[TiffPage], stack: ExitStack
) -> dict[int, Any]:
    """Each page that is GDAL's to interpret, opened with it, by its offset."""
    first = pictures[0].parent.pages.first.offset
    rasters = [
        each.offset
        for each in pictures
        if is_map(each)
        or each.compression == COMPRESSION.LERC
        or (each.offset == first and sidecars_of(path))
    ]
    if not rasters:
        return {}
    import rasterio

    from ...geo.reading import staged

    name, datasets = stack.enter_context(staged(file, path)), {}
    for offset in rasters:
        try:
            address = name if offset == first else f"GTIFF_DIR:off:{offset}:{name}"
            datasets[offset] = stack.enter_context(rasterio.open(address, driver="GTiff"))
        except rasterio.RasterioIOError as error:
            cause = str(error).replace(name, path.name)
            warnings.warn(f"Any georeferencing is lost, as GDAL says: {cause}", stacklevel=2)
    return datasets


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
    file: BinaryIO,
    path: Path,
    directory: TiffPage,
    repeats: int,
    mask: TiffPage | None,
    dataset: Any,
) -> Iterator[Page]:
    metadata, nodata = read_metadata(file, directory), read_nodata(directory)
    orientation = directory.tags.valueof(Base.Orientation, 1)
    embedded = any(code in directory.tags for code in PLACEMENT_TAGS)
    if orientation in range(2, 9) and (embedded or (dataset and not dataset.transform.is_identity)):
        raise InputError(
            "it is georeferenced and also has an orientation tag, which programs interpret "
            "differently. Remove the tag, for example with gdal_translate."
        )
    if dataset is not None:
        from ...geo.reading import common_nodata, described
    for samples in _planes(directory, repeats, dataset):
        if dataset is not None:
            nodata = common_nodata(samples, dataset)
        page = interpret(directory, Page(samples, nodata=nodata, metadata=metadata))
        if mask is not None:
            page = page.with_mask_band(mask.asarray() != 0)
        if dataset is not None:
            page = described(page, dataset, path, embedded)
        yield upright(page, orientation)


def _planes(directory: TiffPage, repeats: int, dataset: Any) -> np.ndarray:
    """The stored samples, as (planes, H, W, samples)."""
    separate, depth, height, width, interleaved = directory.shaped
    # GDAL sees only the first of several planes, and turns inks into RGB.
    if dataset and repeats * depth == 1 and directory.photometric != PHOTOMETRIC.SEPARATED:
        return np.moveaxis(dataset.read(), 0, -1)[None].astype(directory.dtype, copy=False)
    stored = directory.parent.series[0].asarray() if repeats > 1 else directory.asarray()
    planes = np.moveaxis(
        stored.reshape(repeats, separate, depth, height, width, interleaved), 1, -1
    )
    return planes.reshape(-1, height, width, separate * interleaved)
