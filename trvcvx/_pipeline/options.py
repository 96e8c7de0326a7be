"""The keywords that every task takes."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from .. import fast, reference
from .._dispatch import solver_name
from .._keywords import ColdKeywords
from .._resources import available_cores, parse_bytes
from .._storage.checkpoint import DEFAULT_INTERVAL
from ..model import arrays, energies
from ..model.errors import InputError
from ..model.problem import DISCRETISATIONS
from .cluster.schedulers import memory_here, memory_there

#: Larger tiles gain nothing, and a fixed size gives the same result on every machine that has it.
_DEFAULT_MEMORY = 1_500_000_000
_NOT_FOR_TILES = ("warm_start", "checkpoint", "checkpoint_interval", "max_memory")


class TaskKeywords(ColdKeywords, total=False):
    """What every task takes, as types. ``full_output`` is left to each overload."""

    energy: str | energies.Energy | None
    alpha: float | None
    n_theta: int | None
    axes: tuple[int, int] | tuple[str, str] | None
    wrap: int | str | Sequence[int | str] | None
    damping: float | None
    discretisation: str
    margin: int | None
    tiles: bool
    scheduler: object
    progress: bool


@dataclass
class Options:
    """A task's keywords, checked. Whatever is None, the task chooses."""

    energy: str | energies.Energy | None = None
    alpha: float | None = None
    n_theta: int | None = None
    damping: float | None = None
    discretisation: str = "ray"
    solver: str = "fast"
    max_memory: int | str | None = None
    margin: int | None = None
    tiles: bool = True
    scheduler: object = None
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_interval: float = DEFAULT_INTERVAL
    progress: bool = False
    full_output: bool = False
    axes: Any = None
    wrap: Any = None
    for_solver: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, **keywords: Any) -> "Options":
        """Sort keywords into the task's own and its solver's."""
        given = {name: value for name, value in keywords.items() if value is not None}
        own = {f.name: given.pop(f.name) for f in fields(cls)[:-1] if f.name in given}
        return cls(**own, for_solver=given)

    def __post_init__(self) -> None:
        if isinstance(self.energy, energies.Energy):
            if self.alpha is not None:
                raise InputError("an energy object has its own alpha; pass a name, or drop alpha")
        elif self.energy is not None:
            arrays.choice("energy", self.energy, energies.BY_NAME)
        for name in ("alpha", "damping", "checkpoint_interval"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, arrays.number(name, value))
        for name, least in [("n_theta", 3), ("margin", 1)]:
            if (value := getattr(self, name)) is not None:
                setattr(self, name, arrays.integer(name, value, least))
        arrays.choice("discretisation", self.discretisation, DISCRETISATIONS)
        self.solver = solver_name(self.solver)
        if self.checkpoint is not None and (self.scheduler is not None or self.solver != "fast"):
            raise InputError(
                "a checkpoint needs the fast solver, running in this process; "
                "drop checkpoint, or drop scheduler and solver"
            )
        kind = fast.Options if self.solver == "fast" else reference.Options
        names = [name for name in kind.__dataclass_fields__ if name not in _NOT_FOR_TILES]
        self.solver_settings: fast.Options | reference.Options = kind(
            **arrays.known_options(self.solver, self.for_solver, names)
        )
        self.threads: int = self.solver_settings.threads or available_cores()
        if self.max_memory is not None:
            self.max_memory = parse_bytes(self.max_memory)

    @property
    def settles(self) -> bool:
        """Whether a solve may stop as soon as its picture has settled."""
        return self.solver == "fast" and "tol" not in self.for_solver

    def memory_budget(self, sharers: int = 1) -> int:
        """The bytes that solving may use, in one of ``sharers`` tasks here, or on a worker."""
        if self.max_memory is not None:
            return int(self.max_memory)
        share = memory_here(sharers) if self.scheduler is None else memory_there(self.scheduler)
        return min(_DEFAULT_MEMORY, share // 2) if self.tiles else share
