"""The files beside a raster that GDAL reads as part of it."""

from pathlib import Path

AUXILIARY = ".aux.xml"
#: After the raster's whole name. They override what it says, so must never outlive it.
ATTACHED = (AUXILIARY, ".msk", ".ovr")
_AFTER_STEM = (".wld", ".prj", ".tab", ".rpb", "_rpc.txt")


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
        if _is_file(candidate := path.parent / (start + cased))
    }


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # The name is too long.
        return False
