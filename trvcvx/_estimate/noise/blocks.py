"""Square blocks of a picture, and their energy at each frequency."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...model.arrays import Array


def sample_blocks(windows: list[Array], side: int, most: int, least_stride: float = 1) -> Array:
    """Up to about ``most`` blocks with no NaN, as blocks × channels × rows × columns."""
    # An odd stride meets a mosaic and JPEG's grid at every phase.
    area = sum(window.shape[0] * window.shape[1] for window in windows)
    stride = int(max(np.sqrt(area / most), min(least_stride, np.sqrt(area) / 20))) | 1
    shape = (windows[0].shape[2], side, side)
    views = [
        sliding_window_view(window, (side, side), (0, 1))[::stride, ::stride].reshape(-1, *shape)
        for window in windows
        if min(window.shape[:2]) >= side
    ]
    blocks = np.concatenate([np.empty((0, *shape)), *views])
    if all(np.isfinite(window).all() for window in windows):
        return blocks
    return np.asarray(blocks[np.isfinite(blocks).all(axis=(1, 2, 3))])


def frequencies(side: int) -> Array:
    """Of a block's cosine transform, in cycles a pixel."""
    return np.asarray(np.hypot(*np.mgrid[:side, :side]) / (2 * side))


def band_energies(blocks: Array, edges: Array) -> Array:
    """The mean squared coefficient between each two frequencies. White noise has its variance."""
    side = blocks.shape[-1]
    squares = (
        fft.dctn(blocks, axes=(-2, -1), norm="ortho").reshape(*blocks.shape[:-2], side**2) ** 2
    )
    bands = np.digitize(frequencies(side).ravel(), edges) - 1
    members = bands == np.arange(len(edges) - 1)[:, None]
    weights = (members / members.sum(axis=1, keepdims=True)).astype(squares.dtype)
    # Not as one product, which would wake BLAS's threads to spin beside ours.
    return np.asarray(np.einsum("...c,bc->...b", squares, weights))
