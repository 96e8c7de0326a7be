"""A task's checkpoint, and how it recognises the call that made it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import fast
from .._estimate.levels import to_dtype
from .._filling import smooth_fill
from .._storage.archive import Folder, save
from .._storage.checkpoint import Checkpoint
from .._storage.solution import Solution
from ..model.arrays import Array
from ..model.problem import Problem
from .options import Options
from .picture import NOWHERE, Picture, in_any_channel


class Call(NamedTuple):
    """What tells one task's call from another, beside the picture and the shared options.

    Its fingerprint is in users' files, so a ``label`` or a keyword's name may never change, and a
    new keyword must be None at its default.
    """

    label: str
    keywords: Mapping[str, ArrayLike | None]


def _as_first_released(picture: Picture) -> Picture:
    """No-data as the first release's commands handed it to a task."""
    if not picture.nodata.ndim:
        return picture
    nodata = in_any_channel(picture.nodata)
    if picture.unknown.ndim:
        return replace(picture, unknown=picture.unknown | nodata[..., None], nodata=NOWHERE)
    pixels = picture.pixels
    if not nodata.all():
        planes = [smooth_fill(plane, nodata) for plane in np.moveaxis(pixels, -1, 0)]
        pixels = to_dtype(np.dstack(planes), pixels.dtype)
    return replace(picture, pixels=pixels, nodata=NOWHERE)


def _fingerprint(call: Call, picture: Picture, options: Options) -> str:
    """Limits on time and memory are left out, since they may change between runs."""
    settings = options.solver_settings
    assert isinstance(settings, fast.Options)
    regulariser = [options.energy, options.alpha, options.n_theta, options.damping]
    accuracy = [options.discretisation, settings.tol, settings.dtype.name]
    given = {name: np.asarray(value) for name, value in call.keywords.items() if value is not None}
    return digest(
        [call.label, *regulariser, *accuracy], _as_first_released(picture).arrays() | given
    )


def digest(settings: object, arrays: dict[str, Array]) -> str:
    """A fingerprint."""
    hasher = hashlib.sha256(repr(settings).encode())
    for name, values in sorted(arrays.items()):
        hasher.update(repr((name, values.shape, values.dtype.str)).encode())
        for row in np.atleast_2d(values):
            hasher.update(row.tobytes())
    return hasher.hexdigest()


class TaskCheckpoint(Checkpoint):
    """Holds the solve in progress, and the pictures of those before it by their fingerprints."""

    def __init__(self, options: Options, call: Call, pictures: Sequence[Picture]) -> None:
        assert options.checkpoint is not None
        super().__init__(options.checkpoint, options.checkpoint_interval)
        each = [_fingerprint(call, picture, options) for picture in pictures]
        self._job = np.asarray(each[0] if len(each) == 1 else digest(each, {}))
        self.finished = dict(Folder(self._stored, "task")) if self._stored else {}
        if self._stored and self.finished.pop("job", None) != self._job:
            raise self._refuse()
        self._unsaved: Solution | None = None

    def resume(self, problem: Problem) -> Solution | None:
        self._unsaved = None  # Free its memory for the solve that is starting.
        return self._saved_solve(problem)

    def save_last(self, solution: Solution) -> None:
        """A task may have thousands of solves, so the end of one is not worth a write."""
        if solution.converged and not self.is_due:
            self._unsaved = solution
        else:
            self.save(solution)

    def flush(self) -> None:
        """Write what ``save_last`` held back."""
        if self._unsaved is not None:
            self.save(self._unsaved)

    def _write(self, solution: Solution) -> None:
        self._unsaved = None
        save(solution, self.path, self.finished | {"job": self._job})
