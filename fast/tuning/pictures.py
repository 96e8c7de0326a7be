"""Folders of pictures. Every second one of each is for fitting, and the rest for reporting."""

from pathlib import Path

import numpy as np
from PIL import Image

from ..bench.tools import Array

SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp"}
HALVES = {"fitting": slice(0, None, 2), "held-out": slice(1, None, 2), "all": slice(None)}


def _files(folder: Path, pattern: str = "*") -> list[Path]:
    files = sorted(path for path in folder.glob(pattern) if path.suffix.lower() in SUFFIXES)
    if not files:
        raise SystemExit(f"{folder} has no pictures named {pattern}; give a folder that has")
    return files


def read(path: Path) -> Array:
    """Grey or RGB, in the file's own type."""
    with Image.open(path) as image:
        return np.array(image.convert("RGB") if image.mode in ("P", "RGBA", "CMYK") else image)


def clean_pictures(folders: list[Path], half: str) -> list[Array]:
    """Pictures with little noise."""
    return [read(path) for folder in folders for path in _files(folder)[HALVES[half]]]


def camera_pairs(folders: list[Path], half: str) -> list[tuple[Array, Array]]:
    """Single shots, named ``*_real``, each with the mean of many, named ``*_mean``."""
    shots = [path for folder in folders for path in _files(folder, "*_real.*")[HALVES[half]]]
    return [(read(p), read(p.with_name(p.name.replace("_real.", "_mean.")))) for p in shots]
