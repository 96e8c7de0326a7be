"""Opening a picture file of any supported format."""

import io
import warnings
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from PIL.ExifTags import Base

from ..model.errors import InputError
from .codecs import table
from .exif import parse_exif
from .formats import FORMATS, JPEG_2000, SIGNATURE_BYTES, TIFF, Format, recognise
from .geo.classes import read_classes
from .geo.sidecars import sidecars_of
from .limits import MAX_PIXELS
from .page import Page


def read_pages(path: str | Path, max_pixels: int = MAX_PIXELS, tables: bool = False) -> list[Page]:
    """Every picture in a file, whatever its name ends in. With `tables`, text is one too."""
    if Path(path).is_dir():
        raise InputError(f"Cannot read {path}: it is a folder. Give a picture file.")
    try:
        with open(path, "rb") as file:
            seekable = file if file.seekable() else io.BytesIO(file.read())
            first, *rest = _decode(seekable, Path(path), max_pixels, tables)
        metadata = replace(first.metadata, classes=read_classes(Path(path)))
        return [replace(first, metadata=metadata), *rest]
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check the path and its permissions."
        ) from error
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}") from error


def _decode(file: BinaryIO, path: Path, max_pixels: int, tables: bool) -> list[Page]:
    start = file.read(SIGNATURE_BYTES)
    file.seek(0)
    if not start:
        raise InputError("the file is empty. Copy or export it again.")
    found = recognise(start)
    if found is None and tables:
        return table.read(file, max_pixels)
    if found is None:
        *names, last = (known.name for known in FORMATS)
        raise InputError(
            f"it is not a {', '.join(names)} or {last} file. Convert it to one of these."
        )
    codec = found.codec()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"PIL\.")  # Remarks on malformed EXIF.
            if found is TIFF:
                return codec.read(file, max_pixels, path)
            pages = codec.read(file, max_pixels)
            if found is JPEG_2000 or (found.gdal_driver and sidecars_of(path)):
                return [_placed(pages[0], found, file, path)]
            return pages
    except InputError:
        raise
    except MemoryError as error:
        raise InputError("it does not fit in memory. Crop the picture.") from error
    except Exception as error:  # Decoders raise nearly every type of exception on damaged data.
        raise InputError(
            f"the {found.name} file is truncated or damaged ({error}). Copy or export it again."
        ) from error


def _placed(page: Page, found: Format, file: BinaryIO, path: Path) -> Page:
    """The page with its place on the map, if GDAL finds one."""
    import rasterio

    from .geo.reading import described, staged

    if parse_exif(page.metadata.exif).get(Base.Orientation) in range(2, 9):
        problem = "it also has an orientation tag"
    else:
        try:
            with staged(file, path) as name, rasterio.open(name, driver=found.gdal_driver) as data:
                placed = described(page, data, path)
                if not placed.metadata.georeference:
                    return page
                return placed if page.alpha is not None else replace(placed, nodata=data.nodata)
        except rasterio.RasterioIOError:
            problem = "GDAL cannot open it"
    if sidecars_of(path):
        warnings.warn(f"The georeferencing beside {path} is not kept: {problem}.", stacklevel=2)
    return page
