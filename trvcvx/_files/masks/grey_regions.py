"""The mask of the grey regions in a black and white picture of a shape."""

import numpy as np

from ..colour import without_cmyk
from ..depth import value_range
from ..page import Page

# All as shares of the range from black to white.
_DARKEST_GREY, _LIGHTEST_GREY = 0.15, 0.85
_MAX_TINT = 0.15
_EVENNESS = 0.04
_PURITY, _JPEG_PURITY = 0.02, 0.1
_EDGE_CONTRAST = 0.9

_TIP_LENGTH = 4
_NEIGHBOURS = np.ones((3, 3), bool)


def mask_from_grey(page: Page) -> np.ndarray:
    """Even grey areas and their rims are unknown; the soft edges of the shape are not."""
    from scipy import ndimage

    page = without_cmyk(page)
    black, white = value_range(page)
    values = (np.atleast_3d(page.pixels).astype(np.float32) - black) / ((white - black) or 1)
    level = np.nan_to_num(values.mean(axis=2))
    grey = (level > _DARKEST_GREY) & (level < _LIGHTEST_GREY) & (np.ptp(values, axis=2) < _MAX_TINT)
    if page.alpha is not None:
        grey &= page.alpha > 0
    # An anti-aliased or blurred edge is a ramp, so it has no even 3 x 3 patch.
    contrast = ndimage.morphological_gradient(level, size=3)
    seeds = (contrast < _EVENNESS) & ndimage.minimum_filter(grey, size=3)
    if not seeds.any():
        return seeds
    # Follow the same grey into tips and necks too narrow for a patch, but not along the
    # shape's edge, which can be that grey too.
    low, high = level[seeds].min() - _EVENNESS, level[seeds].max() + _EVENNESS
    same = grey & (level > low) & (level < high) & (contrast < _EDGE_CONTRAST)
    region = ndimage.binary_dilation(seeds, _NEIGHBOURS, iterations=_TIP_LENGTH, mask=same)
    purity = _JPEG_PURITY if page.metadata.lossy else _PURITY
    mixed = (level > purity) & (level < 1 - purity)
    return ndimage.binary_dilation(region, _NEIGHBOURS, iterations=2, mask=mixed)
