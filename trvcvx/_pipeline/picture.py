"""The arrays that a task works on, and how the user's become them."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Protocol, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._estimate.levels import Levels
from .._filling import smooth_fill
from ..model import arrays
from ..model.arrays import Array
from ..model.errors import InputError

Box = tuple[slice, slice]


class DaskArray(Protocol):
    """For the tasks' signatures, which must not import Dask."""

    def __dask_graph__(self) -> object: ...

    def __array__(self) -> Array: ...


Lazy = TypeVar("Lazy", bound=DaskArray)


@dataclass(frozen=True)
class Picture:
    """Arrays on one grid: a whole picture, or a window of one.

    A task with arrays of its own adds them in a subclass, and they are cut up with the rest. Until
    the pipeline has cut them, they may be Dask arrays.
    """

    #: Rows × columns × channels.
    pixels: Array
    #: The values to fill: a mask of the same shape, or with one channel for all.
    unknown: Array | None = None
    #: Likewise, the values that are no data, to be left out of the fit and returned as they are.
    blank: Array | None = None
    #: Whether the result is to be a masked array.
    is_masked: bool = False
    #: Where the first pixel lies in the whole picture.
    origin: tuple[int, int] = (0, 0)

    @property
    def missing(self) -> Array:
        """``unknown``, or all false."""
        if self.unknown is None:
            return np.broadcast_to(False, (*self.pixels.shape[:2], 1))
        return self.unknown

    @property
    def absent(self) -> Array:
        """The values that are unknown or blank."""
        return self.missing if self.blank is None else self.missing | self.blank

    def unusable(self, levels: Levels) -> Array:
        """The values that are unknown, blank or wild."""
        return self.absent | levels.wild(self.pixels) if levels.has_wild else self.absent

    def spared(self, levels: Levels) -> Array:
        """The values that are blank or wild, for each channel."""
        wild = levels.wild(self.pixels) & ~self.missing
        return wild if self.blank is None else wild | self.blank

    def values(self, levels: Levels) -> Array:
        """The pixels, normalised, with harmless values in the place of those that are spared."""
        pixels = self.pixels
        if self.unknown is not None:
            pixels = np.where(self.unknown, pixels.dtype.type(0), pixels)
        values = levels.normalised(pixels)
        if (self.blank is not None or levels.has_wild) and (spared := self.spared(levels)).any():
            for channel, gaps in enumerate(np.moveaxis(spared | self.missing, -1, 0)):
                values[..., channel] = 0 if gaps.all() else smooth_fill(values[..., channel], gaps)
        return values

    def keeping_spared(self, levels: Levels, result: Array, zoom: int = 1) -> Array:
        """``result``, with the values that are spared as they were."""
        if self.blank is None and not levels.has_wild:
            return result
        return np.where(enlarged(self.spared(levels), zoom), enlarged(self.pixels, zoom), result)

    @property
    def holes(self) -> Array:
        """The pixels that lack any channel."""
        return np.asarray(self.missing.any(axis=2))

    @property
    def box(self) -> Box:
        """All of it."""
        return slice(0, self.pixels.shape[0]), slice(0, self.pixels.shape[1])

    def arrays(self) -> dict[str, Array]:
        """Those that are present, by name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if hasattr(value, "shape")}

    def holding(self, arrays: Mapping[str, Any]) -> Self:
        """With other arrays in the place of its own."""
        return replace(self, **arrays)

    def mapped(self, change: Callable[[Array], Array]) -> Self:
        """The same change, made to every array."""
        return self.holding({name: change(array) for name, array in self.arrays().items()})

    def crop(self, box: Box) -> Self:
        """A view of a window."""
        origin = (self.origin[0] + box[0].start, self.origin[1] + box[1].start)
        return replace(self.mapped(lambda array: array[box]), origin=origin)


PictureT = TypeVar("PictureT", bound=Picture)


def is_lazy(array: object) -> bool:
    """Whether this is a Dask array. It cannot be unless Dask is loaded."""
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(array, module.Array)


def as_array(name: str, values: ArrayLike) -> Array:
    """A NumPy array of real numbers, or a Dask array that stands for one."""
    if is_lazy(values):
        lazy = cast(Array, values)
        arrays.real_array(name, np.empty(0, lazy.dtype))
        if np.isnan(lazy.shape).any():
            raise InputError(f"{name} has chunks of unknown size; call compute_chunk_sizes() first")
        return lazy
    return arrays.real_array(name, values)


def channels_last(image: ArrayLike, channel_axis: int | None, name: str = "image") -> Array:
    """A view of ``image`` as rows × columns × channels."""
    image = as_array(name, image)
    if channel_axis is None and image.ndim >= 3:
        raise InputError(
            f"{name} has shape {image.shape}; "
            + ("for colour, pass channel_axis=-1" if name == "image" else "pass a 2-D array")
            + ", or for a stack name the picture's two axes, as in axes=(1, 2)"
        )
    if channel_axis is not None and (image.ndim != 3 or channel_axis not in range(-3, 3)):
        raise InputError(
            f"channel_axis={channel_axis} does not fit an image of shape {image.shape}; "
            "pass an axis of a 3-D array, or None for a grey picture; a stack also needs axes"
        )
    pixels = image[..., None] if channel_axis is None else np.moveaxis(image, channel_axis, -1)
    arrays.check_grid(name, pixels.shape[:-1])
    if not pixels.shape[2]:
        raise InputError(f"{name} has no channels; check channel_axis")
    return pixels


def as_plane(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """An array with one value for each pixel."""
    plane = as_array(name, values)
    arrays.check_same_shape(name, plane.shape, shape[:2])
    return plane


def either(first: Array | None, second: Array | None) -> Array | None:
    """The union of two masks, where None is an empty one."""
    return first if second is None else second if first is None else first | second


def is_masked(image: object) -> bool:
    """Whether this is a masked array, or a Dask array of them."""
    return np.ma.isMaskedArray(getattr(image, "_meta", None) if is_lazy(image) else image)


def _masked_arrays(image: object) -> Any:
    """The module of masked-array functions that suits ``image``."""
    return sys.modules["dask.array"].ma if is_lazy(image) else np.ma


def as_picture(image: ArrayLike, channel_axis: int | None, name: str = "image") -> Picture:
    """A picture that is blank wherever ``image`` is NaN or masked."""
    blank, has_mask = None, is_masked(image)
    if has_mask:
        module = _masked_arrays(image)
        blank = channels_last(module.getmaskarray(image), channel_axis, name)
        image = module.getdata(image)
    pixels = channels_last(image, channel_axis, name)
    if pixels.dtype.kind == "f":
        blank = either(blank, np.isnan(pixels))
    if blank is not None and not is_lazy(blank) and not has_mask and not blank.any():
        blank = None
    return Picture(pixels, blank=blank, is_masked=has_mask)


def with_holes(
    image: ArrayLike, mask: ArrayLike | None, channel_axis: int | None, name: str = "image"
) -> Picture:
    """A picture that is unknown under ``mask``, or else wherever it is NaN, infinite or masked."""
    picture = as_picture(image, channel_axis, name)
    if mask is None:
        return Picture(picture.pixels, either(~np.isfinite(picture.pixels), picture.blank))
    mask = as_array("mask", mask)
    if channel_axis is not None and mask.shape == np.shape(image):
        unknown = channels_last(mask, channel_axis).astype(bool)
    else:
        unknown = as_plane("mask", mask, picture.pixels.shape).astype(bool)[..., None]
    blank = None if picture.blank is None else picture.blank & ~unknown
    if blank is not None and not is_lazy(blank) and not blank.any():
        return Picture(picture.pixels, unknown)
    return replace(picture, unknown=unknown, blank=blank)


def enlarged(array: Array, zoom: int) -> Array:
    """Each pixel as a block of ``zoom`` × ``zoom``."""
    return array if zoom == 1 else array.repeat(zoom, 0).repeat(zoom, 1)


def masked_like(picture: Picture, result: Array, zoom: int) -> Array:
    """``result``, masked where ``picture`` is blank."""
    assert picture.blank is not None
    blank = (
        picture.blank
        if result.shape[2] > 1
        else cast(Array, picture.blank.any(axis=2, keepdims=True))
    )
    mask = enlarged(blank, zoom) | np.zeros(result.shape[2], bool)
    return cast(Array, _masked_arrays(result).masked_array(result, mask))
