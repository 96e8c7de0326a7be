"""The keywords that the public functions hand on, as types. Each is documented where it is used."""

import os
from collections.abc import Callable
from typing import TypedDict

from numpy.typing import DTypeLike

from ._storage.solution import Solution
from .model.solution import Progress


class _Limits(TypedDict, total=False):
    tol: float | None
    max_iter: float | None
    max_time: float | None
    threads: int | None


class ReferenceKeywords(_Limits, total=False):
    """Of ``trvcvx.reference.solve``."""

    max_voxels: float | None
    verbose: bool | None


class _FromScratch(_Limits, total=False):
    dtype: DTypeLike | None
    callback: Callable[[Progress], object] | None
    max_memory: float | str | None
    checkpoint: str | os.PathLike[str] | None
    checkpoint_interval: float | None


class FastKeywords(_FromScratch, total=False):
    """Of ``trvcvx.fast.solve``."""

    warm_start: Solution | None


class SolveKeywords(FastKeywords, ReferenceKeywords, total=False):
    """Of ``trvcvx.solve``."""

    gap: float | None
    progress: bool


class ColdKeywords(_FromScratch, ReferenceKeywords, total=False):
    """Of a function that chooses the solver's start itself."""

    solver: str


class BatchKeywords(_Limits, total=False):
    """Of ``trvcvx.torch.RotoTranslational``."""

    dtype: DTypeLike | None
    max_memory: float | str | None
    gap: float | None
