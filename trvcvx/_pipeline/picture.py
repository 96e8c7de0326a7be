"""The arrays that a task works on."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np

from .._estimate.levels import Levels
from .._filling import smooth_fill
from ..model.arrays import Array

Box = tuple[slice, slice]
#: The mask that marks nothing. It has no axes, and so broadcasts against any other.
NOWHERE = cast(Array, np.False_)


@dataclass(frozen=True)
class Picture:
    """Arrays on one grid: a whole picture, or a window of one.

    A value is ``unknown`` if it is to be filled, and ``nodata`` if it is to be passed through.
    Either makes it ``unusable`` as data. Each mask has the pixels' shape, or one channel for all.

    A task with arrays of its own adds them in a subclass, and they are cut up with the rest. Until
    the pipeline has cut them, they may be Dask arrays.
    """

    #: Rows × columns × channels.
    pixels: Array
    unknown: Array = NOWHERE
    nodata: Array = NOWHERE
    #: Where its first pixel lies in the whole picture.
    origin: tuple[int, int] = (0, 0)
    #: Whether the survey should look all over it for small objects, which takes another pass.
    has_objects: ClassVar[bool] = False

    def unusable(self, levels: Levels | None = None) -> Array:
        """The values that are unknown or no-data; given ``levels``, their outliers too."""
        mask = self.unknown | self.nodata
        if levels is not None and levels.has_outliers:
            return np.asarray(mask | levels.outliers(self.pixels))
        return mask if mask.ndim else np.broadcast_to(False, (*self.pixels.shape[:2], 1))

    def used(self, levels: Levels) -> Array:
        """The pixels that have a usable value in some channel."""
        return np.asarray(~self.unusable(levels).all(axis=2))

    def values(self, levels: Levels) -> Array:
        """The pixels, normalised, with a smooth fill where they are not to be filled or used."""
        pixels, unusable = self.pixels, self.unusable(levels)
        if self.unknown.ndim:
            pixels = np.where(self.unknown, pixels.dtype.type(0), pixels)
        values = levels.normalised(pixels)
        if (self.nodata.ndim or levels.has_outliers) and (unusable & ~self.unknown).any():
            for channel, gaps in enumerate(np.broadcast_to(unusable, values.shape).T):
                plane = values[..., channel]
                plane[:] = 0 if gaps.all() else smooth_fill(plane, gaps.T)
        return values

    def passed_through(self, levels: Levels, result: Array, zoom: int = 1) -> Array:
        """``result``, with the unusable values as they were."""
        if not (self.nodata.ndim or levels.has_outliers):
            return result
        return np.where(enlarged(self.unusable(levels), zoom), enlarged(self.pixels, zoom), result)

    @property
    def box(self) -> Box:
        """All of it."""
        return slice(0, self.pixels.shape[0]), slice(0, self.pixels.shape[1])

    def arrays(self) -> dict[str, Array]:
        """Those that are present, by name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if getattr(value, "ndim", 0)}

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


def masked_arrays(array: object) -> Any:
    """The module of masked-array functions that suits ``array``."""
    return sys.modules["dask.array"].ma if is_lazy(array) else np.ma


def in_any_channel(mask: Array) -> Array:
    """The pixels at which a mask marks at least one channel."""
    return cast(Array, np.atleast_3d(mask).any(axis=2))


def enlarged(array: Array, zoom: int) -> Array:
    """Each pixel as a block of ``zoom`` × ``zoom``."""
    return array if zoom == 1 else array.repeat(zoom, 0).repeat(zoom, 1)
