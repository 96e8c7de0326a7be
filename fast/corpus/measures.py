"""Scores in dB, for pictures and for masks."""

import numpy as np

from .kinds.scene import Array, Scene

#: A clean picture that comes back this well is unharmed.
CLEAN_CAP = 40.0
#: Beyond this no difference between two restorations matters.
RESTORED_CAP = 60.0
#: One pixel in 500. Below that, scores would turn on a few pixels that an outline halves.
MASK_CAP = 27.0


def robust_limits(scene: Scene) -> tuple[Array, Array]:
    """The 1st and 99th percentiles, which no bright spot, frame or no-data value can move.

    A flat ground counts as one pixel, so that sparse ink keeps its contrast. Grey and RGB pictures
    have one pair of limits. Other bands each have their own, since their units may differ.
    """
    pixels = np.atleast_3d(scene.pixels).astype(float)
    values = pixels[~scene.noiseless] if scene.noiseless is not None else pixels
    bands = values.reshape(-1, 1 if pixels.shape[2] == 3 else pixels.shape[2]).T
    limits = []
    for band in bands:
        ground = np.median(band)
        low, high = np.percentile(np.append(band[band != ground], ground), (1, 99))
        limits.append((min(low, ground), max(high, ground)))
    lows, highs = np.transpose(limits)
    return lows, highs


def robust_range(scene: Scene) -> Array:
    low, high = robust_limits(scene)
    return high - low


def decibels(errors: Array, cap: float) -> float:
    """The PSNR of errors that are shares of the peak. For a mask, each is 0 or 1."""
    mean_square = np.mean(np.square(errors))
    # Unlike min, np.minimum does not turn NaN into a perfect score.
    return cap if mean_square == 0 else float(np.minimum(cap, -10 * np.log10(mean_square)))
