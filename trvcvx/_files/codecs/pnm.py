"""PBM, PGM and PPM. Pillow is left the bitmaps: it rescales the others, and cuts deep colour."""

import re
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from PIL import Image
from PIL.PpmImagePlugin import PpmImageFile

from ..colour import without_cmyk
from ..depth import to_unsigned
from ..limits import check_size
from ..page import Page

_COMMENT = rb"#[^\r\n]*+"
_HEADER = re.compile(rb"P([2356])" + 3 * rb"(?:\s|%b)++(\d+)" % (3 * (_COMMENT,)) + rb"\s")


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    data = file.read()
    if data[1:2] in b"14":
        file.seek(0)
        image = PpmImageFile(file)
        check_size([(image.height, image.width, 1)], max_pixels)
        return [Page(np.array(image.convert("L")) > 0)]
    if not (header := _HEADER.match(data)):
        raise ValueError("its header is incomplete")
    kind, width, height, white = map(int, header.groups())
    check_size([(height, width, 1)], max_pixels)
    shape = (height, width, 3 if kind in (3, 6) else 1)
    dtype, body = np.dtype(">u1" if white < 256 else ">u2"), data[header.end() :]
    if kind in (5, 6):
        samples = np.frombuffer(body, dtype, np.prod(shape))
        if re.match(rb"\s*P[1-6]\s", body[samples.nbytes :]):
            raise ValueError("it holds several pictures")
    else:
        samples = np.array(re.sub(_COMMENT, b"", body).split(), np.uint32)
    if not samples.max() <= white <= 65535 or not white:
        raise ValueError("its values exceed their stated maximum")
    pixels = samples.reshape(shape).astype(dtype.name)
    return [Page.from_samples(pixels, white=None if white in (255, 65535) else float(white))]


def write(file: BinaryIO, pages: Sequence[Page], suffix: str) -> None:
    page = without_cmyk(pages[0])
    if page.is_bilevel:
        Image.fromarray(page.pixels).save(file, "PPM")
        return
    samples = to_unsigned(page, 16)
    height, width = samples.shape[:2]
    kind = 5 if page.bands == 1 else 6
    file.write(f"P{kind}\n{width} {height}\n{np.iinfo(samples.dtype).max}\n".encode())
    file.write(samples.astype(samples.dtype.newbyteorder(">")).tobytes())
