"""One picture of a file, with what is needed to write it back."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from .geo.records import Georeference, Legend


class Resolution(NamedTuple):
    """Pixels per unit. Without a unit, only the ratio of x to y means anything."""

    x: float
    y: float
    unit: Literal["inch", "cm"] | None


class Stack(NamedTuple):
    """What arranges pages along axes, and the (shape, dtype) of the pages it is true of."""

    kind: str
    description: str = ""
    layout: tuple[tuple[tuple[int, ...], str], ...] = ()
    extras: dict[str, Any] = {}  # noqa: RUF012 (ImageJ's labels, ranges and tables; never changed)


class Palette(NamedTuple):
    """What a page's colours were stored as. It is written again only if `is_kept`."""

    indices: np.ndarray
    colours: np.ndarray  # RGB or RGBA, in rows.
    nodata: float | None = None
    is_kept: bool = False


@dataclass(frozen=True)
class Metadata:
    icc_profile: bytes | None = None
    png_colour: dict[bytes, bytes] = field(default_factory=dict)  # gAMA, cHRM, sRGB, cICP
    resolution: Resolution | None = None
    exif: bytes | None = None
    georeference: Georeference | None = None
    legend: Legend | None = None  # Present on every raster that GDAL has read.
    classes: dict[str, bytes] = field(default_factory=dict)  # Their sidecars, by ending.
    stack: Stack | None = None
    look_up_table: np.ndarray | None = None
    cmyk: bool = False
    rgb: bool | None = None  # Whether the first three bands are colours, if the file says.
    planar: bool = False
    min_is_white: bool = False
    from_palette: bool = False
    palette: Palette | None = None
    is_primary: bool = False  # The file says that this page may stand for it.
    mask_band: bool = False  # Alpha only says which pixels hold data.
    lossy: bool = False  # Compression has smudged flat colours, which matters to masks.


@dataclass(frozen=True, eq=False)
class Page:
    """Upright pixels of shape (H, W) or (H, W, C) in the file's own type, without alpha.

    `alpha` is never premultiplied. `white` is the largest legal value, where that is less than
    the type's own.
    """

    pixels: np.ndarray
    alpha: np.ndarray | None = None
    nodata: float | None = None
    white: float | None = None
    metadata: Metadata = field(default_factory=Metadata, repr=False)

    @classmethod
    def from_samples(cls, samples: np.ndarray, alpha: bool = True, **fields: Any) -> "Page":
        """A page of decoded samples. With `alpha`, that is the last of two or four."""
        samples, opacity = np.atleast_3d(samples), None
        if alpha and samples.shape[2] in (2, 4):
            samples, opacity = samples[..., :-1], samples[..., -1].copy()
        pixels = samples[..., 0] if samples.shape[2] == 1 else samples
        return cls(np.ascontiguousarray(pixels), opacity, **fields)

    @property
    def bands(self) -> int:
        return 1 if self.pixels.ndim == 2 else self.pixels.shape[2]

    @property
    def is_cmyk(self) -> bool:
        return self.metadata.cmyk and self.bands == 4

    @property
    def is_rgb(self) -> bool:
        said = self.metadata.rgb
        return self.bands == 3 if said is None else said and self.bands >= 3

    @property
    def is_bilevel(self) -> bool:
        return self.pixels.dtype == bool and self.bands == 1 and self.alpha is None

    @property
    def alpha_marks_nodata(self) -> bool:
        """Whether a clear pixel is one without data, as it is on a map."""
        on_map = self.metadata.mask_band or self.metadata.georeference is not None
        return on_map and self.alpha is not None

    def with_mask_band(self, valid: np.ndarray) -> "Page":
        """The page, with data only where `valid`."""
        if self.alpha is not None:
            return replace(self, alpha=self.alpha * valid)
        metadata = replace(self.metadata, mask_band=True)
        return replace(self, alpha=valid * np.uint8(255), metadata=metadata)

    def resized(self, pixels: np.ndarray, alpha: np.ndarray | None = None) -> "Page":
        """The same scene on another grid: it keeps its printed size and its place on the map."""
        down = pixels.shape[0] / self.pixels.shape[0]
        across = pixels.shape[1] / self.pixels.shape[1]
        old, place = self.metadata.resolution, self.metadata.georeference
        metadata = replace(
            self.metadata,
            resolution=Resolution(old.x * across, old.y * down, old.unit) if old else None,
            georeference=place.rescaled(across, down) if place else None,
        )
        return replace(self, pixels=pixels, alpha=alpha, metadata=metadata)
