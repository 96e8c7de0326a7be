"""Where a raster lies on the map, and what its values mean."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .longitudes import spans_globe

#: Pixel scale, tie points, transformation, keys with their numbers and text, and RPCs.
PLACEMENT_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, 50844)
#: With GDAL's metadata and no-data value.
GDAL_TAGS = (*PLACEMENT_TAGS, 42112, 42113)


@dataclass(frozen=True)
class Georeference:
    """In rasterio's types."""

    crs: Any = None
    transform: Any = None
    control_points: tuple[Any, ...] = ()
    rpcs: Any = None
    area_or_point: str = "Area"
    in_sidecars: bool = False

    def periodic_axes(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """Those of a raster of this shape along which longitudes go once round the globe."""
        if self.transform is None or not (self.crs and self.crs.is_geographic):
            return ()
        a, b, _, d, e, _ = self.transform[:6]
        steps = ((b, e), (a, d))  # East and north, down a column and along a row.
        return tuple(
            axis
            for axis, (east, north) in enumerate(steps)
            if not north and spans_globe(east, shape[axis])
        )

    def rescaled(self, across: float, down: float) -> "Georeference":
        """For a grid `across` by `down` times as fine that covers the same ground."""
        from rasterio import Affine
        from rasterio.control import GroundControlPoint
        from rasterio.rpc import RPC

        transform, rpcs = self.transform, self.rpcs
        if transform is not None:
            a, b, c, d, e, f = transform[:6]
            transform = Affine(a / across, b / down, c, d / across, e / down, f)
        if rpcs is not None:
            terms = rpcs.to_dict()
            for axis, factor in (("samp", across), ("line", down)):
                # RPCs count from the first pixel's centre, and the others from its corner.
                terms[f"{axis}_off"] = (terms[f"{axis}_off"] + 0.5) * factor - 0.5
                terms[f"{axis}_scale"] *= factor
            rpcs = RPC(**terms)
        points = tuple(
            GroundControlPoint(p.row * down, p.col * across, p.x, p.y, p.z, p.id, p.info)
            for p in self.control_points
        )
        return replace(self, transform=transform, control_points=points, rpcs=rpcs)


class Band(NamedTuple):
    description: str | None
    unit: str | None
    scale: float
    offset: float
    colour: Any
    tags: dict[str, str]


@dataclass(frozen=True)
class Legend:
    """A raster's bands, alpha apart, and its own tags by GDAL's domain."""

    bands: tuple[Band, ...] = ()
    tags: dict[str, dict[str, str]] = field(default_factory=dict)
