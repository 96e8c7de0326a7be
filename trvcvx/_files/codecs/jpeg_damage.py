"""Finding missing data in a JPEG. Decoders paint it grey or guess it, and Pillow does not say."""

import re
import warnings
from collections.abc import Iterator

import simplejpeg

_MARKER = re.compile(rb"\xff([^\0\x01\xd0-\xd8\xff])")
_SCAN, _END = 0xDA, 0xD9
_SEQUENTIAL, _PROGRESSIVE = (0xC0, 0xC1, 0xC9), (0xC2, 0xCA)
_DAMAGE = re.compile(r"premature end|bad \w+ code|instead of RST|marker 0xd[0-7]|progression", re.I)
# Some cameras leave a few bytes after the data. More mean that decoding went astray.
_SPARE_BYTES = 32


def check_whole(data: bytes, is_cmyk: bool) -> None:
    """Raise unless the data covers every block, to full precision."""
    segments = list(_segments(data))
    _check_scans(segments)
    # libjpeg reports only its first complaint, so it is shown nothing that may be harmless.
    bare = b"".join(bytes([0xFF, code]) + body + scan for code, body, scan in segments)
    complaint = _complaint(bare, is_cmyk)
    if "extraneous" in complaint and bare.endswith(b"\0"):
        # Zeros are padding if the picture does not need them.
        complaint = _complaint(bare.rstrip(b"\0") + bytes(2), is_cmyk)
        complaint = re.sub(r"\b[12] extraneous", "", complaint)
    spare = re.search(r"(\d+) extraneous", complaint)
    if _DAMAGE.search(complaint) or (spare and int(spare[1]) > _SPARE_BYTES):
        raise ValueError(complaint.removeprefix("Corrupt JPEG data: "))
    if spare:
        warnings.warn(
            f"The JPEG has {spare[1]} bytes that belong to no pixel. Check it for damage.",
            stacklevel=2,
        )


def _segments(data: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """The code, the body and any coded data of each segment that decoding needs."""
    marker = _MARKER.search(data)
    while marker and (code := ord(marker[1])) != _END:
        start = marker.end()
        end = start + int.from_bytes(data[start : start + 2])
        marker = _MARKER.search(data, end)
        scan = data[end : marker.start() if marker else None] if code == _SCAN else b""
        if code < 0xE0:
            yield code, data[start:end], scan


def _check_scans(segments: list[tuple[int, bytes, bytes]]) -> None:
    """A file cut between two scans is well formed, but lacks a colour or its detail."""
    missing: set[tuple[int, int]] = set()
    is_progressive = False
    for code, body, _ in segments:
        if code in _SEQUENTIAL + _PROGRESSIVE:
            missing = {(band, term) for band in body[8::3] for term in range(64)}
            is_progressive = code in _PROGRESSIVE
        elif code == _SCAN:
            first, last, precision = body[-3:] if is_progressive else (0, 63, 0)
            if not precision & 0x0F:
                missing -= {(band, n) for band in body[3:-3:2] for n in range(first, last + 1)}
    if missing:
        raise EOFError("some of its scans are missing")


def _complaint(bare: bytes, is_cmyk: bool) -> str:
    stream, space = b"\xff\xd8" + bare + b"\xff\xd9", "CMYK" if is_cmyk else "RGB"
    try:
        simplejpeg.decode_jpeg(stream, space, min_height=1, min_width=1, strict=True)
    except ValueError as error:
        return str(error)
    return ""
