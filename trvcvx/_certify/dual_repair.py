"""From the fast solver's duals, which nearly meet their constraints, to ones that do."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ..model.arrays import Array
from ..model.data_terms import LeastSquares
from ..model.grid import angular_step, directions
from ..model.problem import Problem
from . import operators as ops
from .lower_bound import FeasibleDual, inadmissible, largest_gauge, pixel_gradient, value
from .operators import Triple
from .pixel_costs import PixelCosts
from .pixel_gradients import make_admissible
from .potentials import Fit, border_potential

#: The descent's step, its most momentum, and how long a voxel with flux is held to the edge of its
#: set. Fitted on denoising and inpainting a photograph under TSC.
_STEP, _MOMENTUM, _HOLD = 1.7, 0.9, 0.3
#: Far from the optimum, a smaller multiple of the dual can be the better one.
_MULTIPLES = (1 - 1e-9, 0.9, 0.7, 0.4, 0.1)


def zero_dual(problem: Problem) -> FeasibleDual:
    """The dual that proves no more than that ``F >= 0``."""
    cells, data = tuple(side - 1 for side in problem.shape), problem.data
    return FeasibleDual(
        field=np.zeros((2, *cells)),
        potential=np.zeros((*problem.shape, problem.n_theta)),
        zigzag=np.zeros(cells),
        ripples=np.zeros(sum(cells)),
        chi=np.zeros(cells),
        border=np.zeros(2 * sum(cells)),
        misfit=np.zeros(data.observed.size if isinstance(data, LeastSquares) else 0),
    )


def _turn_streaks_sideways(first: Array, second: Array) -> None:
    """Cancel the spatial part of ξ that alternates in θ, where that is free: across the axes.

    No feasible dual has such a part, and it is the solver's slowest error by far.
    """
    count = first.shape[2]
    signs = ops.signs(count).astype(first.dtype)
    for part, k in [(first, count // 4), (second, 0)]:
        part[..., k :: count // 2] -= (part @ signs)[..., None] * (signs[k] / 2)


def _first_dual(
    problem: Problem, u: Array, state: Mapping[str, Array], unit: float
) -> FeasibleDual:
    """One that meets the equations, but oversteps the sets."""
    dual, count = zero_dual(problem), problem.n_theta
    first, second, angular = (state[name] for name in ("xi1", "xi2", "xi_theta"))
    dual.chi[:] = np.clip(state["chi"].astype(float), -problem.damping, problem.damping)
    if isinstance(data := problem.data, LeastSquares):
        dual.misfit[:] = data.lam * (data.forward(u) - data.observed)
    if problem.boundary == "closed":
        across, down = state["psi1"], state["psi2"]
        dual.border[:] = ops.round_the_border(across[0], down[:, -1], -across[-1], -down[:, 0])
        if not problem.energy._turns_freely:
            dual.potential[ops.border(u.shape)] = border_potential(first, second, state["phi"])
        if count % 2 == 0:
            down, across, turn = (ops.signs(side) / side for side in first.shape)
            dual.ripples[:] = np.concatenate([down @ (first @ turn), (second @ turn) @ across])

    def unexplained() -> Iterator[Triple]:
        for cells, _ in ops.bands(problem):
            known = dual.xi(cells)
            rest = first[cells] - known[0], second[cells] - known[1]
            if count % 4 == 0:
                _turn_streaks_sideways(*rest)
            yield *rest, angular[cells] - known[2] / unit

    for part, fitted in zip(
        dual, Fit(problem, unit, np.dtype(np.float64))(unexplained()), strict=False
    ):
        part += fitted
    return dual


class _Descent:
    """Accelerated steps (Nesterov, 1983) into the sets, which keep to the equations.

    Scaling alone would do, but the whole bound would then pay for its one worst voxel.
    """

    def __init__(
        self, problem: Problem, dual: FeasibleDual, state: Mapping[str, Array], unit: float
    ) -> None:
        self._problem, self._dual, self._unit = problem, dual, unit
        self._loads = self._lengths(state)
        dtype = self._loads.dtype
        self._fit = Fit(problem, unit, dtype)
        self._nudge = float(np.finfo(dtype).eps) ** (1 / 3)
        self._weights = ops.cell_weights(problem).astype(dtype)
        self._velocity = [np.zeros(part.shape, dtype) for part in dual[:3]]
        self._cos, self._sin = (
            np.tile(wave.astype(dtype), (problem.shape[1] - 1, 1))
            for wave in directions(problem.n_theta)
        )
        oversteps = (self._excess(cells)[0].clip(0).mean() for cells, _ in ops.bands(problem))
        self._loads *= _HOLD * np.mean(list(oversteps)) / max(self._loads.mean(), 1e-30)

    def _lengths(self, state: Mapping[str, Array]) -> Array:
        first, second = state["x1"], state["x2"]
        lengths = np.empty((len(second), *first.shape[1:]), first.dtype)
        for cells, pixels in ops.bands(self._problem):
            lengths[cells] = np.hypot(ops.mean(first[pixels], 0), ops.mean(second[cells], 1))
        return lengths

    def _excess(self, cells: slice) -> tuple[Array, Triple]:
        """How far each voxel oversteps its set, and a change of ξ that adds 1 to that."""
        problem, cos, sin = self._problem, self._cos, self._sin
        first, second, c = self._dual.xi(cells, cos.dtype)
        if problem.discretisation == "sector":
            tilt = np.sign(second * cos - first * sin) * math.tan(math.pi / problem.n_theta)
            cos, sin = cos - tilt * sin, sin + tilt * cos
        a, weights = first * cos + second * sin, self._weights[cells]
        size = problem.energy._gauge(a, c)
        nudge = self._nudge * float(weights.mean())
        in_a = problem.energy._gauge(a + nudge, c) - size
        in_c = 0 * in_a
        if not problem.energy._turns_freely:
            in_c = problem.energy._gauge(a, c + nudge * self._unit) - size
        share = nudge / (in_a**2 + in_c**2 + 1e-6 * nudge**2)
        in_a *= share
        return size - weights, (in_a * cos, in_a * sin, in_c * share)

    def _pushes(self, hold: float) -> Iterator[Triple]:
        for cells, _ in ops.bands(self._problem):
            excess, (first, second, angular) = self._excess(cells)
            push = -_STEP * np.maximum(excess, -hold * self._loads[cells])
            yield push * first, push * second, push * angular

    def step(self, index: int, count: int) -> None:
        """Take one of ``count`` steps. The dual is left ahead of itself, but after the last."""
        changes = self._fit(self._pushes((1 - index / count) ** 2))
        momentum = min(_MOMENTUM, index / (index + 3)) if index + 1 < count else 0.0
        for part, velocity, change in zip(self._dual, self._velocity, changes, strict=False):
            velocity += change
            velocity *= momentum
            change += velocity
            part += change


def _shrink(problem: Problem, costs: PixelCosts, dual: FeasibleDual) -> None:
    """Scale the dual into its sets."""
    gradient, error = pixel_gradient(problem, dual)
    limits = np.where(gradient > 0, costs.most, costs.least)
    largest = float((1 - 1e-9) / np.max(gradient / limits, where=limits != 0, initial=1))
    if not largest > 0:
        largest = math.nan  # No multiple but 0 will then be kept.
    leeway = 4 * inadmissible(costs, largest * gradient, error) / largest
    largest = min(largest, 1 / max(largest_gauge(problem, dual, leeway), 1))
    best, factor = -math.inf, 0.0
    for trial in (largest * multiple for multiple in _MULTIPLES):
        bound = value(problem, costs, trial * gradient, error, trial * dual.misfit)
        if bound <= best:
            break
        best, factor = bound, trial
    for part in dual:
        part *= factor


def feasible_dual(
    problem: Problem, u: Array, state: Mapping[str, Array], steps: int
) -> FeasibleDual:
    """A feasible dual near the fast solver's variables. More ``steps`` make a better one."""
    costs, unit = PixelCosts(problem), 1 / (angular_step(problem.n_theta) * float(state["ratio"]))
    dual = _first_dual(problem, u, state, unit)
    make_admissible(problem, costs, dual, u)
    descent = _Descent(problem, dual, state, unit)
    for index in range(steps):
        descent.step(index, steps)
        make_admissible(problem, costs, dual, u, is_rough=True)
    del descent
    make_admissible(problem, costs, dual, u)
    _shrink(problem, costs, dual)
    return dual
