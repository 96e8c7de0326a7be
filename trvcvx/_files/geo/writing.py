"""Having GDAL encode a page's georeferencing.

It writes a stand-in of one pixel, whose tags and sidecars then serve the real file. So a raster
keeps all that GDAL would drop, such as EXIF and further pages.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import rasterio
from rasterio.enums import ColorInterp

from ..page import Page
from .reading import gdal
from .records import Georeference, Legend
from .sidecars import AUXILIARY, world_suffix


def stand_in(page: Page, embed: bool = True) -> dict[str, bytes]:
    """A TIFF and its sidecars, by their endings. Unless `embed`, the sidecars say it all."""
    place = page.metadata.georeference or Georeference()
    grey = "MINISWHITE" if page.metadata.min_is_white else "MINISBLACK"
    options: dict[str, Any] = {
        "count": page.bands,
        "photometric": "RGB" if page.is_rgb else grey,
    }
    options |= {"tfw": bool(place.transform), "profile": "GDALGeoTIFF" if embed else "BASELINE"}
    options |= {"crs": place.crs, "transform": place.transform, "rpcs": place.rpcs}
    if place.control_points and not place.transform:
        options |= {"gcps": list(place.control_points), "crs": place.crs or rasterio.CRS()}
    with gdal(), TemporaryDirectory() as folder:
        path = Path(folder, "a.tif")
        with rasterio.open(path, "w", "GTiff", 1, 1, dtype="uint16", **options) as dataset:
            if place.area_or_point != "Area":
                dataset.update_tags(AREA_OR_POINT=place.area_or_point)
            _label(dataset, page.metadata.legend or Legend(), embed and not page.is_cmyk)
        return {each.name[1:]: each.read_bytes() for each in Path(folder).iterdir()}


def sidecars_for(path: Path, page: Page, embed: bool) -> dict[Path, bytes]:
    """What must lie beside the file: all that it cannot hold, and a world file if it had one."""
    place, files = page.metadata.georeference, stand_in(page, embed)
    names = {f".tif{AUXILIARY}": path.with_name(path.name + AUXILIARY)}
    if place and place.in_sidecars:
        names[".tfw"] = path.with_suffix(world_suffix(path))
    if not embed:
        names[".RPB"] = path.with_suffix(".RPB")
    return {name: files[ending] for ending, name in names.items() if ending in files}


def _label(dataset: Any, legend: Legend, with_colours: bool) -> None:
    for domain, tags in legend.tags.items():
        _tag(dataset, 0, domain, tags)
    if len(legend.bands) != dataset.count:
        return
    descriptions, units, dataset.scales, dataset.offsets, colours, band_tags = zip(
        *legend.bands, strict=True
    )
    dataset.descriptions, dataset.units = descriptions, [unit or "" for unit in units]
    if with_colours and ColorInterp.palette not in colours:
        dataset.colorinterp = colours
    for band, tags in enumerate(band_tags, 1):
        _tag(dataset, band, "", tags)


def _tag(dataset: Any, band: int, domain: str, tags: dict[str, str]) -> None:
    # rasterio takes tags as keywords, beside two of its own. GDAL ignores their case.
    safe = {key.upper() if key in ("bidx", "ns") else key: value for key, value in tags.items()}
    dataset.update_tags(band, domain or None, **safe)
