"""HEIC, through libheif, which also turns the picture upright."""

import warnings
from typing import Any, BinaryIO

import numpy as np
import pillow_heif

from ..limits import check_size
from ..page import Metadata, Page


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    """Every picture, with the primary one first."""
    heif = pillow_heif.open_heif(file, convert_hdr_to_8bit=False)
    images = sorted(heif, key=lambda image: not image.info["primary"])
    check_size([(image.size[1], image.size[0], 1) for image in images], max_pixels)
    if any(image.info.get("depth_images") for image in images):
        warnings.warn("The HEIC file's depth map is not kept.", stacklevel=2)
    return [Page.from_samples(np.array(image), metadata=_metadata(image.info)) for image in images]


def _metadata(info: dict[str, Any]) -> Metadata:
    return Metadata(
        icc_profile=info.get("icc_profile") or None,
        exif=info.get("exif"),
        is_primary=info["primary"],
        lossy=True,
    )
