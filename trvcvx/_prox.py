"""F as a PyProximal operator."""

from typing import Any, Protocol, Unpack

import numpy as np

from ._dispatch import evaluate, solve
from ._keywords import ColdKeywords
from ._storage.solution import Solution
from .model import arrays
from .model.arrays import Array
from .model.data_terms import L2
from .model.energies import Energy
from .model.errors import InputError
from .model.problem import Problem


class ProximalOperator(Protocol):
    """What ours adds to a ``pyproximal.ProxOperator``, which has no types of its own."""

    solution: Solution | None

    def __call__(self, x: Array) -> float: ...

    def prox(self, x: Array, tau: float) -> Array: ...

    def __getattr__(self, name: str) -> Any: ...


def proximal_operator(
    shape: tuple[int, int],
    energy: Energy,
    n_theta: int = 16,
    *,
    sigma: float = 1.0,
    damping: float = 0.0,
    discretisation: str = "ray",
    **options: Unpack[ColdKeywords],
) -> ProximalOperator:
    """``sigma F`` as a ``pyproximal.ProxOperator`` on pictures of ``shape``, flat or 2-D.

    Each proximal step is a fast solve that starts from the one before, so steps get cheap as the
    outer iteration settles. ``options``, such as ``tol``, go to those solves. The last is the
    operator's ``solution``. Needs the ``pyproximal`` extra.
    """
    try:
        from pyproximal import ProxOperator
    except ImportError as error:
        raise ImportError('install trvcvx with its "pyproximal" extra') from error

    sigma = arrays.number("sigma", sigma)
    model: dict[str, Any] = {"energy": energy, "n_theta": n_theta, "discretisation": discretisation}
    Problem(L2(np.zeros(shape), 1), damping=damping, **model)  # Refuse bad settings now.

    def as_picture(x: Array) -> Array:
        if np.size(x) != shape[0] * shape[1]:
            raise InputError(f"x has {np.size(x)} values; pass one for each pixel of {shape}")
        return np.reshape(x, shape)

    class RotoTranslational(ProxOperator):
        solution: Solution | None = None

        def __call__(self, x: Array) -> float:
            u = as_picture(x)
            checkerboard = np.abs(np.diff(np.diff(u, axis=0), axis=1)).sum()
            return sigma * (evaluate(u, **model, **options) + damping * float(checkerboard))

        def prox(self, x: Array, tau: float) -> Array:
            step = sigma * arrays.number("tau", np.squeeze(tau), positive=True)
            if not step:
                return np.array(x)
            problem = Problem(L2(as_picture(x), 1 / step), damping=damping, **model)
            self.solution = solve(problem, warm_start=self.solution, **options)
            return self.solution.u.reshape(np.shape(x)).astype(np.result_type(x, np.float32))

    return RotoTranslational(None, False)
