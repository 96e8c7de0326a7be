"""A picture file as a data term, and a solution as a picture file."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ... import _files
from ..._files import Page
from ..._files.depth import full_scale, has_fixed_scale
from ..._files.masks.intent import read_marks
from ...model import arrays, data_terms
from ...model.arrays import Array
from ...model.errors import InputError

_WEIGHTED: dict[str, Callable[..., data_terms.DataTerm]] = {
    "l2": data_terms.L2,
    "l1": data_terms.L1,
    "poisson": data_terms.Poisson,
}


def _only_page(path: Path) -> Page:
    pages = _files.read_pages(path)
    if len(pages) > 1:
        raise InputError(f"{path} has {len(pages)} pages, but the model is 2-D; save one alone")
    return pages[0]


class GreyPicture:
    """``values`` is in the model's units, and ``unknown`` is the mask and any no-data pixels."""

    def __init__(self, path: Path, mask: Path | None, invert_mask: bool, is_counts: bool) -> None:
        self.page = page = _only_page(path)
        bands = np.atleast_3d(page.pixels)
        if not np.array_equal(bands[..., 1:], bands[..., :-1], equal_nan=True):
            raise InputError(
                f"{path} has {page.bands} channels that differ, but the model takes one; "
                "convert it to grey, or use a command such as trvcvx denoise"
            )
        is_scaled = has_fixed_scale(bands.dtype) and not is_counts
        self._white = full_scale(bands.dtype, page.white) if is_scaled else 1.0
        self.values = bands[..., 0].astype(float) / self._white
        self.unknown = _files.mask_from_nodata(page)
        if page.alpha_marks_nodata:
            self.unknown |= page.alpha == 0
        if mask is not None:
            self.unknown |= read_marks(_only_page(mask), page, invert_mask)[0] ^ invert_mask
        elif invert_mask:
            raise InputError("--invert-mask has no mask to invert; give one with --mask")

    def data_term(self, kind: str, lam: float | None, seal: bool) -> data_terms.DataTerm:
        """The term of this name. It gives unknown pixels no weight."""
        if kind == "inpainting":
            if lam is not None:
                raise InputError("inpainting fixes the known pixels; drop lam, or pass --data l2")
            if not self.unknown.any():
                raise InputError("no pixel is unknown; give a --mask that is white at the holes")
            return data_terms.Inpainting(self.values, self.unknown, seal)
        if seal:
            raise InputError("--seal is for inpainting; drop it, or pass --data inpainting")
        if lam is None:
            raise InputError(f"--data {kind} needs a weight; pass lam, such as --lam 40 for l2")
        weights: Array | float = arrays.number("lam", lam)
        if self.unknown.any():
            weights = weights * ~self.unknown
        values = np.where(self.unknown, 0, self.values)
        if kind == "linear":
            return data_terms.Linear(weights * (0.5 - values))
        return _WEIGHTED[kind](values, weights)

    def page_of(self, u: Array, output: Path) -> Page:
        """``u`` in the input's type and with its metadata, or as it is for an .npy file."""
        if output.suffix.lower() == ".npy":
            return Page(u)
        page, dtype = self.page, self.page.pixels.dtype
        white = self._white
        if dtype.kind == "b":  # The minimiser is grey, even for a shape.
            dtype, white = np.dtype(np.uint8), 255
        pixels = u * white
        if dtype.kind != "f":
            pixels = np.rint(pixels).clip(np.iinfo(dtype).min, full_scale(dtype, page.white))
        pixels = np.dstack([pixels.astype(dtype)] * page.bands).reshape(page.pixels.shape)
        alpha = None if page.alpha_marks_nodata else page.alpha
        # Every pixel now has a value, and any of them may equal the old no-data value.
        metadata = replace(page.metadata, palette=None, mask_band=False)
        return replace(page, pixels=pixels, alpha=alpha, nodata=None, metadata=metadata)
