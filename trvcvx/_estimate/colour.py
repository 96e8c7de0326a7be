"""Colour as uncorrelated channels.

The model is for one channel. Solving red, green and blue apart puts each one's edges in a slightly
different place, which shows as fringes. Along the picture's principal axes, nearly all of an edge
is in the first channel, and is placed once.
"""

import numpy as np

from ..model.arrays import Array

_MOST_COLOURS = 30_000


def principal_axes(windows: list[Array]) -> Array:
    """An orthogonal matrix whose columns are the colours' axes, the strongest first."""
    channels = windows[0].shape[2]
    if channels == 1:
        return np.eye(1)
    every = sum(window[..., 0].size for window in windows) // _MOST_COLOURS | 1
    colours = np.concatenate([window.reshape(-1, channels)[::every] for window in windows])
    colours = colours[np.isfinite(colours).all(axis=1)]
    if len(colours) <= channels:
        return np.eye(channels)
    axes = np.linalg.eigh(np.cov(colours.T))[1][:, ::-1]
    # Rounding could flip a sign, which matters to an energy that is not symmetric.
    return np.asarray(axes * np.sign(axes[np.abs(axes).argmax(axis=0), range(channels)]))


def slope_shares(planes: Array, where: Array) -> Array:
    """Each plane's RMS step between neighbours that are both in ``where``, over the largest."""
    flat, squares = planes.reshape(len(planes), -1), np.full(len(planes), 1e-30)
    across, down = np.zeros_like(where), where[:-1] & where[1:]
    across[:, :-1] = where[:, :-1] & where[:, 1:]
    for pairs, apart in ((across, 1), (down, where.shape[1])):
        firsts = np.flatnonzero(pairs)
        squares += np.square(flat.take(firsts + apart, 1) - flat.take(firsts, 1)).sum(axis=1)
    return np.asarray(np.sqrt(squares / squares.max()))
