"""HEIC, through libheif, which also turns the picture upright."""

from typing import BinaryIO

import numpy as np
import pillow_heif

from ..limits import check_size
from ..page import Metadata, Page


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    image = pillow_heif.open_heif(file, convert_hdr_to_8bit=False)
    check_size([(image.size[1], image.size[0], 1)], max_pixels)
    metadata = Metadata(
        icc_profile=image.info.get("icc_profile") or None, exif=image.info.get("exif"), lossy=True
    )
    return [Page.from_samples(np.array(image), metadata=metadata)]
