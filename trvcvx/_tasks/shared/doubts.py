"""Warnings that a picture's noise may not be what was measured."""

import numpy as np

from ..._estimate.levels import Levels, rounded
from ..._estimate.noise import Noise
from ..._estimate.noise.stripes import stripe_level
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.errors import warn_caller


class tuning(Tuning):
    """Fitted on the corpus."""

    # The noise is doubted if it may be this many times less or more than was removed, and the
    # difference is this share of the contrast.
    doubted_ratio = 2.0
    visible = 0.025
    #: Without colour to vouch for it, correlated noise is doubted from this share of the contrast.
    bold_grain = 0.03
    #: Noise alone has under this share of its own range. More means values at both ends.
    two_levels = 0.36
    #: Stripes are warned of between these shares of the contrast. Bolder ones are the picture.
    stripes = (0.004, 0.1)


def warn_if_in_doubt(noise: Noise, levels: Levels) -> None:
    """If the noise may be far from what is removed, or may be a texture."""
    least, most = noise.limits
    for low, high in [(least, noise.rms), (noise.rms, most)]:
        if high > tuning.doubted_ratio * low and high - low > tuning.visible:
            least, most = (rounded(each * levels.contrast) for each in noise.limits)
            warn_caller(
                f"noise cannot be told from detail in this picture: its deviation may be from "
                f"{least:g} to {most:g}, and {noise.sigma(levels):g} was removed; if you know it, "
                "pass sigma"
            )
            return
    if all(noise.clipped) and noise.rms > tuning.two_levels:
        warn_caller(
            "most values lie at the two ends of their range, and their pattern of dots was "
            "smoothed as noise; if it is a dither, keep the input"
        )
    elif not noise.is_white and len(noise.axes) == 1 and noise.rms > tuning.bold_grain:
        warn_caller(
            f"a grain of deviation {noise.sigma(levels):g} was removed, which in a grey picture "
            "may be a texture such as grass; if it is, keep the input, or pass a smaller sigma"
        )


def warn_of_stripes(windows: list[Array], noise: Noise, levels: Levels) -> None:
    """If each row or column seems to have an offset of its own."""
    planes = [window @ noise.axes[:, 0] for window in windows]
    for line, turned in [("column", planes), ("row", [plane.T for plane in planes])]:
        level = float(np.median(list(map(stripe_level, turned))))
        if tuning.stripes[0] < level < tuning.stripes[1]:
            warn_caller(
                f"each {line} has an offset of its own, of about {level * levels.contrast:.2g}, "
                f"and these stripes are kept as detail; if they are a sensor's, first subtract a "
                f"dark frame, or each {line}'s median difference from its neighbours"
            )
            return
