"""WebP, AVIF, BMP and GIF, through Pillow."""

import re
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
from PIL import Image
from PIL.ExifTags import Base

from ...model.errors import InputError
from ..colour import equivalent_profile, without_cmyk
from ..depth import alpha_as, to_unsigned
from ..exif import parse_exif, updated_exif, upright
from ..formats import AVIF, BMP, SIGNATURE_BYTES, WEBP, Format, recognise
from ..limits import check_size
from ..page import Metadata, Page, Resolution

_OPTIONS: dict[Format, dict[str, Any]] = {
    WEBP: {"lossless": True, "exact": True},
    AVIF: {"quality": 95, "subsampling": "4:4:4"},
    BMP: {},
}
_AV1_DEEP, _AV1_TWELVE_BITS = 0x40, 0x20


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    data = file.read()
    found = recognise(data[:SIGNATURE_BYTES])
    assert found is not None
    file.seek(0)
    Image.init()
    # Not Image.open, which would apply Pillow's own pixel limit.
    image: Any = Image.OPEN[found.name.upper()][0](file, "")
    check_size([(image.height, image.width, 1)], max_pixels)
    if getattr(image, "is_animated", False):
        raise InputError(f"it is an animated {found.name}. Save its frames as a multipage TIFF.")
    pixels, white = _deep_avif(data) if found is AVIF else (None, None)
    if pixels is None:
        pixels = _samples(image)
    dpi = image.info.get("dpi", (0, 0))
    metadata = Metadata(
        icc_profile=image.info.get("icc_profile") or None,
        resolution=Resolution(round(dpi[0], 1), round(dpi[1], 1), "inch") if all(dpi) else None,
        exif=image.info.get("exif") or None,
        lossy=found is AVIF or (found is WEBP and _is_lossy_webp(data)),
    )
    page = Page.from_samples(pixels, white=white, metadata=metadata)
    return [upright(page, parse_exif(metadata.exif).get(Base.Orientation))]


def write(file: BinaryIO, pages: Sequence[Page], suffix: str) -> None:
    target = next(known for known in _OPTIONS if suffix in known.suffixes)
    page = without_cmyk(pages[0])
    samples = to_unsigned(page, 8)
    if page.alpha is not None and target.keeps("alpha"):
        samples = np.dstack([samples, alpha_as(page, np.uint8)])
    image = Image.fromarray(page.pixels if target is BMP and page.is_bilevel else samples)
    options = _OPTIONS[target] | {"exif": updated_exif(page) or b""}
    if page.bands == 3 or (image.mode == "L" and target is AVIF):
        options["icc_profile"] = equivalent_profile(page)
    if (resolution := page.metadata.resolution) and resolution.unit:
        scale = 2.54 if resolution.unit == "cm" else 1
        options["dpi"] = (resolution.x * scale, resolution.y * scale)
    image.save(file, target.name, **options)


def _samples(image: Image.Image) -> np.ndarray:
    if image.mode == "1" and not image.has_transparency_data:
        return np.array(image.convert("L")) > 0
    if image.mode not in ("P", "1", "L"):
        return np.array(image.convert("RGBA" if image.has_transparency_data else "RGB"))
    colours = np.array(image.convert("RGBA"))
    is_grey = (colours[..., :3] == colours[..., :1]).all()
    return colours[..., ([0] if is_grey else [0, 1, 2]) + [3] * image.has_transparency_data]


def _deep_avif(data: bytes) -> tuple[np.ndarray | None, float | None]:
    """The samples and their white, where Pillow would cut them to 8 bits."""
    configuration = re.search(rb"av1C\x81.(.)", data, re.DOTALL)
    if not configuration or not (flags := ord(configuration[1])) & _AV1_DEEP:
        return None, None
    from imagecodecs import avif_decode

    samples = avif_decode(data)
    if samples.dtype == np.uint8:  # The deep picture was only an attachment.
        return None, None
    return samples, 4095.0 if flags & _AV1_TWELVE_BITS else 1023.0


def _is_lossy_webp(data: bytes) -> bool:
    start = 12
    while start < len(data) and not data.startswith((b"VP8 ", b"VP8L"), start):
        size = int.from_bytes(data[start + 4 : start + 8], "little")
        start += 8 + size + size % 2
    return not data.startswith(b"VP8L", start)
