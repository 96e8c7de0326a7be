"""TIFF, through tifffile."""

from ..codecs.tiff.reader import read
from ..codecs.tiff.writer import write

__all__ = ["read", "write"]
