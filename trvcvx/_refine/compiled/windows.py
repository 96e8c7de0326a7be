"""Into and out of the windows of ``kriging``. In NumPy these steps would keep threads waiting."""

import math

import numpy as np

from ..._compiler.machine import kernel
from ...model.arrays import Array


@kernel
def _cut(
    picture: Array, kinds: Array, corners: Array, focus: Array, windows: Array, seen: Array
) -> None:
    rows, columns, channels = picture.shape
    for window in range(len(corners)):
        top, left = corners[window, 0], corners[window, 1]
        for y in range(len(focus)):
            row = min(max(top + y, 0), rows - 1)
            for x in range(len(focus)):
                column = min(max(left + x, 0), columns - 1)
                seen[window, y, x] = kinds[row, column] * (row == top + y and column == left + x)
                for channel in range(channels):
                    windows[window, channel, y, x] = picture[row, column, channel]


def cut_windows(picture: Array, kinds: Array, corners: Array, focus: Array) -> tuple[Array, Array]:
    """Windows × channels × rows × columns, less their means under ``focus``, and their ``kinds``.

    Beyond the picture its border repeats, and the kind is 0.
    """
    windows = np.empty((len(corners), picture.shape[2], *focus.shape), np.float32)
    seen = np.empty((len(corners), *focus.shape), kinds.dtype)
    _cut(picture, kinds, corners, focus, windows, seen)
    windows -= np.einsum("wcyx,yx->wc", windows, focus / focus.sum())[..., None, None]
    return windows, seen


@kernel
def _limit(
    windows: Array, estimates: Array, wanted: Array, most: float, slopes: Array, changes: Array
) -> None:
    count, channels, side, _ = windows.shape
    found = 0
    for window in range(count):
        for y in range(1, side - 1):
            for x in range(1, side - 1):
                slopes[y, x] = 0
            for channel in range(channels):
                plane = windows[window, channel]
                for x in range(side - 2):
                    down, across = (
                        plane[y + 1, x + 1] - plane[y - 1, x + 1],
                        plane[y, x + 2] - plane[y, x],
                    )
                    slopes[y, x + 1] += down * down + across * across
        for y in range(1, side - 1):
            for x in range(1, side - 1):
                if not wanted[window, y, x]:
                    continue
                near = size = 0.0
                for row in range(y - 1, y + 2):
                    near += slopes[row, x - 1] + slopes[row, x] + slopes[row, x + 1]
                for channel in range(channels):
                    change = estimates[window, channel, y, x] - windows[window, channel, y, x]
                    changes[found, channel] = change
                    size += change * change
                room = most * most * near / (9 * 2**2) + 1e-12  # of nine steps of two pixels
                if size > room:
                    for channel in range(channels):
                        changes[found, channel] *= math.sqrt(room / size)
                found += 1


def limited_changes(windows: Array, estimates: Array, wanted: Array, most: float) -> Array:
    """A row for each ``wanted`` pixel, of at most ``most`` times the RMS slope round it.

    None may lie on a window's border.
    """
    changes = np.empty((np.count_nonzero(wanted), windows.shape[1]), np.float32)
    _limit(windows, estimates, wanted, most, np.zeros(wanted.shape[1:], np.float32), changes)
    return changes
