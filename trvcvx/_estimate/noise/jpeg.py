"""How coarsely JPEG has quantised a picture, told from the pixels alone."""

import numpy as np

from ...model.arrays import Array

_LUMA = np.array([0.299, 0.587, 0.114])
_STEPS = np.arange(2, 65, dtype=np.float32)
_MOST_SIDE, _MOST_BLOCKS, _FEWEST_BLOCKS = 256, 200, 20


def _step_in(plane: Array) -> float:
    rows, columns = (side // 8 * 8 - 8 for side in plane.shape)
    if min(rows, columns) <= 0 or rows * columns < 64 * _FEWEST_BLOCKS:
        return 0.0
    totals = np.pad(plane.cumsum(0).cumsum(1), [(1, 0), (1, 0)])
    sums = (totals[8:, 8:] - totals[8:, :-8] - totals[:-8, 8:] + totals[:-8, :-8])[:rows, :columns]
    # Blocks × the 64 places that the grid may have. A flat block is on every lattice.
    means = sums.reshape(rows // 8, 8, -1, 8).swapaxes(1, 2).reshape(-1, 64) / 8
    means = means[np.ptp(means, axis=1) > 4]
    means = means[:: len(means) // _MOST_BLOCKS + 1].astype(np.float32)
    if len(means) < _FEWEST_BLOCKS:
        return 0.0
    angles = means[..., None] * (2 * np.pi / _STEPS)
    scores = np.hypot(np.cos(angles).mean(axis=0), np.sin(angles).mean(axis=0))
    best = scores.max(axis=0) * (
        scores.max(axis=0) - np.median(scores, axis=0) > 0.2 + 2.5 / np.sqrt(len(means))
    )
    return float(_STEPS[best >= 0.9 * best.max()].max()) if best.any() else 0.0


def jpeg_step(windows: list[Array], grey_level: float) -> float:
    """The step of the lattice that the means of 8 × 8 blocks lie on, or 0 if they lie on none.

    It is the step of an orthonormal coefficient, and the next few have about the same.
    """
    channels = windows[0].shape[2]
    if grey_level < 1 / 256 or channels not in (1, 3):
        return 0.0
    window = np.nan_to_num(max(windows, key=lambda each: np.nan_to_num(each[::4, ::4]).std()))
    top, left = (max(0, side - _MOST_SIDE) // 2 for side in window.shape[:2])
    window = window[top : top + _MOST_SIDE, left : left + _MOST_SIDE] / grey_level
    mixes = [np.ones(1)] if channels == 1 else [_LUMA, _LUMA[::-1]]
    return grey_level * max(_step_in(window @ mix) for mix in mixes) * channels**0.5
