"""Two ways to enlarge a plane: by the model, and by the likeness of patches in its picture."""

from typing import NamedTuple

import numpy as np

from ..._pipeline.options import Options
from ..._pipeline.plan import Accuracy, Solve
from ..._pipeline.regulariser import Regulariser
from ..._refine.blocks import interpolated
from ..._refine.nonlocal_bayes import SIDE, has_groups, nonlocal_bayes
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.filtered import Filtered
from ..shared.axes import is_flat


class tuning(Tuning):
    """Fitted on Set12 and drawings. Drifts and errors are shares of the typical range."""

    damping = 0.4
    drift = 0.014
    drift_before_polish = 0.07  # over the factor
    model_error = 0.08  # what the patches take for noise in the model's picture


class Model(NamedTuple):
    """The minimiser of the energy, for block means that are near a plane's values."""

    regulariser: Regulariser
    factor: int
    drift: float

    @classmethod
    def choose(cls, options: Options, factor: int, is_polished: bool) -> "Model":
        """With the user's choices, where there are any."""
        regulariser = Regulariser.choose(options, "tsc", factor, damping=tuning.damping)
        rough = tuning.drift_before_polish / factor if is_polished and factor > 1 else 0
        return cls(regulariser, factor, max(rough, tuning.drift))

    def enlarged(self, plane: Array, lam: float, trust: Array | float, solve: Solve) -> Array:
        """``trust`` weighs each pixel of the ``plane``."""
        guess = interpolated(plane, self.factor)
        if is_flat(plane):
            return guess
        taps = np.full((self.factor, self.factor), 1 / self.factor**2)
        problem = self.regulariser.problem(Filtered(taps, self.factor, plane, lam, trust, guess))
        return solve(problem, Accuracy(self.drift, 1 / float(np.ptp(plane))))


def by_likeness(large: Array, origin: tuple[int, int], threads: int) -> Array:
    """The model's plane, without what each patch does not share with those that are like it.

    Patches along an edge meet the blocks at different offsets, so their errors differ and cancel.
    """
    if not has_groups(large.shape):
        return large
    planes = large[..., None]
    covariance = tuning.model_error**2 * np.eye(SIDE**2)
    gains = np.ones(planes.shape)
    return nonlocal_bayes(planes, planes, gains, [covariance], 0, origin, threads)[..., 0]
