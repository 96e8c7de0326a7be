"""A page as a label image: its indices, its values, or its colours."""

from dataclasses import replace

import numpy as np

from ..._estimate.labels import are_labels
from ..._files import Page
from ..._files.palette import keeping_palette
from ...model.arrays import Array
from .nodata import blank_pixels, in_any_band
from .request import like


def _bands(page: Page) -> Array:
    if page.alpha is None or page.alpha_marks_nodata:
        return np.atleast_3d(page.pixels)
    return np.dstack([page.pixels, page.alpha])


def _colour_codes(bands: Array) -> Array:
    codes = np.zeros(bands.shape[:2], np.int64)
    for band in np.moveaxis(bands, 2, 0):
        values, places = np.unique(band, return_inverse=True)
        codes = np.unique(codes * len(values) + places, return_inverse=True)[1]
    return codes


def label_plane(page: Page) -> Array:
    """One value for each region."""
    if page.metadata.palette is not None:
        return page.metadata.palette.indices
    bands = _bands(page)
    return bands[..., 0] if bands.shape[2] == 1 else _colour_codes(bands)


def without_data(page: Page) -> Array:
    """The pixels that have no data in any band."""
    blank = blank_pixels(page)
    return ~in_any_band(np.isfinite(page.pixels) if blank is None else ~blank)


def shows_labels(page: Page, absent: Array) -> bool:
    """Judged by the colours, since a photograph's indices are consecutive too."""
    bands = _bands(page)
    if bands.shape[2] == 1:
        return are_labels(bands[..., 0], absent)
    # Colours of the same brightness must still differ.
    return are_labels(bands.mean(axis=2) + 1e-9 * _colour_codes(bands), absent)


def copied(page: Page, sources: Array, changed: Array) -> Page:
    """The page, in which each ``changed`` pixel is a copy of the pixel at its flat ``sources``."""

    def copy(layer: Array) -> Array:
        return np.where(like(changed, layer), layer.reshape(-1, *layer.shape[2:])[sources], layer)

    alpha = None if page.alpha is None else copy(page.alpha)
    metadata = page.metadata
    if (palette := metadata.palette) is not None:
        metadata = replace(metadata, palette=palette._replace(indices=copy(palette.indices)))
    return keeping_palette(replace(page, pixels=copy(page.pixels), alpha=alpha, metadata=metadata))


def relabelled(page: Page, before: Array, after: Array, known: Array, holes: Array) -> Page:
    """The page, with each pixel of a new label in that label's own colour."""
    values, firsts = np.unique(before[known], return_index=True)
    places = np.searchsorted(values, after).clip(max=len(values) - 1)
    return copied(page, np.flatnonzero(known)[firsts][places], holes | (known & (before != after)))


def in_own_colours(page: Page, painted: Page) -> Page:
    """The page, with each pixel that ``painted`` changed in the nearest colour that it had."""
    from scipy.spatial import KDTree

    before, after = _bands(page), _bands(painted)
    changed, usable = in_any_band(before != after), ~without_data(page)
    places = np.flatnonzero(usable)[np.unique(label_plane(page)[usable], return_index=True)[1]]
    sources = np.zeros(changed.shape, int)
    sources[changed] = places[
        KDTree(before.reshape(changed.size, -1)[places]).query(after[changed])[1]
    ]
    return copied(page, sources, changed)
