"""Halving patches of the picture, to see which way of enlarging them gives them back best."""

from typing import NamedTuple

import numpy as np

from ..._estimate.levels import Levels, rounded
from ..._pipeline.options import Options
from ..._pipeline.plan import Solve
from ..._refine.blocks import block_means, interpolated, with_means, without_ringing
from ..._tuning import Tuning
from ...model.arrays import Array
from ..shared.patches import best_share, busiest_patches, mosaic, rms_error
from .candidates import Model, by_likeness

#: Whatever factor is asked for: a larger one would rehearse further from the scale that matters.
_FACTOR = 2


class tuning(Tuning):
    """Fitted on Set12 and the corpus."""

    area = 16_000  # of all the patches
    rim = 4  # of a patch, which is not scored
    sides = (6, 24)  # of the rest: the least and the most,
    fewest_across = 5  # and how many should fit in a row
    unrehearsed = (1.0, 0.5)  # the blend for a picture that has no such patch


class Blend(NamedTuple):
    """Two steps from the model's picture, each a share of the way."""

    #: To what the patches that are alike make of it.
    patches: float
    #: From there, to plain interpolation.
    interpolation: float


def rehearse(
    planes: list[Array], levels: Levels, lam: float, options: Options, solve: Solve
) -> tuple[Blend, dict[str, object] | None]:
    """The best blend, and what was measured. ``lam`` is for each unit of the factor."""
    whole = [np.where(np.isnan(plane), np.inf, plane) for plane in planes]
    room = max(min(plane.shape) for plane in planes)
    side = int(np.clip(room / tuning.fewest_across, *tuning.sides)) // _FACTOR * _FACTOR
    patches = busiest_patches(whole, side, tuning.rim, tuning.area // (side + 2 * tuning.rim) ** 2)
    if not len(patches):
        return Blend(*tuning.unrehearsed), None
    middle = np.pad(np.ones((side, side), bool), tuning.rim)
    scored = mosaic(np.broadcast_to(middle, patches.shape))
    picture = mosaic(patches)
    small = block_means(picture, _FACTOR)
    # A mean divides the noise by the factor, too.
    large = Model.choose(options, _FACTOR, True).enlarged(small, lam * _FACTOR**2, 1.0, solve)
    model, alike, plain = (
        without_ringing(with_means(each, small), small)[scored]
        for each in (large, by_likeness(large, (0, 0), solve.threads), interpolated(small, _FACTOR))
    )
    truth = picture[scored]
    likeness = round(1 - best_share(truth, alike, model), 2)
    sharp = model + likeness * (alike - model)
    plainness = best_share(truth, sharp, plain)
    answers = {"model": model, "patches": alike, "interpolation": plain}
    answers["blend"] = sharp + plainness * (plain - sharp)
    errors = {name: rounded(levels.contrast * rms_error(truth, u)) for name, u in answers.items()}
    return Blend(likeness, plainness), {"pixels": truth.size, "rms_error": errors}
