"""The operator's class, which cannot be defined without PyProximal."""

from typing import Any

import numpy as np
from pyproximal import ProxOperator

from .._dispatch import evaluate, solve, solver_name
from .._storage.solution import Solution
from ..model import arrays
from ..model.arrays import Array
from ..model.data_terms import L2
from ..model.errors import InputError, SolveError
from ..model.problem import Problem
from ..model.tensors import unwrapped


class RotoTranslational(ProxOperator):
    """``sigma F``. ``model`` holds keywords of ``Problem``, and ``options`` those of ``solve``."""

    def __init__(
        self,
        shape: tuple[int, int],
        sigma: float,
        damping: float,
        model: dict[str, Any],
        options: dict[str, Any],
    ) -> None:
        super().__init__(None, False)
        Problem(L2(np.zeros(shape), 1), damping=damping, **model)  # Refuse bad settings now.
        self._shape, self._sigma, self._damping = shape, arrays.number("sigma", sigma), damping
        self._model, self._options = model, dict(options)
        self.solution: Solution | None = self._options.pop("warm_start", None)

    def _as_picture(self, x: Array) -> Array:
        if np.size(x) != self._shape[0] * self._shape[1]:
            raise InputError(f"x has {np.size(x)} values; pass one for each pixel of {self._shape}")
        return np.reshape(x, self._shape)

    def __call__(self, x: Array) -> float:
        u = self._as_picture(unwrapped("x", x))
        value = evaluate(u, **self._model, **self._options)
        checkerboard = np.abs(np.diff(np.diff(u.astype(float), axis=0), axis=1)).sum()
        return self._sigma * (value + self._damping * float(checkerboard))

    def prox(self, x: Array, tau: float) -> Array:
        x, tau = unwrapped("x", x), unwrapped("tau", tau)
        if np.size(tau) != 1:
            raise InputError(f"tau has {np.size(tau)} values; pass one step for the whole picture")
        step = self._sigma * arrays.number("tau", np.squeeze(tau), positive=True)
        if not step:
            return np.array(x)
        problem = Problem(L2(self._as_picture(x), 1 / step), damping=self._damping, **self._model)
        options = self._options
        if solver_name(options.get("solver", "fast")) == "fast":  # The others take no start.
            options = options | {"warm_start": self.solution}
        solution = solve(problem, **options)
        if not solution._state:
            raise SolveError(f"the proximal step failed: {solution.message}")
        self.solution = solution
        return solution.u.reshape(np.shape(x)).astype(np.result_type(x, np.float32))

    def proxdual(self, x: Array, tau: float) -> Array:
        return np.asarray(super().proxdual(unwrapped("x", x), unwrapped("tau", tau)))

    def grad(self, x: Array) -> Array:
        """The gradient of the Moreau envelope, as for any nonsmooth PyProximal operator.

        It is a subgradient at ``prox(x, sigmame)``, and not at ``x``. For one at ``x``, call
        ``trvcvx.value_and_subgradient``.
        """
        return np.asarray(super().grad(unwrapped("x", x)))
