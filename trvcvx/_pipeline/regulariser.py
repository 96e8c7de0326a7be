"""The regulariser that a task settles on."""

import math
from dataclasses import dataclass, replace

from .._estimate.levels import rounded
from ..model import energies
from ..model.arrays import Array
from ..model.data_terms import DataTerm
from ..model.problem import Bounds, Problem
from .options import Options

#: In pixels. Smoothing that would reach further than this is cut off by tiles.
LONGEST_REACH = 48


@dataclass(frozen=True)
class Regulariser:
    """All of a ``Problem`` but its data."""

    energy: energies.Energy
    n_theta: int
    damping: float
    discretisation: str

    @classmethod
    def choose(
        cls, options: Options, energy: str, alpha: float, n_theta: int = 16, damping: float = 0.3
    ) -> "Regulariser":
        """A task's own choices, wherever the user made none."""
        chosen = options.energy or energy
        if isinstance(chosen, str):
            chosen = energies.BY_NAME[chosen](
                rounded(alpha) if options.alpha is None else options.alpha
            )
        damping = damping if options.damping is None else options.damping
        return cls(chosen, options.n_theta or n_theta, damping, options.discretisation)

    @property
    def alpha(self) -> float:
        """The energy's length scale."""
        return self.energy.length_scale

    def margin(self, least: float, smoothing: float = 0.0) -> int:
        """The context that a tile needs. Stiffer lines and stronger ``smoothing`` reach further."""
        return math.ceil(least + 2 * self.alpha + min(LONGEST_REACH, smoothing))

    def rough(self) -> "Regulariser":
        """A cheaper version, for a first pass that only has to find something."""
        return replace(self, n_theta=min(self.n_theta, 8))

    def problem(
        self, data: DataTerm, weight: Array | None = None, bounds: Bounds | None = None
    ) -> Problem:
        """The problem with this data."""
        return Problem(
            data, self.energy, self.n_theta, damping=self.damping,
            discretisation=self.discretisation, weight=weight, bounds=bounds,
        )  # fmt: skip

    def settings(self) -> dict[str, object]:
        """For the report."""
        names = [name for name, kind in energies.BY_NAME.items() if type(self.energy) is kind]
        return {
            "energy": names[0] if names else repr(self.energy),
            "alpha": self.alpha,
            "n_theta": self.n_theta,
            "damping": self.damping,
            "discretisation": self.discretisation,
        }
