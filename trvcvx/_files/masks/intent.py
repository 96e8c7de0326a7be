"""What someone meant by the file that they gave as a picture's mask."""

import warnings
from dataclasses import replace

import numpy as np

from ...model.errors import InputError
from ..colour import without_cmyk
from ..depth import opaque, value_range
from ..page import Page
from .pages import mask_from_page

# All as shares of the range from black to white.
_ROUNDING, _DETAIL, _RIPPLE, _TINT = 1.5 / 255, 0.04, 0.12, 0.2
_MANY_LEVELS = 32
# JPEG smears paint over this many pixels.
_BLEED = 2


def check_same_size(mask: Page, picture: Page) -> None:
    ours, theirs = mask.pixels.shape[1::-1], picture.pixels.shape[1::-1]
    if ours != theirs:
        remedy = "turn it upright" if ours == theirs[::-1] else "paint it at the image's size"
        raise InputError(
            "the mask has shape {} × {} but the image has {} × {}, ".format(*ours, *theirs)
            + f"as width × height; {remedy}"
        )


def read_marks(mask: Page, picture: Page, inverted: bool = False) -> tuple[np.ndarray, str]:
    """The marked pixels, and a remark if they are not simply the light ones.

    With `inverted` the user has said that white is known, so white is not taken for paper.
    """
    check_same_size(mask, picture)
    if mask.is_bilevel or (not inverted and _is_plainly_a_mask(mask, picture)):
        return mask_from_page(mask), ""
    ours, clear = _unit(mask), _clearness(mask)
    levels = len(np.unique(ours.max(axis=2)[clear < 1]))
    if levels > 2 or _is_coloured(ours).any():
        theirs, is_picture = _unit(picture), _is_picture(ours, clear)
        marks = _changes(ours, theirs, clear, clear - _clearness(picture), is_picture)
        if marks is not None and marks.any():
            return marks, "the mask is a copy of the picture, so what was changed in it is marked"
        if is_picture:
            _doubt_picture(ours, theirs, is_copy=marks is not None)
    if inverted and not (clear.any() or mask.metadata.lossy) and _is_brushed_on_white(ours):
        return ~mask_from_page(Page(ours.max() - ours)), ""  # The soft rim is unknown too.
    if not (inverted or clear.any()) and (paint := _paint_on_white(ours, mask)) is not None:
        return paint, "the mask is paint on white, so the paint is marked"
    return mask_from_page(mask), ""


def looks_inverted(unknown: np.ndarray) -> bool:
    """Whether most is unknown, and the rest is strokes or patches and not scattered samples."""
    known = ~unknown
    if not 0 < known.mean() < 0.5:
        return False
    from scipy import ndimage

    neighbours = ndimage.correlate(known.astype(np.uint8), np.ones((3, 3), np.uint8)) - 1.0
    return bool(neighbours[known].mean() > 8 * known.mean() + 1)


def _is_plainly_a_mask(mask: Page, picture: Page) -> bool:
    """Whether it is mostly black where the picture is not. A sample spares seconds on a photo."""
    step = 1 + max(mask.pixels.shape[:2]) // 256
    ours, theirs = (
        _unit(replace(page, pixels=page.pixels[::step, ::step], alpha=None)).max(axis=2)
        for page in (mask, picture)
    )
    return bool(np.mean((ours == 0) & (theirs > _RIPPLE)) > 0.6)


def _unit(page: Page) -> np.ndarray:
    """As (H, W, C), from 0 for black to 1 for white."""
    page = without_cmyk(page)
    black, white = value_range(page)
    with np.errstate(over="ignore"):
        values = (np.atleast_3d(page.pixels).astype(np.float32) - black) / (white - black or 1)
    return np.nan_to_num(values, copy=False).clip(0, 1)


def _clearness(page: Page) -> np.ndarray:
    if page.alpha is None or page.alpha.min() == page.alpha.max():
        return np.zeros(page.pixels.shape[:2], np.float32)
    return 1 - page.alpha / np.float32(opaque(page))


def _is_coloured(values: np.ndarray) -> np.ndarray:
    return np.ptp(values, axis=2) > _TINT


def _is_picture(values: np.ndarray, clear: np.ndarray | float = 0) -> bool:
    """Whether much of it is in middle tones that vary, as little of a mask is."""
    from scipy import ndimage

    level = values.mean(axis=2)
    if len(np.unique(level)) < _MANY_LEVELS:
        return False
    varies = (ndimage.morphological_gradient(level, size=3) > 0) & (clear < 1)
    if np.mean(level == 0) < 0.02 and varies.mean() > 0.8:
        # A night sky is dark, but unlike a scanned mask it has more middle tones than light ones.
        tones = np.histogram(level, [level.min() + np.ptp(level) * n for n in (0.25, 0.75, 1)])[0]
        if tones[0] > 2 * tones[1]:
            return True
    low, high = np.percentile(level, [2, 98])
    middle = varies & (np.abs(level - (low + high) / 2) < (0.5 - _RIPPLE) * (high - low))
    # Where the marks are few, that range is only a JPEG's ripples.
    if high - low < 0.25 * np.ptp(level) or middle.mean() < 0.2:
        return False
    # A feathered edge rises evenly from black.
    textured = ndimage.grey_closing(level, size=3) > ndimage.grey_opening(level, size=3)
    return bool(textured[middle].mean() > 0.2 or np.mean(level == 0) < 0.02)


def _changes(
    ours: np.ndarray, theirs: np.ndarray, clear: np.ndarray, erased: np.ndarray, is_picture: bool
) -> np.ndarray | None:
    """Where a copy of the picture was painted or erased. None if this is no copy."""
    from scipy import ndimage

    if ours.shape != theirs.shape and 1 not in (ours.shape[2], theirs.shape[2]):
        return None
    difference = np.abs(ours - theirs).max(axis=2)
    brightness = theirs.mean(axis=2)
    contrast = ndimage.morphological_gradient(brightness, size=3)
    detail = contrast > min(_DETAIL, contrast.max() / 4)
    # By brightness, which JPEG keeps far better than hue.
    error = ndimage.maximum_filter(np.abs(ours.mean(axis=2) - brightness), size=3)
    agrees = detail & (clear < 1) & (error < contrast / 2)
    # Wide paint hides much of the detail, and has none of its own.
    shown = detail & (ndimage.morphological_gradient(ours.mean(axis=2), size=3) > 0)
    if agrees.sum() <= max(0.35 * shown.sum(), 0.1 * detail.sum()):
        return None
    noise = float(np.percentile(difference[agrees], 75))
    if noise <= _ROUNDING:
        marks = difference > _ROUNDING
    else:
        strong = difference > max(_TINT, 4 * noise)
        faint = difference > max(_RIPPLE / 2, 2 * noise)
        marks = ndimage.binary_propagation(strong, mask=faint)
        marks &= ndimage.maximum_filter(strong, size=8 * _BLEED + 1)
        marks = ndimage.maximum_filter(marks, size=2 * _BLEED - 1)
    marks = (marks & (clear < 1)) | (erased > _ROUNDING)
    if is_picture or ((erased > _ROUNDING).any() and np.mean(clear > 0) < 0.5):
        return marks
    # A true mask agrees with a picture that shows its damage, and differs in its own background.
    changed = np.abs(ours[marks] - np.median(ours, axis=(0, 1))).max(axis=1)
    return marks if 0 < marks.mean() < 0.5 and np.median(changed) > _RIPPLE else None


def _doubt_picture(ours: np.ndarray, theirs: np.ndarray, is_copy: bool) -> None:
    """Refuse a picture as a mask, unless it has the black that could make it one."""
    remedy = "give one that is white where pixels are unknown"
    if is_copy:
        raise InputError(f"the mask is a copy of the image with no paint on it; {remedy}")
    black = float(np.mean(ours.max(axis=2) == 0))
    level = theirs.max(axis=2)
    extremes = np.mean((level <= _RIPPLE * level.max()) | (level >= (1 - _RIPPLE) * level.max()))
    if extremes > 0.9 and black < 0.25:
        raise InputError(
            "the mask looks like a picture, and the image like a mask; "
            "give the image first, and then the mask"
        )
    if black < 0.02:
        raise InputError(
            f"the mask looks like another picture; {remedy} (for several images, with --mask)"
        )
    warnings.warn(
        f"the mask looks like a picture, and all that is not black in it is marked; {remedy}",
        stacklevel=2,
    )


def _is_brushed_on_white(values: np.ndarray) -> bool:
    """Whether all that is neither black nor white is an edge, and so no label."""
    from scipy import ndimage

    level = values.min(axis=2)
    between = (level > level.min()) & (level < values.max())
    flat = ndimage.morphological_gradient(level, size=3) == 0
    return bool(
        between.any()
        and (level == values.max()).sum() > between.sum()
        and flat[between].mean() < 0.1
    )


def _paint_on_white(values: np.ndarray, mask: Page) -> np.ndarray | None:
    paint = values.min(axis=2) < 1 - (2 * _RIPPLE if mask.metadata.lossy else _ROUNDING)
    is_paper = values.shape[2] == 3 and 0 < paint.mean() < 0.5
    return paint if is_paper and _is_coloured(values)[paint].mean() > 0.1 else None
