"""NumPy's .npy files."""

import math
import os
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from ...model.errors import InputError
from ..limits import check_size
from ..page import Page


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    if npy_format.read_magic(file) == (1, 0):
        shape, _, dtype = npy_format.read_array_header_1_0(file)
    else:
        shape, _, dtype = npy_format.read_array_header_2_0(file)
    if dtype.kind not in "biuf":
        raise InputError(f"its values are of type {dtype}. Save an array of real numbers.")
    if len(shape) not in (2, 3):
        raise InputError(
            f"its shape is {shape}. Save an array of (height, width) or (height, width, bands)."
        )
    bands = math.prod(shape[2:])
    check_size([(shape[0], shape[1], bands)], max_pixels)
    data_start = file.tell()
    if file.seek(0, os.SEEK_END) - data_start < math.prod(shape) * dtype.itemsize:
        raise EOFError("it ends early")
    file.seek(0)
    pixels = np.ascontiguousarray(np.load(file, allow_pickle=False), dtype.newbyteorder("="))
    return [Page(pixels.reshape(shape[:2]) if bands == 1 else pixels)]


def write(file: BinaryIO, pages: Sequence[Page], suffix: str) -> None:
    np.save(file, pages[0].pixels, allow_pickle=False)
