"""The user's array as pictures, one for each slice, and their results as one array again."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ...model import arrays
from ...model.arrays import Array
from ...model.errors import InputError, warn_caller
from ..picture import NOWHERE, Picture, PictureT, is_lazy, masked_arrays
from ..plan import Form
from .layout import Layout, as_sliceable

_Other = TypeVar("_Other", bound=Picture)


def as_array(name: str, values: ArrayLike) -> Array:
    """A NumPy array of real numbers, or a Dask array that stands for one."""
    if getattr(getattr(values, "dtype", None), "kind", None) == "c":
        raise InputError(
            f"{name} holds complex values; pass its real and imaginary parts as two channels, as "
            "in np.dstack([z.real, z.imag]) with channel_axis=-1. For angles, do the same with "
            "their cosine and sine"
        )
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


def as_marks(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """The pixels that a mask marks: those that are not black, or the paint on a clear layer."""
    marks = as_array(name, values)
    if marks.shape == (1, *shape[:2]):
        marks = marks[0]
    elif marks.ndim == 3 and marks.shape[:2] == shape[:2] and 0 < marks.shape[2] <= 4:
        has_alpha = marks.shape[2] in (2, 4)
        alpha = marks[..., -1]
        coloured = cast(Array, marks[..., : marks.shape[2] - has_alpha].any(axis=2))
        is_layer = has_alpha and alpha.min() < alpha.max()
        marks = np.where(is_layer, alpha != 0, coloured) if has_alpha else coloured
    arrays.check_same_shape(name, marks.shape, shape[:2])
    return marks.astype(bool)


def _is_painted(mask: Array) -> bool:
    """Whether a mask of the image's shape is a picture, and not one mask for each channel."""
    if is_lazy(mask) or mask.shape[2] not in (3, 4):
        return False
    if mask.dtype.kind != "f" and mask.max() <= 1:
        return False
    is_used = mask[..., :3].any(axis=(0, 1))
    is_opaque = mask.shape[2] == 4 and mask[..., 3].all()
    is_painted = bool(is_opaque or (mask.any() and not is_used.all()))
    if is_painted and not is_opaque and mask.max() <= 1:
        warn_caller(
            "the mask marks only some colours, and is taken for paint that hides them all; "
            "to fill each channel by itself, pass booleans"
        )
    return is_painted


def _if_any(mask: Array) -> Array:
    return mask if is_lazy(mask) or mask.any() else NOWHERE


def _as_picture(image: ArrayLike, channel_axis: int | None, name: str, is_masked: bool) -> Picture:
    module = masked_arrays(image)
    pixels = channels_last(module.getdata(image) if is_masked else image, channel_axis, name)
    nodata = np.isnan(pixels) if pixels.dtype.kind == "f" else NOWHERE
    if not is_masked:
        return Picture(pixels, nodata=_if_any(nodata))
    return Picture(pixels, nodata=channels_last(module.getmaskarray(image), channel_axis) | nodata)


@dataclass(frozen=True)
class Stack(Generic[PictureT]):
    """Pictures of one shape and type. A single picture is a stack of one, with no layout."""

    pictures: list[PictureT]
    #: Within a slice, as it was given.
    channel_axis: int | None
    is_masked: bool
    layout: Layout | None
    #: A Dask array's chunks along the stack.
    chunks: dict[int, tuple[int, ...]]
    #: Of the slices, for messages.
    names: Sequence[str] = ()

    @staticmethod
    def of(
        image: ArrayLike, channel_axis: int | None = None, axes: Any = None, name: str = "image"
    ) -> "Stack[Picture]":
        """With no-data wherever ``image`` is NaN or masked."""
        is_masked = np.ma.isMaskedArray(getattr(image, "_meta", None) if is_lazy(image) else image)
        layout, slices, chunks = None, [image], {}
        if axes is not None:
            whole = as_sliceable(image)
            layout = Layout.of(whole.shape, axes, channel_axis)
            slices = layout.slices(name, whole)
            chunks = {axis: whole.chunks[axis] for axis in layout.stack if is_lazy(whole)}
            channel_axis = None if layout.channel is None else -1
        pictures = [_as_picture(each, channel_axis, name, is_masked) for each in slices]
        stack = Stack(pictures, channel_axis, is_masked, layout, chunks)
        return stack.naming(lambda axis, index: f"index {index} of axis {axis}")

    @property
    def shape(self) -> tuple[int, ...]:
        """Of a picture: rows × columns × channels."""
        return self.pictures[0].pixels.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        """Of the pixels."""
        return self.pictures[0].pixels.dtype

    def naming(self, name_of: Callable[[int, int], str]) -> Self:
        """With the names that ``name_of`` makes of each axis and index."""
        if self.layout is None:
            return self
        axes = self.layout.stack
        return replace(self, names=[", ".join(map(name_of, axes, at)) for at in self.layout.places])

    def periodic(self, wrap: Any) -> list[int]:
        """Which of a picture's axes ``wrap`` names, by their numbers in the user's array."""
        if self.layout is not None:
            count, own = len(self.layout.shape), list(self.layout.picture)
        elif self.channel_axis is not None:
            count, own = 3, [axis for axis in range(3) if axis != self.channel_axis % 3]
        else:
            count, own = 2, [0, 1]
        named = np.ravel(np.array([] if wrap is None else wrap, object)).tolist()
        named = [axis for axis in named if axis is not False]
        numbers = [*own, *(axis - count for axis in own)]
        if any(isinstance(axis, bool | np.bool_) or axis not in numbers for axis in named):
            raise InputError(
                f"wrap={wrap!r} does not name the picture's axes; pass {own[1]} if its left edge "
                f"meets its right, {own[0]} if its top meets its bottom, or {tuple(own)} for both"
            )
        return sorted({numbers.index(axis) % 2 for axis in named})

    def slices(self, name: str, values: Any) -> list[Any]:
        """Each picture's part of an argument that has a value for each pixel, or is None."""
        if self.layout is None or values is None:
            return [values] * len(self.pictures)
        return self.layout.slices(name, values)

    def mapped(self, change: Callable[..., _Other], *others: Iterable[Any]) -> "Stack[_Other]":
        """With what ``change`` makes of each picture, and of its part of the ``others``."""
        pictures: Any = list(map(change, self.pictures, *others))
        return cast(Stack[_Other], replace(self, pictures=pictures))

    def with_holes(self, mask: ArrayLike | None) -> "Stack[Picture]":
        """Unknown under ``mask``, or else wherever a value is NaN, infinite or masked."""
        return self.mapped(self._with_holes, self.slices("mask", mask))

    def _with_holes(self, picture: Picture, mask: ArrayLike | None) -> Picture:
        pixels, axis = picture.pixels, self.channel_axis
        if mask is None:
            return Picture(pixels, ~np.isfinite(pixels) | picture.nodata)
        mask = as_array("mask", mask)
        if axis is not None and mask.shape == np.moveaxis(pixels, -1, axis).shape:
            mask = channels_last(mask, axis)
        if mask.shape == pixels.shape and not _is_painted(mask):
            unknown = mask.astype(bool)
        else:
            unknown = as_marks("mask", mask, pixels.shape)[..., None]
        nodata = _if_any(picture.nodata & ~unknown) if picture.nodata.ndim else NOWHERE
        return Picture(pixels, unknown, nodata)

    def delivered(self, results: list[Array], form: Form) -> Array:
        """The results, in the form in which the pictures were given."""
        axis, slices = None if form.is_plane else self.channel_axis, []
        for picture, result in zip(self.pictures, results, strict=True):
            if self.is_masked and picture.nodata.ndim:
                result = form.masked(result, picture.nodata)
            result = result[form.frame]
            slices.append(result[..., 0] if axis is None else np.moveaxis(result, -1, axis))
        if self.layout is None:
            return slices[0]
        whole = self.layout.joined(slices)
        is_chunked = self.chunks and whole.ndim == len(self.layout.shape)
        return cast(Array, whole.rechunk(self.chunks) if is_chunked else whole)
