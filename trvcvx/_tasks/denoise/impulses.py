"""Removing impulses: pixels that are simply wrong, among others that are right."""

import numpy as np

from ..._estimate.impulses import random_impulses, salt_and_pepper, tell_impulses
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Accuracy, Plan, Solve
from ..._pipeline.regulariser import Regulariser
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.data_terms import L1
from ..shared.filling import Filler, regulariser_for_gaps


class tuning(Tuning):
    """The two ℓ1 models."""

    # Of the ℓ1 model that finds random impulses.
    detector_alpha = 1.5
    detector_lam = 3.3
    detector_drift = 0.004
    detector_slack = 1 / 0.3
    # Of the paper's ℓ1 model.
    alpha = 2.0
    drift = 0.001


def _l1_smoothed(
    values: Array, regulariser: Regulariser, lam: float, solve: Solve, need: Accuracy
) -> Array:
    planes = np.moveaxis(values, -1, 0)
    return np.dstack([solve(regulariser.problem(L1(plane, lam)), need) for plane in planes])


def plan_l1(survey: Survey[Picture], options: Options, _: Solve, lam: float) -> Plan[Picture]:
    """The paper's model."""
    levels = survey.levels
    regulariser = Regulariser.choose(options, "tsc", tuning.alpha)

    def restore(window: Picture, solve: Solve) -> Array:
        smooth = _l1_smoothed(
            window.values(levels), regulariser, lam, solve, Accuracy(tuning.drift)
        )
        return np.where(window.nodata, window.pixels, levels.restored(smooth, window.pixels.dtype))

    margin = regulariser.margin(12, 8 / max(lam, 1e-9))
    return Plan(
        regulariser, restore, margin, settings={"noise": "impulse", "method": "l1", "lam": lam}
    )


def plan_find_and_fill(survey: Survey[Picture], options: Options, _: Solve) -> Plan[Picture]:
    """Find the impulses, and inpaint them."""
    levels, samples = survey.levels, survey.samples
    impulses = tell_impulses([s.values(levels) for s in samples], [~s.unusable() for s in samples])
    regulariser = regulariser_for_gaps(options, 0.25 / max(0.05, 1 - impulses.density))
    filler = Filler(regulariser, impulses.axes, 0.0)
    detector = Regulariser.choose(Options(), "tsc", tuning.detector_alpha).rough()

    def restore(window: Picture, solve: Solve) -> Array:
        values = window.values(levels)
        if impulses.is_salt_and_pepper:
            found = salt_and_pepper(values, impulses.densities)
        else:
            need = Accuracy(tuning.detector_drift, tuning.detector_slack)
            smooth = _l1_smoothed(values, detector, tuning.detector_lam, solve, need)
            found = random_impulses(values, smooth)
        if impulses.whole_pixels:
            found = np.asarray(found.any(axis=2, keepdims=True))
        found = found | window.unusable(levels)
        found &= ~found.all(axis=(0, 1))
        filled = filler(values, found, np.asarray(found.any(axis=2)), solve)
        return np.where(
            found & ~window.nodata, levels.restored(filled, window.pixels.dtype), window.pixels
        )

    margin = regulariser.margin(14 + 4 / max(0.05, 1 - sum(impulses.densities)))
    method = "salt-and-pepper" if impulses.is_salt_and_pepper else "random-valued"
    return Plan(regulariser, restore, margin, settings={"noise": "impulse", "method": method})
