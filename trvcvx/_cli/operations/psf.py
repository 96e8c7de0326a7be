"""The blur that ``trvcvx deblur`` is given."""

import numpy as np

from ..._files import Page
from ...model import arrays
from ...model.arrays import Array
from ...model.errors import InputError
from .request import Request

_GAUSSIAN_REACH = 3.5


def psf_for(request: Request) -> Array:
    """The kernel that the PSF file or --gaussian describes."""
    width = request.flags["gaussian"]
    drawn = [_drawn(sheet.others["psf"]) for sheet in request.sheets if "psf" in sheet.others]
    if (width is None) != bool(drawn):
        raise InputError("the blur must be given once; pass a PSF picture, or --gaussian")
    if not all(np.array_equal(each, drawn[0], equal_nan=True) for each in drawn):
        raise InputError("a stack has one PSF for all its slices; give one page, or --no-stack")
    return drawn[0] if drawn else _gaussian(width, request.pages[0].pixels.shape[:2])


def check_fits(flag: str, size: float, span: float, shape: tuple[int, ...], spread: float) -> None:
    """Refuse a kernel of ``span`` pixels before it is built. ``spread`` is span per size."""
    if span > min(shape):
        largest = np.floor(10 * (min(shape) - 1) / spread) / 10
        raise InputError(
            f"{flag} {size:g} spreads a point over {span:g} pixels, and the picture is only "
            f"{shape[1]} × {shape[0]}; give its size in pixels, at most {largest:g}"
        )


def _gaussian(width: float, shape: tuple[int, ...]) -> Array:
    width = arrays.number("--gaussian", width, positive=True)
    reach = np.floor(_GAUSSIAN_REACH * width + 0.5)
    check_fits("--gaussian", width, 2 * reach + 1, shape, 2 * _GAUSSIAN_REACH)
    profile = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return np.outer(profile, profile)


def _drawn(page: Page) -> Array:
    """The page's brightness or, on a clear layer, how much paint there is."""
    brightness = np.atleast_3d(page.pixels).mean(axis=2)
    if page.alpha is None or page.alpha.min() == page.alpha.max():
        return brightness
    opacity = page.alpha / float(page.alpha.max())
    paint = brightness[opacity > 0.5]
    if np.ptp(paint) <= 0.02 * paint.max():  # One colour, but for rounding.
        return opacity
    if np.ptp(opacity[opacity > 0]) == 0 and _fades_outwards(brightness, opacity > 0):
        return brightness * opacity
    raise InputError(
        "the PSF varies in both brightness and transparency, so either could be the blur; "
        "save it as light on black, with no transparency"
    )


def _fades_outwards(brightness: Array, visible: Array) -> bool:
    """Whether a cut-out is light on dark."""
    from scipy import ndimage

    rim = visible & ~ndimage.binary_erosion(visible)
    return bool(brightness[rim].mean() < brightness[visible].mean())
