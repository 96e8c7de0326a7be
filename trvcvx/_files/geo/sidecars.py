"""The files beside a raster that GDAL reads as part of it."""

import os
from pathlib import Path

AUXILIARY = ".aux.xml"
#: ArcGIS's attribute table, and its encoding.
VALUE_TABLES = (".vat.dbf", ".vat.cpg")
#: After the raster's whole name. They override what it says, so must never outlive it.
ATTACHED = (AUXILIARY, ".msk", ".ovr", *VALUE_TABLES)
#: After the stem. They override the raster's own RPCs.
RPC_FILES = (".rpb", "_rpc.txt")
_AFTER_STEM = (".wld", ".prj", ".tab", *RPC_FILES)


def world_suffix(path: Path) -> str:
    """Such as .tfw for .tif."""
    return f"{path.suffix[:2]}{path.suffix[-1:]}w".lower()


def sidecars_of(path: Path) -> dict[str, Path]:
    """Those that exist, by what follows the stem, in lower case."""
    endings = [(path.name, path.suffix.lower(), ending) for ending in (*ATTACHED, "w")]
    endings += [(path.stem, "", ending) for ending in (world_suffix(path), *_AFTER_STEM)]
    return {
        suffix + ending: candidate
        for start, suffix, ending in endings
        for cased in (ending.upper(), ending)
        if os.path.isfile(candidate := path.parent / (start + cased))
    }
