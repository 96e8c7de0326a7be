"""The reference solvers' options, checked."""

import math
import os
import sys
from dataclasses import dataclass

from ..model import arrays
from ..model.errors import InputError

#: Always installed, and able to take every problem.
SOLVERS = ("clarabel", "scs")
MAX_VOXELS = 100_000
#: Clarabel's threads are a pool that lasts as long as the process. A forked child inherits the
#: pool without its threads, and would wait on it for ever.
_may_have_dead_pool = False


def _note_fork() -> None:
    global _may_have_dead_pool
    _may_have_dead_pool = "clarabel" in sys.modules


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_note_fork)


def solver_name(solver: object, also: tuple[str, ...] = ()) -> str:
    """``solver`` in lower case, if CVXPY has it or it is among ``also``."""
    names = [*also, *SOLVERS]
    name = solver.lower() if isinstance(solver, str) else solver
    if name not in names:  # Importing CVXPY takes a second.
        import cvxpy as cp

        names += [other for other in map(str.lower, cp.installed_solvers()) if other not in names]
    return arrays.choice("solver", name, names)


@dataclass
class Options:
    """See ``trvcvx.reference.solve``."""

    tol: float | None = None
    max_iter: int | None = None
    max_time: float | None = None
    threads: int | None = None
    max_voxels: float | None = None
    verbose: bool = False

    def __post_init__(self) -> None:
        if self.tol is not None:
            self.tol = arrays.number("tol", self.tol, positive=True)
        if self.max_time == math.inf:
            self.max_time = None
        self.max_time = arrays.optional_number("max_time", self.max_time)
        if self.max_voxels not in (None, math.inf):
            arrays.number("max_voxels", self.max_voxels, positive=True)
        for name in ("max_iter", "threads"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, arrays.integer(name, value, 1))

    @property
    def thread_count(self) -> int:
        """The threads that Clarabel can safely be given."""
        return 1 if _may_have_dead_pool else self.threads or 1

    def check_size(
        self, shape: tuple[int, ...], n_theta: int, remedy: str = 'use solver="fast"'
    ) -> None:
        """Refuse a grid whose factorisation would take many minutes."""
        voxels, limit = (shape[0] - 1) * (shape[1] - 1) * n_theta, self.max_voxels or MAX_VOXELS
        if voxels > limit:
            raise InputError(
                f"{shape[0]} × {shape[1]} pixels at {n_theta} orientations make {voxels:,} voxels, "
                f"over the reference solvers' limit of {limit:,.0f}; "
                f"{remedy}, or lift the limit with max_voxels={voxels}"
            )
