"""What the stored samples of a TIFF page mean."""

from dataclasses import replace

import numpy as np
from PIL.ExifTags import Base
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, TIFF, TiffPage

from ....model.errors import InputError
from ...depth import full_scale, opaque
from ...geo.records import GDAL_TAGS
from ...page import Page, Palette

JPEG_COMPRESSIONS = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY)
_COLOUR_SAMPLES = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_ALPHA_KINDS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)


def check_supported(directory: TiffPage) -> None:
    if feature := _unsupported_feature(directory):
        raise InputError(
            f"TIFF with {feature} is not supported. Save it as a grey or RGB TIFF, "
            "uncompressed or with Deflate or LZW."
        )


def _unsupported_feature(directory: TiffPage) -> str | None:
    photometric, dtype = directory.photometric, directory.dtype
    if photometric not in _COLOUR_SAMPLES:
        return f"the colour space {getattr(photometric, 'name', photometric)}"
    if dtype is None or dtype.kind not in "biuf" or not isinstance(directory.bitspersample, int):
        return "complex, mixed-depth or unusual samples"
    if directory.compression not in TIFF.DECOMPRESSORS:
        return f"the compression {getattr(directory.compression, 'name', directory.compression)}"
    if photometric == PHOTOMETRIC.MINISWHITE and dtype.kind not in "bu":
        return "signed or float min-is-white samples"
    # Only the JPEG decoder turns YCbCr into RGB.
    if photometric == PHOTOMETRIC.YCBCR and not (
        directory.compression in JPEG_COMPRESSIONS
        and directory.planarconfig == PLANARCONFIG.CONTIG
        and directory.samplesperpixel == 3
    ):
        return "YCbCr other than interleaved JPEG"
    inks = directory.samplesperpixel - len(directory.extrasamples)
    if photometric == PHOTOMETRIC.SEPARATED and (
        inks != 4 or directory.tags.valueof(Base.InkSet, 1) != 1
    ):
        return "inks other than CMYK"
    return None


def is_map(directory: TiffPage) -> bool:
    return any(code in directory.tags for code in GDAL_TAGS)


def has_palette(directory: TiffPage) -> bool:
    """GDAL still calls the samples grey if it is given their palette after them."""
    is_indexed = directory.samplesperpixel == 1 and directory.colormap is not None
    return directory.photometric == PHOTOMETRIC.PALETTE or (is_indexed and is_map(directory))


def interpret(directory: TiffPage, page: Page) -> Page:
    """Turn a page of raw (H, W, samples) into colours and straight alpha."""
    dtype, bits = page.pixels.dtype, directory.bitspersample
    if dtype.kind == "u" and bits < 8 * dtype.itemsize:
        page = replace(page, white=float(2**bits - 1))
    page = _split_alpha(directory, page)
    if has_palette(directory) and page.metadata.look_up_table is None:
        page = _apply_palette(directory, page)
    elif directory.photometric == PHOTOMETRIC.MINISWHITE:
        page = replace(inverted(page), metadata=replace(page.metadata, min_is_white=True))
    pixels = page.pixels[..., 0] if page.bands == 1 else page.pixels
    return replace(page, pixels=np.ascontiguousarray(pixels))


def _split_alpha(directory: TiffPage, page: Page) -> Page:
    extras = tuple(directory.extrasamples)
    if not extras and directory.photometric == PHOTOMETRIC.RGB and page.bands == 4:
        extras = (EXTRASAMPLE.UNASSALPHA,)  # OpenCV writes RGBA without saying so.
    position = next((i for i, kind in enumerate(extras) if kind in _ALPHA_KINDS), None)
    if position is None:
        return page
    band = page.bands - len(extras) + position
    if band < _COLOUR_SAMPLES[PHOTOMETRIC(directory.photometric)]:
        return page
    alpha, pixels = page.pixels[..., band].copy(), np.delete(page.pixels, band, axis=2)
    if extras[position] == EXTRASAMPLE.ASSOCALPHA:
        top = opaque(replace(page, alpha=alpha))
        straight = pixels * (top / np.where(alpha > 0, alpha, top).astype(float))[..., None]
        if pixels.dtype.kind != "f":
            straight = np.rint(straight).clip(max=top)
        pixels = straight.astype(pixels.dtype)
    return replace(page, pixels=pixels, alpha=alpha)


def _apply_palette(directory: TiffPage, page: Page) -> Page:
    if directory.colormap is None:
        raise ValueError("its palette is missing")
    palette = directory.colormap.T
    high, low = np.divmod(palette, 256)
    # Palettes are stored in 16 bits, but most are 8-bit colours times 1, 256 or 257.
    if not high.any():
        palette = low.astype(np.uint8)
    elif np.all((low == 0) | (low == high)):
        palette = high.astype(np.uint8)
    indices = page.pixels[..., 0].astype(np.uint16)
    alpha = page.alpha
    if alpha is not None:
        opacity = alpha / full_scale(alpha.dtype, page.white)
        alpha = np.rint(opacity * full_scale(palette.dtype)).astype(palette.dtype)
    stored = Palette(indices.astype(np.min_scalar_type(len(palette) - 1)), palette, page.nodata)
    metadata = replace(page.metadata, from_palette=True, palette=stored)
    colours = Page(palette[indices], alpha, metadata=metadata)
    # The no-data value names an index, and other indices may have the same colour.
    return colours if page.nodata is None else colours.with_mask_band(indices != page.nodata)


def inverted(page: Page) -> Page:
    """Between min-is-white and min-is-black."""
    if page.pixels.dtype == bool:
        return replace(page, pixels=~page.pixels)
    top = int(page.white or np.iinfo(page.pixels.dtype).max)
    nodata = None if page.nodata is None else top - page.nodata
    return replace(page, pixels=top - page.pixels, nodata=nodata)
