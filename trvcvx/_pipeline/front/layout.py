"""Which axes of an array are the picture's, and which are a stack."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.errors import InputError
from ..picture import is_lazy

#: The tasks' arguments that have a value for each pixel.
PER_PIXEL = ("mask", "inside", "outside", "weight")


def as_sliceable(values: Any) -> Any:
    """An array of any kind."""
    return values if is_lazy(values) else np.asanyarray(values)


@dataclass(frozen=True)
class Layout:
    """What each axis of an array is."""

    shape: tuple[int, ...]
    picture: tuple[int, int]
    channel: int | None

    @classmethod
    def of(cls, shape: tuple[int, ...], axes: Iterable[Any], channel_axis: Any) -> "Layout":
        """Check the user's numbers."""
        try:
            rows, columns = (range(len(shape))[operator.index(axis)] for axis in axes)
            channel = (
                None if channel_axis is None else range(len(shape))[operator.index(channel_axis)]
            )
            is_valid = len({rows, columns, channel}) == 3
        except (TypeError, ValueError, IndexError):
            is_valid = False
        if not is_valid:
            raise InputError(
                f"axes={axes!r} does not fit an array of shape {shape}; pass the numbers of two "
                "different axes, neither of which is channel_axis"
            )
        if 0 in shape:
            raise InputError(f"the array of shape {shape} is empty; check how it was cut")
        return cls(shape, (min(rows, columns), max(rows, columns)), channel)

    @property
    def stack(self) -> list[int]:
        """The axes that slices lie along."""
        return [
            axis for axis in range(len(self.shape)) if axis not in (*self.picture, self.channel)
        ]

    @property
    def places(self) -> list[tuple[int, ...]]:
        """Of the slices along those, in C order."""
        return list(np.ndindex(*(self.shape[axis] for axis in self.stack)))

    def _kept(self, has_channels: bool) -> list[int]:
        return [
            *self.picture,
            *([self.channel] if has_channels and self.channel is not None else []),
        ]

    def _order(self, has_channels: bool) -> list[int]:
        """Where the stack's, the picture's and the channels' axes lie in an array."""
        return np.argsort(np.argsort(self.stack + self._kept(has_channels))).tolist()

    def slices(self, name: str, values: Any) -> list[Any]:
        """With the channels last. The array may lack them, and may be one slice for all."""
        values = as_sliceable(values)
        plane = tuple(self.shape[axis] for axis in self.picture)
        if values.shape in ((), plane):
            return [values] * len(self.places)
        has_channels = values.ndim == len(self.shape)
        sizes = [self.shape[axis] for axis in self.stack + self._kept(has_channels)]
        moved = values.transpose(self._order(has_channels)) if values.ndim == len(sizes) else None
        if moved is None or any(
            ours not in (1, full) for ours, full in zip(moved.shape, sizes, strict=True)
        ):
            raise InputError(
                f"{name} has shape {values.shape}; pass one of shape {plane} for all slices, or "
                f"one for each, shaped as the image's {self.shape} with or without its channels"
            )
        if has_channels and self.channel is not None and moved.shape[-1] < sizes[-1]:
            moved = moved[..., 0]
        return [
            moved[tuple(np.mod(place, moved.shape[: len(place)]).astype(int).tolist())]
            for place in self.places
        ]

    def joined(self, slices: list[Any]) -> Any:
        """The inverse of ``slices``."""
        stack = np.ma.stack if any(map(np.ma.isMaskedArray, slices)) else np.stack
        for axis in reversed(self.stack):
            size = self.shape[axis]
            slices = [stack(slices[first : first + size]) for first in range(0, len(slices), size)]
        has_channels = slices[0].ndim == len(self.shape)
        return slices[0].transpose(np.argsort(self._order(has_channels)).tolist())
