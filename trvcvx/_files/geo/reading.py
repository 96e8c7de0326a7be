"""What GDAL finds in a file and its sidecars."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO
from uuid import uuid4

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import CRSError, NotGeoreferencedWarning

from ..nodata import equals_nodata
from ..page import Page
from .records import Band, Georeference, Legend
from .sidecars import sidecars_of

# These describe the old file, or pixels that are about to change.
_STALE_DOMAINS = ("IMAGE_STRUCTURE", "DERIVED_SUBDATASETS", "SUBDATASETS", "COLOR_PROFILE", "RPC")
_STALE_TAGS = ("STATISTICS_", "TIFFTAG_", "EXIF", "AREA_OR_POINT", "NODATA_VALUES")


@contextmanager
def gdal() -> Iterator[None]:
    """GDAL, set to keep vertical datums and sidecars, and to pass over no damage."""
    settings = {"GTIFF_REPORT_COMPD_CS": True, "GDAL_ERROR_ON_LIBJPEG_WARNING": True}
    with warnings.catch_warnings(), rasterio.Env(GDAL_PAM_ENABLED=True, **settings):
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        yield


@contextmanager
def staged(file: BinaryIO, path: Path) -> Iterator[str]:
    """GDAL's name for a copy in memory: it cannot open pipes, nor every name that Python can."""
    folder, suffix = uuid4().hex, path.suffix.lower() if path.suffix.isascii() else ""
    file.seek(0)
    contents = {ending: each.read_bytes() for ending, each in sidecars_of(path).items()}
    with gdal(), ExitStack() as stack:
        for ending, content in (contents | {suffix: file.read()}).items():
            if content and ending.isascii():
                stack.enter_context(rasterio.MemoryFile(content, folder, f"raster{ending}"))
        yield f"/vsimem/{folder}/raster{suffix}"


def described(page: Page, dataset: Any, path: Path, embedded: bool = False) -> Page:
    """The page, with the dataset's place, legend, no-data value and mask band."""
    metadata = replace(
        page.metadata,
        georeference=_georeference(dataset, path, embedded),
        legend=_legend(dataset),
    )
    page = replace(page, metadata=metadata)
    flags = dataset.mask_flag_enums
    if MaskFlags.alpha in flags[0]:
        return page
    masked = [n for n, each in enumerate(flags, 1) if MaskFlags.per_dataset in each or not each]
    return page.with_mask_band(dataset.read_masks(masked).all(axis=0)) if masked else page


def common_nodata(samples: np.ndarray, dataset: Any) -> float | None:
    """One no-data value for (H, W, C) samples, which take it where their band has another."""
    common = next((value for value in dataset.nodatavals if value is not None), None)
    for band, value in zip(np.moveaxis(samples, 2, 0), dataset.nodatavals, strict=False):
        if value is not None and value != common:
            band[equals_nodata(band, value)] = common
    return common


def _georeference(dataset: Any, path: Path, embedded: bool) -> Georeference | None:
    points, points_crs = dataset.gcps
    transform = None if dataset.transform.is_identity else dataset.transform
    crs = dataset.crs or points_crs
    if not (transform or points or dataset.rpcs or crs):
        return None
    if not crs and (projection := sidecars_of(path).get(".prj")):  # GDAL leaves these to the GIS.
        with suppress(CRSError):
            crs = rasterio.CRS.from_wkt(projection.read_text("utf-8-sig", "replace"))
    area_or_point = dataset.tags().get("AREA_OR_POINT", "Area")
    return Georeference(crs, transform, tuple(points), dataset.rpcs, area_or_point, not embedded)


def _legend(dataset: Any) -> Legend:
    def tags(band: int, domain: str = "") -> dict[str, str]:
        found = dataset.tags(band, domain or None)
        return {key: value for key, value in found.items() if not key.startswith(_STALE_TAGS)}

    columns = ("descriptions", "units", "scales", "offsets", "colorinterp")
    rows = zip(
        *(getattr(dataset, name) for name in columns), map(tags, dataset.indexes), strict=True
    )
    domains = [
        name
        for name in {"", *dataset.tag_namespaces()}
        if not name.startswith((*_STALE_DOMAINS, "EXIF", "xml:", "json:"))
    ]
    return Legend(
        tuple(band for band in map(Band._make, rows) if band.colour != ColorInterp.alpha),
        {name: found for name in sorted(domains) if (found := tags(0, name))},
    )
