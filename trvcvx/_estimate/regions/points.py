"""The pixels of several windows in one row, so that they can be treated as one picture."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..._tuning import Tuning
from ...model.arrays import Array
from ..holes import dilated

_MOST_POINTS = 6000
#: A blur reaches this many deviations.
_REACH = 3
#: Turns colours, along the last axis, into others.
View = Callable[[Array], Array]


class tuning(Tuning):
    """Fitted on drawn print and handwriting."""

    peak_quantile = 0.995
    edge_blur = 0.7  # in pixels, under which an edge's steepness is measured


def joined(parts: list[Array]) -> Array:
    """The pixels of several windows, in one row."""
    rows = [part.reshape(-1, *part.shape[2:]) for part in parts]
    return np.concatenate(rows) if len(rows) > 1 else rows[0]


def brightest(colours: Array) -> Array:
    """Each colour's brightest channel, as the only one."""
    return np.asarray(reduce(np.maximum, np.moveaxis(colours, -1, 0)))[..., None]


def darkest(colours: Array) -> Array:
    """Each colour's darkest channel, likewise."""
    return -brightest(-colours)


def places_of(
    shape: tuple[int, ...], origin: tuple[int, int], whole: tuple[int, ...]
) -> list[Array]:
    """A window's rows and columns, from -1 to 1 over the whole picture."""
    return [(2 * (origin[a] + np.arange(shape[a])) + 1) / whole[a] - 1 for a in range(2)]


def some_of(chosen: Array, most: int = _MOST_POINTS) -> Array:
    """The indices of enough of the ``chosen`` points for a statistic, in no regular pattern."""
    (indices,) = np.nonzero(chosen)
    if len(indices) <= most:
        return indices
    return indices[np.random.default_rng(0).integers(len(indices), size=most)]


def _gaussian(window: Array, sigma: float) -> Array:
    """As SciPy's filter, in under half its time, since each row is one matrix product."""
    reach = int(_REACH * sigma + 0.5)
    weights = np.exp(-0.5 * np.square(np.arange(-reach, reach + 1) / sigma))
    planes = np.moveaxis(window, 2, 0)
    for side in window.shape[1::-1]:
        padded = planes.swapaxes(1, 2).take(np.pad(np.arange(side), reach, "symmetric"), axis=1)
        planes = sliding_window_view(padded, len(weights), axis=1) @ (weights / weights.sum())
    return np.moveaxis(planes, 0, 2)


def _local_range(window: Array) -> Array:
    extremes = []
    for pick in (np.maximum, np.minimum):
        extremes.append(window.copy("K"))
        for view in (extremes[-1], extremes[-1].swapaxes(0, 1)):
            pairs = pick(view[1:], view[:-1])
            view[1:] = pairs
            pick(view[:-1], pairs, out=view[:-1])
    return np.asarray(extremes[0] - extremes[1])


@dataclass(frozen=True)
class Points:
    """Every array here, and every mask of points, has an entry for each pixel."""

    #: Points × channels. They are finite, also where they are not ``used``.
    values: Array
    used: Array
    #: Points × 2, as ``places_of`` gives them.
    places: Array
    #: For each window: the places of its rows and of its columns.
    grids: list[list[Array]]
    _blurs: dict[float, Array] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls, windows: list[Array], origins: list[tuple[int, int]], whole: tuple[int, ...]
    ) -> Self:
        """From windows with NaN where they are not to be used."""
        grids = [places_of(w.shape, at, whole) for w, at in zip(windows, origins, strict=True)]
        meshes = [np.meshgrid(*grid, indexing="ij") for grid in grids]
        places = np.hstack([np.reshape(mesh, (2, -1)) for mesh in meshes]).T
        # NumPy is several times quicker over a short axis if that is the outer one in memory.
        values = np.asfortranarray(joined(windows))
        used = np.asarray(np.isfinite(values).all(axis=1))
        return cls(np.nan_to_num(values), used, places, grids)

    def viewed(self, view: View) -> Self:
        """The same points, in other colours."""
        return replace(self, values=np.asfortranarray(view(self.values)))

    def windows(self, row: Array) -> list[Array]:
        """The inverse of ``joined``."""
        parts = []
        for rows, columns in self.grids:
            part, row = row[: len(rows) * len(columns)], row[len(rows) * len(columns) :]
            parts.append(part.reshape(len(rows), len(columns), *row.shape[1:]))
        return parts

    def each(self, change: Callable[[Array], Array], row: Array) -> Array:
        """The same change, made to each window."""
        return joined([change(window) for window in self.windows(row)])

    def blurred(self, sigma: float, among: Array) -> Array:
        """The values under a Gaussian blur that sees only some points. They are read-only."""
        if np.array_equal(among, self.used):
            if sigma not in self._blurs:
                self._blurs[sigma] = self._blurred_over_gaps(sigma, among)
            return self._blurs[sigma]
        return self._blurred_over_gaps(sigma, among)

    def _blurred_over_gaps(self, sigma: float, among: Array) -> Array:
        """A wider blur stands in for missing data, or its neighbours would keep their noise."""
        if self.used.all():
            return self._blurred(sigma, self.values, among)
        wider = self._blurred(2 * sigma + 1, self.values, among)
        stands_in = ~self.used & self.near(among, 1)
        return self._blurred(
            sigma, np.where(stands_in[:, None], wider, self.values), among | stands_in
        )

    def some_blurred(self, sigma: float, among: Array) -> tuple[Array, Array]:
        """Some indices ``among`` these points, and their ``blurred`` values."""
        clear = among & ~self.near(self.used & ~among, round(_REACH * sigma))
        if 2 * clear.sum() > among.sum():
            return (few := some_of(clear)), self.blurred(sigma, self.used)[few]
        return (few := some_of(among)), self.blurred(sigma, among)[few]

    def _blurred(self, sigma: float, values: Array, among: Array) -> Array:
        blur = partial(_gaussian, sigma=sigma)
        if _REACH * sigma < 1:
            return values
        if among.all():
            return self.each(blur, values)
        cover = self.each(blur, 1.0 * among[:, None])
        total = self.each(blur, values * among[:, None])
        return np.asarray(total / np.where(cover > 0, cover, 1))

    def near(self, chosen: Array, reach: int) -> Array:
        """The points within ``reach`` of those ``chosen``."""
        return self.each(lambda window: dilated(window, reach), chosen)

    def outline(self, inside: Array) -> Array:
        """The points on either side of the outline of ``inside``."""
        return np.asarray(self.near(inside & self.used, 1) & self.near(~inside & self.used, 1))

    @cached_property
    def steepness(self) -> Array:
        """The range of the values among each point and its neighbours, over all channels."""
        ranges = self.each(_local_range, self.blurred(tuning.edge_blur, self.used))
        return np.asarray(np.linalg.norm(ranges, axis=1))

    @cached_property
    def is_outermost(self) -> Array:
        """The points nearest to the picture's edge."""
        offsets = np.abs(self.places)
        return np.asarray((offsets == offsets.max(axis=0)).any(axis=1))

    def span(self, region: Array) -> Array:
        """The first and last place of its rows and columns, or -1 and 1 if no point lies beyond."""
        own = np.array([[(p := row[region]).min(), p.max()] for row in self.places.T])
        return np.where(own == [[row.min(), row.max()] for row in self.places.T], (-1, 1), own)

    def unmixed(self, along: Array, region: Array, slack: float) -> Array:
        """The points that show a region's own colour, which lies furthest ``along``.

        They are clear of its outline or, since thin strokes have none such, within ``slack`` of its
        peak.
        """
        peak = np.quantile(along[region], tuning.peak_quantile) if region.any() else 0
        return np.asarray(region & (~self.near(~region, 1) | (along >= peak - slack)))

    def joined_to(self, seeds: Array, region: Array) -> Array:
        """The pieces of ``region`` that hold any of the ``seeds``."""
        pieces = []
        for marks, window in zip(self.windows(seeds), self.windows(region), strict=True):
            labels, count = ndimage.label(window, np.ones((3, 3)))
            is_held = np.bincount(labels[marks & window], minlength=count + 1) > 0
            pieces.append(is_held[labels])
        return joined(pieces)
