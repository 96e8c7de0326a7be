"""What the kernels are given, and what they give back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...model.data_terms import LeastSquares
from .dual_sets import Profile, Sector


@dataclass(frozen=True)
class Scaled:
    """What an iteration needs to know. An array that is None plays no part.

    The data term's arrays are its ``Coefficients``, in the solver's units.
    """

    start: Array
    scale: float
    offset: float
    #: The true objective, less ``scale`` times this one.
    constant: float
    n_theta: int
    dual_set: Profile | Sector
    ratio: float
    damping: float
    length_scale: float
    sealed: bool
    closed: bool
    open_faces: tuple[Array, Array] | None
    cell_weight: Array | None
    fidelity: tuple[Array, Array | float, Array | float] | None  # target, quadratic, absolute
    linear: Array | None
    logarithmic: Array | None
    limits: tuple[Array, Array] | None
    least_squares: LeastSquares | None
    #: The pixels that are solved. The band's edge is an open boundary, like the picture's.
    band: Array | None = None

    @property
    def cells(self) -> Array:
        """The cells that count: those whose four pixels are in the band."""
        if (band := self.band) is None:
            return np.broadcast_to(True, np.subtract(self.start.shape, 1))
        return np.asarray(band[1:, 1:] & band[1:, :-1] & band[:-1, 1:] & band[:-1, :-1])

    @property
    def is_free(self) -> Array:
        """The pixels that the solve may move."""
        inside = np.ones(self.start.shape, bool) if self.band is None else self.band
        return inside if self.limits is None else inside & (self.limits[0] < self.limits[1])


class Totals(NamedTuple):
    """The sums that a measurement makes. ``z`` is the averaged flux, moved into its cone."""

    lagrangian: float  # without the data term
    data: float
    cone_squares: float  # of the averaged flux less z
    divergence_squares: float
    flux_squares: float
    gradient_squares: float  # of the Lagrangian's gradient in the flux
    dual_squares: float
    length: float
    turning: float
    bending: float
    corner_turning: float
    pixel_gradient_squares: float
    plane_squares: float  # of the residuals of damping and of a closed boundary


class Steps(NamedTuple):
    """The step sizes of one iteration, and the constants that go with them."""

    flux: float
    image: float
    cone: float
    divergence: float
    checkerboard: float
    border: float
    ratio: float  # the unit of Y, in units of X1 and X2
    damping: float


class Cones(NamedTuple):
    """The set that each voxel's dual lies in. Its types choose which kernel is compiled."""

    dual_set: Profile | Sector
    weighted: bool | None  # True if the set is scaled by each cell's weight
