"""The dual variable of a least-squares term, which Python updates between compiled iterations."""

import math

import numpy as np

from ..model.arrays import Array
from ..model.data_terms import LeastSquares
from ..model.filtered import Filtered
from ._kernel import layout as at
from ._kernel.interface import Scaled, Steps
from ._kernel.workspace import Workspace

#: The part of the image's step that the regulariser keeps.
IMAGE_SHARE = 0.5
_POWER_ITERATIONS = 30
#: Power iteration approaches the norm from below.
_NORM_MARGIN = 1.1
#: The least share of a filter's dual that decays in an iteration. Fitted on blurs of Set12.
_LEAST_DECAY = 0.005


def longest_step(data: LeastSquares, lam: float, share: float) -> float:
    """The image's, where the dual's step is ``share`` over it.

    The frequencies that a blur weakens swing to and fro, damped only by the dual's step over
    ``lam``. With little noise, a full step for the image leaves them swinging for thousands of
    iterations.
    """
    return share / (_LEAST_DECAY * lam) if lam and isinstance(data, Filtered) else math.inf


def _squared_norm(data: LeastSquares) -> float:
    # Blurs and projections peak at the constant picture; the noise covers all other operators.
    vector = 1 + np.random.default_rng(0).standard_normal(data.shape)
    size = 1.0
    for _ in range(_POWER_ITERATIONS):
        vector = data.adjoint(data.forward(vector / np.linalg.norm(vector)))
        if not (size := float(np.linalg.norm(vector))):
            return 1.0
    return _NORM_MARGIN * size


class OperatorDual:
    """``p`` in ``lam/2 ‖Au - b‖² = max <p, Au - b> - ‖p‖² / (2 lam)``.

    It acts on the image as the linear term ``Aᵀp``.
    """

    def __init__(self, data: LeastSquares, scaled: Scaled) -> None:
        self._data = data
        self._lam = data.lam * scaled.scale
        level = data.forward(np.full(data.shape, scaled.offset))
        self._observed = (data.observed - level) / scaled.scale
        self._squared_norm = _squared_norm(data)
        self.value = np.zeros_like(self._observed)
        self.longest_step = longest_step(data, self._lam, (1 - IMAGE_SHARE) / self._squared_norm)

    def _step(self, steps: Steps) -> float:
        return (1 - IMAGE_SHARE) / (steps.image * self._squared_norm)

    def _change(self, u: Array, steps: Steps) -> Array:
        step = self._step(steps)
        moved = self.value + step * (self._data.forward(u.astype(float)) - self._observed)
        return np.asarray(moved * (self._lam / (self._lam + step)) - self.value)

    def set(self, value: Array, workspace: Workspace) -> None:
        """Take a new value."""
        self.value = value
        workspace.plane(at.LINEAR)[:] = self._data.adjoint(value)

    def follow(self, before: Array, workspace: Workspace, steps: Steps, relax: float) -> None:
        """Complete an iteration that moved the image from ``before``."""
        ahead = before + (2 / relax) * (workspace.plane(at.U) - before)
        self.set(self.value + relax * self._change(ahead, steps), workspace)

    def measure(self, workspace: Workspace, steps: Steps) -> tuple[float, float]:
        """Its part of the Lagrangian, less ``<Aᵀp, u>``, and of the squared primal residual."""
        conjugate = self.value @ self.value / (2 * self._lam) if self._lam else 0.0
        change = self._change(workspace.plane(at.U), steps)
        squares = change @ change / (self._step(steps) * steps.cone)
        return float(-self.value @ self._observed - conjugate), float(squares)
