"""The pixels where a brush has mixed its paint with the picture."""

import warnings

import numpy as np

from ..depth import value_range
from ..page import Page

# A ring of pixels is tinted if it is this much nearer to the paint than the next one out.
_FIRST_RING, _LATER_RINGS = 0.88, 0.97
# Highlights and shadows also fade slowly from white and black, so greys get little room.
_WIDEST_RIM, _WIDEST_GREY_RIM = 24, 2
_THIN_WINDOW, _THIN_SHARE = 7, 0.3
_NEARLY = 0.04
_AROUND = np.ones((3, 3), bool)


def is_vivid(colour: np.ndarray) -> bool:
    """Of a colour on a scale of 0 to 1."""
    return bool(np.ptp(colour) >= 0.5)


def with_soft_rim(page: Page, colour: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Pixels at no `distance` from the paint and, unless the brush was hard, those it tinted."""
    from scipy import ndimage

    core = distance == 0
    if not core.any() or page.pixels.dtype == bool:
        return core
    black, white = value_range(page)
    vivid = page.bands == 3 and is_vivid(colour / (white - black or 1))
    rings = ndimage.distance_transform_cdt(~core)
    width = _rim_width(rings, distance, _WIDEST_RIM if vivid else _WIDEST_GREY_RIM)
    if (
        not vivid
        and width == _WIDEST_GREY_RIM
        and _rim_width(rings, distance, 2 * width) > width + 1
    ):
        warnings.warn(
            "the colour fades gradually into the picture, so some paint may be left; "
            "paint in a vivid colour, or give the painted copy as MASK",
            stacklevel=2,
        )
    if not (width and vivid):
        return rings <= width
    # Along a soft stroke, the paint falls just short of its full colour.
    core = ndimage.binary_propagation(core, _AROUND, distance <= _NEARLY * (white - black))
    rings = ndimage.distance_transform_cdt(~core)
    width = _rim_width(rings, distance, _WIDEST_RIM)
    # A thin stroke has its full colour only here and there.
    hue = (colour - colour.mean()).astype(np.float32)
    share = np.nan_to_num(page.pixels @ (hue / (hue @ hue)))
    around = ndimage.grey_opening(share, size=_THIN_WINDOW)
    tinted = share - around > _THIN_SHARE * np.maximum(1 - around, _THIN_SHARE)
    tinted &= distance < (1 - _THIN_SHARE) * ndimage.grey_closing(distance, size=_THIN_WINDOW)
    thick = ndimage.maximum_filter(ndimage.minimum_filter(core, size=2), size=_THIN_WINDOW)
    strokes = ndimage.binary_propagation(core & ~thick, _AROUND, core | tinted)
    return (rings <= width) | ndimage.maximum_filter(strokes | core, size=3)


def _rim_width(rings: np.ndarray, distance: np.ndarray, widest: int) -> int:
    near = (rings <= widest + 1) & np.isfinite(distance)
    counts = np.bincount(rings[near], minlength=widest + 2)
    means = np.bincount(rings[near], distance[near], widest + 2) / np.maximum(counts, 1)
    for ring in range(1, widest + 1):
        # Among densely scattered holes there is no further ring to compare with.
        is_crowded = counts[ring + 1] < counts[ring] / 3
        if (
            is_crowded
            or means[ring] >= (_LATER_RINGS if ring > 1 else _FIRST_RING) * means[ring + 1]
        ):
            return ring - 1
    return widest
