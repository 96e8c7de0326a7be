"""PNG. libpng codes the pixels, since Pillow cuts 16-bit colour to 8; chunks are handled here."""

import io
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL import Image
from PIL.ExifTags import Base

from ...model.errors import InputError
from ..colour import embedded_profile, without_cmyk
from ..depth import alpha_as, to_unsigned
from ..exif import EXIF_PREFIX, parse_exif, updated_exif, upright
from ..limits import check_size
from ..page import Metadata, Page, Palette, Resolution
from .library_logs import captured_log

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER_END = 33
_PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND")
_COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP")
_GREY, _INDEXED = 0, 3
_UNITS_PER_METRE = {"inch": 1 / 0.0254, "cm": 100, None: 1}
_MAX_PROFILE_BYTES = 1 << 26


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    width, height, bits, colour_type = struct.unpack_from(">IIBB", file.read(_HEADER_END), 16)
    check_size([(height, width, 1)], max_pixels)
    file.seek(len(_SIGNATURE))
    chunks = list(_read_chunks(file.read()))
    named = dict(chunks)
    if int.from_bytes(named.get(b"acTL", b"")[:4]) > 1:
        raise InputError("it is an animated PNG. Save its frames as a multipage TIFF.")
    # libpng is not shown the other chunks: it objects to many harmless profiles.
    bare = b"".join(_chunk(name, body) for name, body in chunks if name in _PIXEL_CHUNKS)
    with captured_log("imagecodecs"):
        pixels = imagecodecs.png_decode(_SIGNATURE + bare)

    metadata = Metadata(
        icc_profile=_inflate_profile(named.get(b"iCCP", b"")),
        png_colour={name: named[name] for name in _COLOUR_CHUNKS if name in named},
        resolution=_resolution(named.get(b"pHYs", b"")),
        exif=named.get(b"eXIf"),
    )
    orientation = parse_exif(metadata.exif).get(Base.Orientation)
    if colour_type == _INDEXED:
        metadata = replace(metadata, palette=_palette(chunks, pixels.shape[2]))
    page = Page.from_samples(pixels, metadata=metadata)
    if (bits, colour_type) == (1, _GREY):
        page = replace(page, pixels=page.pixels != 0)
    return [upright(page, orientation)]


def write(file: BinaryIO, pages: Sequence[Page], suffix: str) -> None:
    page = without_cmyk(pages[0])
    encoded = _encode(page)
    file.write(encoded[:_HEADER_END])
    file.writelines(_chunk(name, body) for name, body in _metadata_chunks(page).items())
    file.write(encoded[_HEADER_END:])


def _palette(chunks: list[tuple[bytes, bytes]], samples: int) -> Palette:
    """libpng gives only colours, so it is shown a palette whose colours are the indices."""
    named = dict(chunks)
    count = len(named[b"PLTE"]) // 3
    ramp = np.arange(count, dtype=np.uint8).repeat(3).tobytes()
    bare = b"".join(
        _chunk(name, ramp if name == b"PLTE" else body)
        for name, body in chunks
        if name in _PIXEL_CHUNKS and name != b"tRNS"
    )
    with captured_log("imagecodecs"):
        indices = imagecodecs.png_decode(_SIGNATURE + bare)[..., 0].copy()
    colours = np.frombuffer(named[b"PLTE"], np.uint8, 3 * count).reshape(count, 3)
    opacity = np.frombuffer(named.get(b"tRNS", b"").ljust(count, b"\xff"), np.uint8, count)
    return Palette(indices, np.c_[colours, opacity][:, :samples])


def _read_chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start, name = 0, b""
    while name != b"IEND":
        end = start + 8 + int.from_bytes(data[start : start + 4])
        if end + 4 > len(data):
            raise EOFError("it ends early")
        name, body = data[start + 4 : start + 8], data[start + 8 : end]
        if zlib.crc32(body, zlib.crc32(name)) == int.from_bytes(data[end : end + 4]):
            yield name, body
        elif name in _PIXEL_CHUNKS:
            raise ValueError(f"wrong checksum in {name.decode()}")
        start = end + 4


def _chunk(name: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + name + body + zlib.crc32(body, zlib.crc32(name)).to_bytes(4)


def _inflate_profile(body: bytes) -> bytes | None:
    deflated = body.partition(b"\0")[2][1:]
    with suppress(zlib.error):
        return zlib.decompressobj().decompress(deflated, _MAX_PROFILE_BYTES) or None
    return None


def _resolution(body: bytes) -> Resolution | None:
    if len(body) != 9:
        return None
    x, y, per_metre = struct.unpack(">IIB", body)
    if not (x and y):
        return None
    if not per_metre:
        return Resolution(x, y, None)
    # Whole pixels per metre cannot say 300 dpi exactly, but that is what 11811 means.
    dpi = [round(value * 0.0254) for value in (x, y)]
    if [round(value / 0.0254) for value in dpi] == [x, y]:
        return Resolution(dpi[0], dpi[1], "inch")
    return Resolution(x / 100, y / 100, "cm")


def _encode(page: Page) -> bytes:
    palette = page.metadata.palette
    # A TIFF's palette may be too deep for a PNG, and its alpha apart from it.
    if palette is not None and palette.is_kept and not page.metadata.from_palette:
        buffer, image = io.BytesIO(), Image.fromarray(palette.indices)
        image.putpalette(palette.colours.tobytes(), "RGBA"[: palette.colours.shape[1]])
        image.save(buffer, "PNG")
        return buffer.getvalue()
    if page.is_bilevel:
        buffer = io.BytesIO()
        Image.fromarray(page.pixels).save(buffer, "PNG")
        return buffer.getvalue()
    samples = to_unsigned(page, 16)
    if page.alpha is not None:
        samples = np.dstack([samples, alpha_as(page, samples.dtype)])
    return bytes(imagecodecs.png_encode(np.ascontiguousarray(samples)))


def _metadata_chunks(page: Page) -> dict[bytes, bytes]:
    chunks = dict(page.metadata.png_colour)
    if profile := embedded_profile(page):
        chunks.pop(b"sRGB", None)  # The standard forbids having both.
        chunks[b"iCCP"] = b"ICC profile\0\0" + zlib.compress(profile)
    if resolution := page.metadata.resolution:
        scale = _UNITS_PER_METRE[resolution.unit]
        x, y = (min(max(round(v * scale), 1), 2**31 - 1) for v in (resolution.x, resolution.y))
        chunks[b"pHYs"] = struct.pack(">IIB", x, y, resolution.unit is not None)
    if exif := updated_exif(page):
        chunks[b"eXIf"] = exif.removeprefix(EXIF_PREFIX)
    return chunks
