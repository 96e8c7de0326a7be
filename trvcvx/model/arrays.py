"""Checks and conversions that every part of a problem applies to what it is given."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .tensors import unwrapped

Array = NDArray[Any]


def real_array(name: str, values: ArrayLike) -> Array:
    """``values`` as an array of real numbers, without a copy where possible."""
    values = unwrapped(name, values)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is not a rectangular array; pass a NumPy array") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} holds {array.dtype} values; pass an array of real numbers")
    return array


def frozen(array: Array) -> Array:
    """``array``, made read-only."""
    array.flags.writeable = False
    return array


def picture(name: str, values: ArrayLike) -> Array:
    """A float64 copy of a 2-D array of at least 2 × 2."""
    array = real_array(name, values)
    check_grid(name, array.shape)
    return array.astype(np.float64, order="C")


def check_grid(name: str, shape: tuple[int, ...]) -> None:
    """Refuse a shape that is not a grid of at least 2 × 2."""
    if len(shape) != 2:
        raise InputError(
            f"{name} has shape {shape}, but the model is 2-D; pass one channel at a time"
        )
    if min(shape) < 2:
        raise InputError(
            f"{name} has shape {shape}, too thin to have level lines; pass at least 2 × 2 pixels"
        )


def per_pixel(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """A read-only float64 array of ``shape``, from a number or an array of that shape."""
    array = real_array(name, values).astype(np.float64)
    if array.ndim and array.shape != shape:
        raise InputError(
            f"{name} has shape {array.shape} but the image has shape {shape}; "
            "pass one number, or one for each pixel"
        )
    return np.broadcast_to(array, shape)


def check_same_shape(name: str, shape: tuple[int, ...], expected: tuple[int, ...]) -> None:
    """Refuse an array that is not of the image's size."""
    if shape != expected:
        raise InputError(
            f"{name} has shape {shape} but the image has shape {expected}; "
            "pass one of the image's height and width"
        )


def as_mask(values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """A boolean copy of a mask of ``shape``. Anything but zero is true."""
    array = real_array("mask", values)
    check_same_shape("mask", array.shape, shape)
    return array.astype(bool, order="C")


def check_finite(name: str, values: Array, remedy: str = "replace them with numbers") -> None:
    """Refuse NaN and infinity."""
    if values.dtype.kind == "f" and (count := values.size - np.count_nonzero(np.isfinite(values))):
        raise InputError(f"{name} has {count} values that are NaN or infinite; {remedy}")


def number(name: str, value: Any, *, positive: bool = False) -> float:
    """``value`` as a finite float that is not negative, or is above zero if ``positive``."""
    value = unwrapped(name, value)
    is_real = isinstance(value, numbers.Real) or (
        isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind in "iuf"
    )
    if not is_real or not math.isfinite(value) or value < 0 or (positive and value == 0):
        wanted = "above 0" if positive else "0 or more, not negative"
        raise InputError(f"{name} is {value}; pass a finite number that is {wanted}")
    return float(value)


def optional_number(name: str, value: Any) -> float | None:
    """``number``, or None."""
    return None if value is None else number(name, value)


def integer(name: str, value: Any, least: int) -> int:
    """``value`` as an int of at least ``least``. A whole float, such as 1e5, will do."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} is {value}; pass a whole number that is at least {least}")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """``value``, if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise InputError(f"unknown {name} {value!r}; choose one of {listed}")
    return value


def check_not_redefined(part: object, remedy: str) -> None:
    """Refuse a data term or an energy whose value is the user's code, which no solver calls."""
    for kind in type(part).__mro__:
        redefined = [name for name in ("__call__", "length_scale", "slopes") if name in vars(kind)]
        if redefined and not kind.__module__.startswith("trvcvx."):
            raise InputError(
                f"{kind.__name__} defines its own {redefined[0]}, which the solvers cannot follow; "
                f"{remedy}"
            )


def known_options(solver: str, options: dict[str, Any], names: Collection[str]) -> dict[str, Any]:
    """``options`` without those that are None, if ``solver`` takes them all."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in names:
            raise InputError(
                f"unknown option {name!r} for the {solver} solver; it takes {', '.join(names)}"
            )
    return given
