"""The supported formats: how each is recognised, and what it can hold."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

JPEG_MAX_EXIF_BYTES = 65533


@dataclass(frozen=True)
class Format:
    name: str
    module_name: str
    suffixes: tuple[str, ...]
    signatures: tuple[bytes, ...]
    max_bits: int | None = None  # None where any sample type is kept as it is
    max_side: int | None = None
    any_bands: bool = False
    alpha: bool = False
    cmyk: bool = False

    def codec(self) -> ModuleType:
        """The module with this format's `read` and `write`, imported only when it is needed."""
        return import_module(f"trvcvx._files.codecs.{self.module_name}")


PNG = Format(
    "PNG", "png", (".png",), (b"\x89PNG\r\n\x1a\n",), max_bits=16, max_side=1_000_000, alpha=True
)
JPEG = Format(
    "JPEG", "jpeg", (".jpg", ".jpeg"), (b"\xff\xd8\xff",), max_bits=8, max_side=65500, cmyk=True
)
TIFF = Format(
    "TIFF",
    "tiff",
    (".tif", ".tiff"),
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    any_bands=True,
    alpha=True,
    cmyk=True,
)
NPY = Format("NPY", "npy", (".npy",), (b"\x93NUMPY",), any_bands=True, cmyk=True)

FORMATS = (PNG, JPEG, TIFF, NPY)
SUFFIXES = tuple(suffix for candidate in FORMATS for suffix in candidate.suffixes)
