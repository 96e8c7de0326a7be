"""FITS, through Astropy: each plane of the first image, with its rows in stored order."""

import math
import warnings
from typing import BinaryIO

import numpy as np
from astropy.io import fits

from ...model.errors import InputError
from ..limits import check_size
from ..page import Page, Stack
from ..stacks import described_stack


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Remarks on headers. Missing data raises.
        with fits.open(file, memmap=False) as units:
            images = [unit for unit in units if unit.is_image and len(unit.shape) > 1]
            if not images:
                raise InputError("it holds no image. Give a FITS file with one.")
            *planes, height, width = images[0].shape
            check_size([(math.prod(planes) * height, width, 1)], max_pixels)
            data = images[0].data
    if len(images) > 1:
        warnings.warn(f"Only the first of {len(images)} FITS images is read.", stacklevel=2)
    pixels = np.array(data, data.dtype.newbyteorder("=")).reshape(-1, height, width)
    return described_stack([Page(plane) for plane in pixels], Stack("FITS"))
