"""The size limit that readers apply to a header before they decode anything."""

from collections.abc import Iterable, Sequence

from ..model.errors import InputError

MAX_PIXELS = 250_000_000
_BANDS_PER_PIXEL = 4


def pixel_count(shapes: Iterable[tuple[int, ...]]) -> int:
    """Hundreds of bands exhaust memory as surely as a large area does."""
    return sum(height * width * -(-bands // _BANDS_PER_PIXEL) for height, width, bands in shapes)


def check_size(shapes: Sequence[tuple[int, int, int]], max_pixels: int) -> None:
    """Refuse pages of (height, width, bands) that are empty or together exceed the limit."""
    if any(min(shape) < 1 for shape in shapes):
        raise InputError("it holds a picture without pixels. Export it again.")
    if (total := pixel_count(shapes)) > max_pixels:
        raise InputError(
            f"it has {total:,} pixels, over the limit of {max_pixels:,}. "
            "Raise the limit with --max-pixels, or crop the picture."
        )
