"""The mask of the pixels that were painted over in one colour."""

import warnings

import numpy as np

from ...model.errors import InputError
from ..colour import without_cmyk
from ..depth import has_fixed_scale, value_range
from ..page import Page
from .brush import is_vivid, with_soft_rim

# Shares of the range from black to white. JPEG keeps brightness far better than hue.
_JPEG_GREY_TOLERANCE = 0.08
_JPEG_COLOUR_TOLERANCE = 0.25
# JPEG stores hue at half the resolution, so paint bleeds this many pixels.
_JPEG_BLEED = 2
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_STROKE_WINDOW = 7
_STROKE_LUMA_TOLERANCE = 0.12
_STROKE_MIN_SHARE = 0.25
_SIMILAR, _LEAST_PAINT, _PAINT_SHARE = 0.3, 8, 0.1
_EXAMPLES = "Give a name (red), a hex code (#ff00ff), values (255,0,255) or one grey value."


def mask_from_colour(page: Page, text: str, tolerance: float | None = None) -> np.ndarray:
    """Pixels within `tolerance` of a colour in every band are unknown.

    Numbers and the tolerance are in the picture's own units. Without a tolerance the match is
    exact, with the rim of a soft brush. After JPEG it is loose, and takes in the smudged rim.
    """
    if tolerance is not None and not tolerance >= 0:
        raise InputError(f"The colour tolerance is {tolerance}. Give zero or more.")
    numbers = _parse_numbers(text)
    if numbers is None or len(numbers) != page.bands:
        page = without_cmyk(page)
    colours = [_from_bytes(page, _parse_name(text)) if numbers is None else numbers]
    if numbers is not None and len(numbers) == 3 and 1 < numbers.max() <= 255:
        colours.append(_from_bytes(page, numbers))  # Pickers show 0..255 whatever the depth.
    for colour in colours:
        if (mask := _match(page, colour, tolerance, text)).any():
            return mask
    if tolerance is None and (paint := _paint_like(page, colours[-1])) is not None:
        values = ",".join(f"{value:g}" for value in paint)
        warnings.warn(
            f"no pixel is exactly {text}, so the paint {values} is taken for it", stacklevel=2
        )
        return _match(page, paint, None, text)
    warnings.warn(
        f"no pixel has the colour {text}, so it marks nothing; "
        "read the paint's values with a colour picker, or give a MASK",
        stacklevel=2,
    )
    return mask


def _paint_like(page: Page, colour: np.ndarray) -> np.ndarray | None:
    """A flat colour near a vivid one: few programs' red is 255,0,0."""
    black, white = value_range(page)
    if page.bands != 3 or not is_vivid(colour / (white - black or 1)):
        return None
    near = _distance(page.pixels, colour) <= _SIMILAR * (white - black)
    colours, counts = np.unique(page.pixels[near], axis=0, return_counts=True)
    # In a photograph no one colour stands out from those around it.
    if counts.max(initial=0) < max(_LEAST_PAINT, _PAINT_SHARE * counts.sum()):
        return None
    return colours[counts.argmax()].astype(float)


def _distance(pixels: np.ndarray, colour: np.ndarray) -> np.ndarray:
    distance = np.zeros(pixels.shape[:2])
    for band, value in enumerate(colour):
        np.maximum(distance, np.abs(pixels[..., band] - value), out=distance)
    return distance


def _parse_numbers(text: str) -> np.ndarray | None:
    try:
        numbers = np.array([float(part) for part in text.strip("()[] ").replace(",", " ").split()])
    except ValueError:
        return None
    return numbers if numbers.size and np.isfinite(numbers).all() else None


def _parse_name(text: str) -> np.ndarray:
    from PIL import ImageColor

    try:
        return np.array(ImageColor.getrgb(text.strip())[:3], dtype=float)
    except ValueError:
        raise InputError(f"{text!r} is not a colour. {_EXAMPLES}") from None


def _from_bytes(page: Page, colour: np.ndarray) -> np.ndarray:
    black, white = value_range(page)
    scaled = black + colour / 255 * (white - black)
    return scaled if page.pixels.dtype.kind == "f" else np.rint(scaled)


def _match(page: Page, colour: np.ndarray, tolerance: float | None, text: str) -> np.ndarray:
    pixels = np.atleast_3d(page.pixels)
    is_grey = np.ptp(colour) == 0
    if is_grey:
        colour = np.full(page.bands, colour[0])
    elif len(colour) != page.bands:
        have, remedy = f"has {page.bands} bands", "one value for each band"
        if page.bands == 1:
            have, remedy = "is grey", "a grey value"
        raise InputError(f"The picture {have}, so it cannot hold {text!r}. Give {remedy}.")
    if has_fixed_scale(pixels.dtype) and pixels.dtype != bool:
        white = value_range(page)[1]
        if colour.min() < 0 or colour.max() > white:
            raise InputError(f"The colour {text!r} is out of range. Give values in 0..{white:g}.")
    if pixels.dtype.kind == "f":
        colour = colour.astype(pixels.dtype).astype(float)
    distance = _distance(pixels, colour)
    if tolerance is not None:
        return distance <= tolerance
    if not page.metadata.lossy:
        return with_soft_rim(page, colour, distance)
    from scipy import ndimage

    share = _JPEG_GREY_TOLERANCE if is_grey else _JPEG_COLOUR_TOLERANCE
    white = value_range(page)[1]
    core = distance <= share * white
    if page.bands == 3 and not is_grey:
        core |= _faded_strokes(pixels / np.float32(white), (colour / white).astype(np.float32))
    return ndimage.maximum_filter(core, size=2 * (1 if is_grey else _JPEG_BLEED) + 1)


def _faded_strokes(pixels: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """Thin strokes of a vivid paint: JPEG keeps their brightness but only part of their hue."""
    from scipy import ndimage

    hue = colour - colour.mean()
    if not is_vivid(colour):
        return np.zeros(pixels.shape[:2], bool)
    share = pixels @ (hue / (hue @ hue))
    above_surroundings = ndimage.white_tophat(share, size=_STROKE_WINDOW)
    same_brightness = np.abs(pixels @ _LUMA - colour @ _LUMA) < _STROKE_LUMA_TOLERANCE
    return same_brightness & (above_surroundings > _STROKE_MIN_SHARE)
