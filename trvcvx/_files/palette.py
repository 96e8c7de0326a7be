"""A palette file's indices, which in a label image are the labels themselves."""

from dataclasses import replace

import numpy as np

from .page import Page


def keeping_palette(page: Page) -> Page:
    """The page, to be written with its indices and palette wherever the format has them."""
    if (palette := page.metadata.palette) is None:
        return page
    return replace(page, metadata=replace(page.metadata, palette=palette._replace(is_kept=True)))


def as_indices(page: Page) -> Page:
    """A page that keeps its palette, as indices with a TIFF's look-up table."""
    if (palette := page.metadata.palette) is None or not palette.is_kept:
        return page
    table = np.zeros((3, 256**palette.indices.itemsize), np.uint16)
    table[:, : len(palette.colours)] = palette.colours[:, :3].T
    table *= 257 if palette.colours.dtype == np.uint8 else 1
    alpha = page.alpha
    if alpha is not None and np.array_equal(alpha == 0, palette.indices == palette.nodata):
        alpha = None
    metadata = replace(page.metadata, look_up_table=table, rgb=False, palette=None)
    return Page(palette.indices, alpha, palette.nodata, metadata=metadata)
