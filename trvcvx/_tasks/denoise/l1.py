"""The paper's model for impulses, which smooths every pixel."""

import numpy as np

from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Accuracy, Plan, Solve
from ..._pipeline.regulariser import Regulariser
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.data_terms import L1


class tuning(Tuning):
    """Margins are the context that a tile needs, in pixels."""

    alpha = 2.0
    drift = 0.001
    margin = 12
    margin_by_lam = 8


def plan_l1(survey: Survey[Picture], options: Options, _: Solve, lam: float) -> Plan[Picture]:
    """Each channel is solved apart."""
    levels, need = survey.levels, Accuracy(tuning.drift)
    regulariser = Regulariser.choose(options, "tsc", tuning.alpha)

    def restore(window: Picture, solve: Solve) -> Array:
        planes = np.moveaxis(window.values(levels), -1, 0)
        smooth = np.dstack([solve(regulariser.problem(L1(plane, lam)), need) for plane in planes])
        return np.where(window.nodata, window.pixels, levels.restored(smooth, window.pixels.dtype))

    margin = regulariser.margin(tuning.margin, tuning.margin_by_lam / max(lam, 1e-9))
    return Plan(
        regulariser, restore, margin, settings={"noise": "impulse", "method": "l1", "lam": lam}
    )
