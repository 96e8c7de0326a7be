"""NumPy's .npy files."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from ...model.errors import InputError
from ..limits import check_size
from ..page import Page


def _load(
    file: BinaryIO, max_pixels: int, is_picture: bool, channel_axis: int | None
) -> np.ndarray:
    if npy_format.read_magic(file) == (1, 0):
        shape, _, dtype = npy_format.read_array_header_1_0(file)
    else:
        shape, _, dtype = npy_format.read_array_header_2_0(file)
    if dtype.kind == "c":
        raise InputError(
            f"its values are of type {dtype}. Save the real and imaginary parts as two bands, or "
            "for angles their cosine and sine."
        )
    if dtype.kind not in "biuf":
        raise InputError(f"its values are of type {dtype}. Save an array of real numbers.")
    if len(shape) < 2 or (is_picture and len(shape) > 3):
        raise InputError(
            f"its shape is {shape}. Save an array of (height, width) or (height, width, bands), "
            "or give --axes for a stack."
        )
    has_bands = channel_axis is not None and -len(shape) <= channel_axis < len(shape)
    bands = shape[channel_axis or 0] if has_bands else 1
    check_size([(math.prod(shape) // max(bands, 1), 1, bands)], max_pixels)
    data_start = file.tell()
    if file.seek(0, os.SEEK_END) - data_start < math.prod(shape) * dtype.itemsize:
        raise EOFError("it ends early")
    file.seek(0)
    return np.ascontiguousarray(np.load(file, allow_pickle=False), dtype.newbyteorder("="))


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    pixels = _load(file, max_pixels, is_picture=True, channel_axis=2)
    return [Page(pixels[..., 0] if pixels.shape[2:] == (1,) else pixels)]


def read_array(path: Path, max_pixels: int, channel_axis: int | None = None) -> np.ndarray:
    """An array of any number of axes."""
    try:
        with open(path, "rb") as file:
            return _load(file, max_pixels, is_picture=False, channel_axis=channel_axis)
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}") from error
    except (OSError, ValueError, EOFError) as error:
        raise InputError(
            f"Cannot read {path}: {error}. Check the path, or save it again."
        ) from error


def write(file: BinaryIO, pages: Sequence[Page], suffix: str) -> None:
    np.save(file, pages[0].pixels, allow_pickle=False)
