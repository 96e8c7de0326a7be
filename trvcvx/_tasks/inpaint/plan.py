"""The fill, and how far round its holes it looks."""

import math
from functools import partial

import numpy as np

from ..._estimate.colour import principal_axes
from ..._estimate.holes import known_steps
from ..._estimate.levels import rounded
from ..._pipeline.cutting import depths_to_fill
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture, in_any_channel
from ..._pipeline.plan import Plan, Solve, Sparse
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ..shared.filling import Filler, regulariser_for_gaps
from .polish import with_polish, with_surfaces


class tuning(Tuning):
    """How far a fill looks."""

    # The less is known, the further one must look: this many α, and more for the share unknown.
    least_reach = 1.25
    reach_by_share = 8
    most_share = 0.3
    #: A depth map's surfaces are no steeper than twice this quantile of its steps.
    steep_quantile = 0.9


def plan_inpainting(
    survey: Survey[Picture], options: Options, _: Solve, polish: bool, depth: bool
) -> Plan[Picture]:
    """Choose the stiffness from the gaps' width, and the accuracy from the picture's roughness."""
    levels = survey.levels
    windows = survey.windows()
    steps = known_steps(windows)
    roughness = rounded(float(np.median(steps)))
    regulariser = regulariser_for_gaps(options, survey.gap)
    # The polish estimates every axis again, with the detail of the first.
    skimps = polish and options.settles and options.n_theta is None
    filler = Filler(regulariser, principal_axes(windows), roughness, skimps)
    refine = partial(with_polish, levels, filler.axes[:, 0]) if polish else None
    if depth:
        refine = partial(
            with_surfaces, levels, 2 * float(np.quantile(steps, tuning.steep_quantile))
        )

    def restore(window: Picture, solve: Solve) -> Array:
        pixels = window.pixels
        unusable = window.unusable(levels)
        values = levels.normalised(np.where(unusable, pixels.dtype.type(0), pixels))
        unknown = unusable & ~unusable.all(axis=(0, 1))
        fills = filler(values, unknown, in_any_channel(window.unknown), solve).astype(np.float32)
        # Fills stay unrounded until they are refined, so that every dtype gives the same result.
        if refine:
            return fills
        return np.where(window.unknown, levels.restored(fills.astype(float), pixels.dtype), pixels)

    def backdrop(picture: Picture) -> Array:
        return np.zeros(picture.pixels.shape, np.float32) if refine else picture.pixels.copy()

    reach = tuning.least_reach + tuning.reach_by_share * min(
        survey.unknown_share, tuning.most_share
    )
    return Plan(
        regulariser,
        restore,
        margin=max(6, math.ceil(reach * regulariser.alpha)),
        settings={"polish": polish and not depth, "depth": depth},
        findings={"filled": survey.unknown_share},
        sparse=Sparse(depths_to_fill, backdrop, is_confined=True),
        refine=refine,
    )
