"""Reading and writing picture files, and finding the unknown pixels in them."""

from .._storage.atomic import atomic_write, check_writable
from .formats import SUFFIXES
from .limits import MAX_PIXELS
from .masks.colour_key import mask_from_colour
from .masks.grey_regions import mask_from_grey
from .masks.pages import mask_from_alpha, mask_from_nodata, mask_from_page
from .page import Page
from .reading import read_pages
from .writing import check_output, write_pages

__all__ = [
    "MAX_PIXELS",
    "SUFFIXES",
    "Page",
    "atomic_write",
    "check_output",
    "check_writable",
    "mask_from_alpha",
    "mask_from_colour",
    "mask_from_grey",
    "mask_from_nodata",
    "mask_from_page",
    "read_pages",
    "write_pages",
]
