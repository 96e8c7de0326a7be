"""Starting from the solution of a similar problem."""

from functools import partial

import numpy as np

from ..._storage.solution import Solution
from ...model.arrays import Array
from ...model.errors import InputError
from ...model.problem import Problem
from .._primal_dual import PrimalDual


def check_warm_start(earlier: object, problem: Problem) -> None:
    """Refuse a start that does not fit ``problem``."""
    if not isinstance(earlier, Solution) or not earlier._state:
        raise InputError("warm_start holds no lifted field; pass a Solution that has a picture")
    theirs, ours = [(*each.shape, each.n_theta) for each in (earlier.problem, problem)]
    if theirs != ours:
        raise InputError(
            f"warm_start has shape × n_theta {theirs} but the problem has {ours}; "
            "start from a solution on the same grid"
        )


def _scaled_band(values: Array, factor: float, rows: slice) -> Array:
    return values[rows] * factor


def start_from(run: PrimalDual, earlier: Solution) -> None:
    """Give ``run`` the variables of ``earlier``, converted to its own units."""
    state, scaled, workspace = earlier._state, run.scaled, run.workspace
    contrast, angle = float(state["scale"]) / scaled.scale, float(state["ratio"]) / scaled.ratio
    factors = {"x1": contrast, "x2": contrast, "y": contrast * angle, "xi_theta": 1 / angle}
    for name in workspace:
        if name in state and name != "u":
            workspace.fill(name, partial(_scaled_band, state[name], factors.get(name, 1.0)))
    u = (earlier.u - scaled.offset) / scaled.scale
    workspace["u"] = u if scaled.limits is None else np.clip(u, *scaled.limits)
    workspace.seal()
    workspace.add_up()
    if "omega" in state:
        run.omega = float(state["omega"]) * contrast
    dual = state.get("operator_dual")
    if run.operator and dual is not None and dual.shape == run.operator.value.shape:
        run.operator.set(dual, workspace)
