"""Step sizes, and the primal weight that sets them."""

import math

from ..model.solution import Residuals
from ._kernel.interface import Scaled, Steps

#: Keeps the step condition strict.
_MARGIN = 0.99
_BALANCING_GAIN = 0.3
_OMEGA_RANGE = (1e-12, 1e4)
#: While pixels creep, the primal residual may rise to this share of the tolerance, and to this
#: many times the dual one. Fitted on the 21 cases of the convergence benchmark.
_SPARE_SHARE, _MOST_IMBALANCE = 0.75, 16


def step_sizes(scaled: Scaled, omega: float, image_share: float = 1.0) -> Steps:
    """The largest diagonal steps that converge, for the primal weight ``omega``.

    The condition is ``‖Σ^½ K T^½‖ < 1``. Averages and differences of opposite faces have squares
    that sum to a constant, so the cone and the divergence each get a full step. In the same way a
    cell's two gradients and its checkerboard are orthogonal, and a border pixel, in two cells and
    not four, has room to spare for a closed boundary. ``image_share`` of the image's step is used;
    the rest is left for a linear operator.
    """
    image = scaled.n_theta * omega / 4
    return Steps(
        flux=_MARGIN * omega,
        image=_MARGIN * image * image_share,
        cone=1 / omega,
        divergence=1 / (4 * omega * (2 + scaled.ratio**2)),
        checkerboard=1 / (16 * image),
        border=1 / (8 * image),
        ratio=scaled.ratio,
        damping=scaled.damping,
    )


def first_omega(scaled: Scaled) -> float:
    """A primal weight of about the size of the flux over the size of its dual."""
    weight = 1.0 if scaled.cell_weight is None else float(scaled.cell_weight.mean())
    return 0.016 / math.sqrt(scaled.n_theta * max(1.0, 0.5 / scaled.ratio)) / weight


def hurrying_imbalance(residuals: Residuals, tol: float, most: float = _MOST_IMBALANCE) -> float:
    """The largest ratio of primal to dual residual that still leaves the primal within ``tol``.

    Pixels cross a flat valley of the objective at a speed in proportion to the primal weight.
    """
    room = (_SPARE_SHARE * tol) ** 2 / max(residuals.primal * residuals.dual, 1e-300)
    return min(max(room, 1), most)


def rebalanced(omega: float, residuals: Residuals, imbalance: float = 1.0) -> float:
    """The weight, moved towards a primal residual of ``imbalance`` times the dual one.

    A larger weight trades dual residual for primal. This is the residual balancing of Goldstein,
    Li and Yuan, "Adaptive primal-dual splitting methods" (2015).
    """
    if not (residuals.primal > 0 and residuals.dual > 0):
        return omega
    factor = min(max((imbalance * residuals.dual / residuals.primal) ** _BALANCING_GAIN, 0.5), 2.0)
    return float(min(max(omega * factor, _OMEGA_RANGE[0]), _OMEGA_RANGE[1]))
