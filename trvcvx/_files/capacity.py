"""What a format cannot hold of given pages, and what it will lose of them."""

from collections.abc import Iterator, Sequence

from .depth import describe_depth_change, opaque
from .formats import FITS, JPEG, JPEG_MAX_EXIF_BYTES, PNG, TIFF, WEBP, Format
from .geo.classes import counts_pixels
from .page import Page
from .stacks import stack_losses


def obstacle(target: Format, pages: Sequence[Page]) -> str | None:
    """Why the pages cannot be written in this format, if they cannot."""
    if not pages:
        return "there is no picture to write."
    if len(pages) > 1 and not target.keeps("pages"):
        return f"{target.name} holds one picture, and there are {len(pages)} pages. Use .tif."
    if target is FITS and len({(page.pixels.shape, page.pixels.dtype) for page in pages}) > 1:
        return "the pages differ in size or type, so they are no FITS cube. Use .tif."
    for page in pages:
        shape, dtype = page.pixels.shape, page.pixels.dtype
        if len(shape) not in (2, 3) or 0 in shape or dtype.kind not in "biuf":
            return f"an array of {dtype} and shape {shape} is not a picture."
        if page.alpha is not None and page.alpha.shape != shape[:2]:
            return f"alpha of shape {page.alpha.shape} does not fit pixels of shape {shape}."
        if not (target.keeps("bands") or page.bands in (1, 3) or page.is_cmyk):
            return f"{target.name} holds grey or colour, not {page.bands} bands. Use .tif or .npy."
        if target.max_side and max(shape[:2]) > target.max_side:
            return f"{target.name} holds at most {target.max_side:,} pixels a side. Use .tif."
    return None


def losses(target: Format, pages: Sequence[Page]) -> list[str]:
    """One warning for each thing that the format drops or changes."""
    found = [loss for page in pages for loss in _page_losses(target, page)]
    return list(dict.fromkeys(found + stack_losses(pages, target)))


def keeps_place(target: Format, page: Page) -> bool:
    """Whether the page is on a map, and will be in this format: by tags, or by sidecars again."""
    place = page.metadata.georeference
    return place is not None and (
        target is TIFF or (place.in_sidecars and bool(target.gdal_driver))
    )


def keeps_classes(target: Format, page: Page) -> bool:
    """Whether the numbers that the file will hold are still those that its classes name."""
    metadata = page.metadata
    if metadata.palette is not None:
        holders = (TIFF,) if metadata.from_palette else (TIFF, PNG)
        return metadata.palette.is_kept and target in holders
    is_rescaled = target.max_bits and describe_depth_change(page, target.max_bits)
    return bool(target.gdal_driver) and not (target.lossy or is_rescaled or metadata.from_palette)


def _page_losses(target: Format, page: Page) -> Iterator[str]:
    name, metadata = target.name, page.metadata
    if page.is_cmyk and not target.keeps("cmyk"):
        yield f"{name} cannot hold CMYK, so it is converted to 8-bit RGB. Use .tif to keep it."
    elif target.max_bits and (change := describe_depth_change(page, target.max_bits)):
        yield f"In {name}, {change}. Use .tif to keep the values."
    if target.lossy and page.pixels.dtype == bool:
        yield f"{name} blurs a 1-bit picture into shades of grey. Use .png or .tif to keep it."
    if not target.keeps("alpha") and _has_transparency(page):
        yield f"{name} cannot hold transparency, so alpha is dropped. Use .png or .tif to keep it."
    if target is JPEG and len(metadata.exif or b"") > JPEG_MAX_EXIF_BYTES:
        yield "The EXIF record is too large for JPEG and may be dropped. Use .tif to keep it."
    keeps_palette = metadata.palette is not None and metadata.palette.is_kept and target is TIFF
    if metadata.from_palette and not keeps_palette and (metadata.georeference or metadata.stack):
        yield "The palette's indices are not kept: the result holds their colours, as RGB."
    if metadata.classes and not keeps_classes(target, page):
        yield "The class names and attribute table are not kept, as the stored values change."
    elif counts_pixels(metadata.classes):
        yield "The attribute table is copied, so its pixel counts are still those of the input."
    # WebP has no grey, so a grey profile would not fit.
    keeps_profile = target.keeps("profile") and (target is not WEBP or page.bands > 1)
    keeps_nodata = target is TIFF or (target is FITS and page.pixels.dtype.kind != "f")
    dropped = {
        "georeferencing": metadata.georeference and not keeps_place(target, page),
        "look-up table": target is not TIFF and metadata.look_up_table is not None,
        "no-data value": not keeps_nodata and page.nodata is not None,
        "colour profile": not keeps_profile and (metadata.icc_profile or metadata.png_colour),
        "resolution": not target.keeps("resolution") and metadata.resolution,
        "EXIF record": not target.keeps("exif") and metadata.exif,
    }
    if names := [what for what, is_dropped in dropped.items() if is_dropped]:
        yield f"{name} does not keep the {', '.join(names)}. Use .tif to keep everything."


def _has_transparency(page: Page) -> bool:
    alpha = page.alpha
    return alpha is not None and bool(alpha.min() < opaque(page))
