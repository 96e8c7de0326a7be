"""Having GDAL encode a page's georeferencing.

It writes a stand-in of one pixel, whose tags and sidecars then serve the real file. So a raster
keeps all that GDAL would drop, such as EXIF and further pages.
"""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import rasterio
from rasterio.control import GroundControlPoint
from rasterio.enums import ColorInterp

from ..page import Page
from .reading import gdal
from .records import Georeference, Legend
from .sidecars import AUXILIARY, RPC_FILES, sidecars_of, world_suffix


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
    options |= {"rpb": bool(place.rpcs), "rpctxt": bool(place.rpcs)}
    has_points = bool(place.control_points) and not place.transform
    if has_points:
        # Under PixelIsPoint the tag counts from the first pixel's centre. Some versions of GDAL
        # shift the wrong way on writing, so it is told to leave that to us.
        shift = 0.5 if embed and place.area_or_point == "Point" else 0
        points = [
            GroundControlPoint(p.row - shift, p.col - shift, p.x, p.y, p.z, p.id, p.info)
            for p in place.control_points
        ]
        options |= {"gcps": points, "crs": place.crs or rasterio.CRS()}
    with gdal(), rasterio.Env(GTIFF_POINT_GEO_IGNORE=has_points), TemporaryDirectory() as folder:
        path = Path(folder, "a.tif")
        with rasterio.open(path, "w", "GTiff", 1, 1, dtype="uint16", **options) as dataset:
            if place.area_or_point != "Area":
                dataset.update_tags(AREA_OR_POINT=place.area_or_point)
            _label(dataset, page.metadata.legend or Legend(), embed and not page.is_cmyk)
        return {each.name[1:].lower(): each.read_bytes() for each in Path(folder).iterdir()}


def sidecars_for(path: Path, page: Page, embed: bool) -> dict[Path, bytes]:
    """What must lie beside the file: all that it cannot hold, and new versions of what is there."""
    place, files, old = page.metadata.georeference, stand_in(page, embed), sidecars_of(path)
    names = {f".tif{AUXILIARY}": path.with_name(path.name + AUXILIARY)}
    world = world_suffix(path)
    if (place and place.in_sidecars) or (world in old and path.exists()):
        names[".tfw"] = old.get(world, path.with_suffix(world))
    if not embed:
        names[".rpb"] = old.get(".rpb", path.with_suffix(".RPB"))
    for ending in {*RPC_FILES} & {*old} & {*files}:
        names[ending] = old[ending]
        files[ending] = _revised_rpcs(old[ending].read_bytes(), files[ending], ending)
    return {name: files[ending] for ending, name in names.items() if ending in files}


def _revised_rpcs(old: bytes, new: bytes, ending: str) -> bytes:
    """The old file if it is still true. Else the new, with the old names, which GDAL makes up."""
    if _rpcs_in(old, ending) == _rpcs_in(new, ending):
        return old
    for name in re.finditer(rb"(satId|bandId) = .*;", old):
        new = re.sub(name[1] + rb" = .*;", name[0].replace(b"\\", b"/"), new)
    return new


def _rpcs_in(content: bytes, ending: str) -> Any:
    with gdal(), TemporaryDirectory() as folder:
        path = Path(folder, "a.tif")
        rasterio.open(path, "w", "GTiff", 1, 1, 1, dtype="uint8").close()
        Path(folder, f"a{ending}").write_bytes(content)
        with rasterio.open(path) as dataset:
            return dataset.rpcs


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
