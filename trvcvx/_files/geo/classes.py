"""What a raster's values are called: the tables that GDAL and ArcGIS keep beside it."""

import os
import warnings
from pathlib import Path
from xml.etree import ElementTree

from .sidecars import AUXILIARY, VALUE_TABLES

_BAND = "PAMRasterBand"
_TABLES = ("CategoryNames", "GDALRasterAttributeTable", "ColorTable")


def read_classes(path: Path) -> dict[str, bytes]:
    """The sidecars that describe classes, by their endings, cut down to that."""
    beside = {ending: Path(f"{path}{ending}") for ending in (AUXILIARY, *VALUE_TABLES)}
    found = {ending: each.read_bytes() for ending, each in beside.items() if os.path.isfile(each)}
    try:
        bands = ElementTree.fromstring(found.pop(AUXILIARY, b"<none/>")).findall(_BAND)
    except ElementTree.ParseError as error:
        warnings.warn(f"{beside[AUXILIARY]} is damaged ({error}), and is not kept.", stacklevel=2)
        return found
    root = ElementTree.Element("PAMDataset")
    for band in bands:
        if tables := [each for each in band if each.tag in _TABLES]:
            ElementTree.SubElement(root, _BAND, band.attrib).extend(tables)
    return found | ({AUXILIARY: ElementTree.tostring(root, "utf-8")} if len(root) else {})


def with_classes(auxiliary: bytes, classes: bytes) -> bytes:
    """One .aux.xml that says what both do."""
    root = ElementTree.fromstring(auxiliary)
    for band in ElementTree.fromstring(classes):
        same = root.find(f"{_BAND}[@band='{band.get('band')}']")
        if same is None:
            root.append(band)
        else:
            same.extend(band)
    return ElementTree.tostring(root, "utf-8")


def counts_pixels(classes: dict[str, bytes]) -> bool:
    """Whether a table has a column of pixel counts, by its GDAL usage or its usual names."""
    marks = (b"<usage>1<", b"<name>count<", b"<name>histogram<", b"count\0")
    return any(mark in content.lower() for content in classes.values() for mark in marks)
