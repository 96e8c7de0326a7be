"""JPEG 2000, through OpenJPEG, since Pillow cuts deep colour to 8 bits."""

import re
import struct
from collections.abc import Sequence
from typing import BinaryIO

import imagecodecs
import numpy as np

from ..colour import without_cmyk
from ..depth import alpha_as, to_unsigned
from ..limits import check_size
from ..page import Metadata, Page
from .library_logs import captured_log

_START, _END = b"\xff\x4f\xff\x51", b"\xff\xd9"
_CMYK = b"colr\x01\0\0\0\0\0\x0c"
# The coding style ends in its wavelet: 0 is the irreversible one.
_IRREVERSIBLE = re.compile(rb"\xff\x52\0.{10}\0", re.DOTALL)


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    data = file.read()
    start = 0 if data.startswith(_START) else data.index(b"jp2c")
    start = data.index(_START, start)
    right, bottom, left, top, bands, depth = struct.unpack_from(">4I16xHB", data, start + 8)
    check_size([(bottom - top, right - left, bands)], max_pixels)
    if data.rfind(_END) < data.rfind(b"\xff\x90\0\x0a"):  # The last tile is never closed.
        raise EOFError("it ends early")
    with captured_log("imagecodecs"):
        samples = imagecodecs.jpeg2k_decode(data)
    boxes, bits = data[:start], (depth & 0x7F) + 1
    is_odd = samples.dtype.kind == "u" and bits < 8 * samples.itemsize and b"pclr" not in boxes
    profile = re.search(rb"(....)colr\x02..", boxes, re.DOTALL)
    metadata = Metadata(
        icc_profile=boxes[profile.end() :][: int.from_bytes(profile[1]) - 11] if profile else None,
        cmyk=_CMYK in boxes,
        lossy=bool(_IRREVERSIBLE.search(data, start, data.index(b"\xff\x90", start))),
    )
    # Many writers do not say that a further band is alpha. On a map, it is then more data.
    is_plain = not re.search(rb"cdef|uuid|asoc", boxes) and _CMYK not in boxes
    alpha = is_plain or bool(re.search(rb"cdef..(.{6})*?..\0[\1\2]\0\0", boxes, re.DOTALL))
    white = 2.0**bits - 1 if is_odd else None
    return [Page.from_samples(samples, alpha, white=white, metadata=metadata)]


def write(file: BinaryIO, pages: Sequence[Page], suffix: str) -> None:
    page, spaces = without_cmyk(pages[0]), imagecodecs.JPEG2K.CLRSPC
    samples = to_unsigned(page, 16)
    if page.alpha is not None:
        samples = np.dstack([samples, alpha_as(page, samples.dtype)])
    file.write(
        imagecodecs.jpeg2k_encode(
            np.ascontiguousarray(samples),
            codecformat=suffix[1:],
            colorspace=spaces.GRAY if page.bands == 1 else spaces.SRGB,
            planar=False,
            reversible=True,
        )
    )
