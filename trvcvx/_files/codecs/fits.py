"""FITS, through Astropy: each plane of the first image, with its rows in stored order.

The image's header is the stack's description. The file's other units are copied byte for byte.
"""

import io
import math
import re
import warnings
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from astropy.io import fits

from ...model.errors import InputError
from ..limits import check_size
from ..nodata import equals_nodata
from ..page import Page, Stack
from ..stacks import described_stack

_BLOCK_BYTES = 2880
#: These describe the stored numbers, which change.
_STALE = ("BSCALE", "BZERO", "BLANK", "DATAMIN", "DATAMAX", "CHECKSUM", "DATASUM")
#: Plate solutions, distortion tables and detector sections, all in the old pixels.
_NOT_RESCALED = re.compile(r"PLTRAH|C[PQ]DIS\d|D2IM.*|(DATA|TRIM|BIAS)SEC")


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Remarks on headers. Missing data raises.
        with fits.open(file, memmap=False) as units:
            images = [unit for unit in units if unit.is_image and len(unit.shape) > 1]
            if not images:
                raise InputError("it holds no image. Give a FITS file with one.")
            *planes, height, width = images[0].shape
            check_size([(math.prod(planes) * height, width, 1)], max_pixels)
            header = images[0].header.copy()  # Reading the data changes it.
            place = images[0].fileinfo()
            data = images[0].data
            description = header.tostring()
            file.seek(0)
            before = file.read(place["hdrLoc"])
            file.seek(place["datLoc"] + place["datSpan"])
            extras = {"planes": planes, "before": before, "after": file.read()}
    if len(images) > 1:
        warnings.warn(f"Only the first of {len(images)} FITS images is restored.", stacklevel=2)
    pixels = np.array(data, data.dtype.newbyteorder("=")).reshape(-1, height, width)
    nodata = None
    if header["BITPIX"] > 0 and isinstance(header.get("BLANK"), int):
        nodata = header["BLANK"] * header.get("BSCALE", 1) + header.get("BZERO", 0)
    if pixels.dtype.kind == "f":  # Astropy before 8 overlooks a BLANK of 0.
        pixels[equals_nodata(pixels, nodata)] = np.nan
        nodata = None
    pages = [Page(plane, nodata=nodata) for plane in pixels]
    return described_stack(pages, Stack("FITS", description, extras=extras))


def write(file: BinaryIO, pages: Sequence[Page], suffix: str) -> None:
    data = np.stack([np.moveaxis(np.atleast_3d(page.pixels), 2, 0) for page in pages])
    data = data.astype({"bool": "u1", "float16": "f4"}.get(data.dtype.name, data.dtype))
    planes = [count for count in data.shape[:2] if count > 1]
    header, before, after = fits.Header(), b"", b""
    if (stack := pages[0].metadata.stack) and stack.kind == "FITS":
        header = _revised_header(stack, pages[0].pixels)
        planes, before, after = (stack.extras[name] for name in ("planes", "before", "after"))
    unit = (fits.ImageHDU if before else fits.PrimaryHDU)(
        data.reshape(*planes, *data.shape[2:]), header
    )
    if after and not before:
        unit.header.set("EXTEND", True, after=f"NAXIS{unit.data.ndim}")
    if pages[0].nodata is not None and data.dtype.kind != "f":
        unit.header["BLANK"] = int(pages[0].nodata - unit.header.get("BZERO", 0))
    # An extension can only be encoded behind a primary unit, which is then left out.
    units = fits.HDUList([fits.PrimaryHDU(), unit] if before else [unit])
    units.writeto(encoded := io.BytesIO(), output_verify="silentfix+ignore")
    file.writelines([before, encoded.getbuffer()[_BLOCK_BYTES if before else 0 :], after])


def _revised_header(stack: Stack, pixels: np.ndarray) -> fits.Header:
    header = fits.Header.fromstring(stack.description)
    shape, dtype = stack.layout[0]
    for key in (*_STALE, *(["BUNIT"] if pixels.dtype != dtype else [])):
        header.remove(key, ignore_missing=True)
    if (zoom := len(pixels) // shape[0]) > 1:
        _rescale(header, zoom)
    return header


def _rescale(header: fits.Header, zoom: int) -> None:
    """Keep the world coordinates, their SIP distortion and IRAF's physical coordinates true."""
    for key in list(header):
        if (match := re.fullmatch(r"CRPIX([12])([A-Z]?)", key)) and not any(
            re.fullmatch(rf"CD\d_\d{match[2]}", other) for other in header
        ):
            header.setdefault(f"CDELT{match[1]}{match[2]}", 1.0)
    for key in set(header):
        if re.fullmatch(r"CRPIX[12][A-Z]?|LTV[12]", key):  # The first pixel's centre is at 1.
            header[key] = (header[key] - 0.5) * zoom + 0.5
        elif re.fullmatch(r"(CDELT|CD\d_)[12][A-Z]?", key):
            header[key] /= zoom
        elif re.fullmatch(r"LTM[12]_\d", key):
            header[key] *= zoom
        elif match := re.fullmatch(r"[AB]P?_(\d+)_(\d+)", key):
            header[key] *= float(zoom) ** (1 - int(match[1]) - int(match[2]))
    if stale := [key for key in header if _NOT_RESCALED.fullmatch(key)]:
        warnings.warn(f"The FITS header's {', '.join(stale)} still count old pixels.", stacklevel=2)
