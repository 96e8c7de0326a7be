"""Carrying out a plan on a picture in memory, piece by piece."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Generic

import numpy as np

from .. import reference
from .._resources import format_bytes
from .._threads import check_cancelled, in_threads
from ..fast._options import memory_needed
from ..model.arrays import Array
from ..model.errors import InputError
from .cutting import BANDED_OVERHEAD_PIXELS, OVERHEAD_PIXELS, Piece, TooLargeError, cut, zoomed
from .ledger import Ledger
from .options import Options
from .picture import Box, PictureT
from .plan import Form, Plan
from .progress import Bar

#: Up to this many pixels, pieces run side by side. Larger ones take turns on all the threads.
_SMALL_PIECE = 160 * 160
#: A task's float64 copies of a window, per pixel and channel.
_WINDOW_BYTES = 48

Results = Iterator[tuple[Piece, Array]]


@dataclass(frozen=True)
class Job(Generic[PictureT]):
    """A plan, the picture or Dask chunk to carry it out on, and the means."""

    plan: Plan[PictureT]
    picture: PictureT
    form: Form
    options: Options
    budget: int
    ledger: Ledger

    def _memory(self, piece: Piece) -> int:
        shape = self.form.solved_shape(piece.shape)
        dtype = getattr(self.options.solver_settings, "dtype", float)
        copies = shape[0] * shape[1] * self.picture.pixels.shape[2] * _WINDOW_BYTES
        return memory_needed(shape, self.plan.regulariser.n_theta, dtype) + copies

    @cached_property
    def is_empty(self) -> bool:
        """Whether this slice or chunk has no data at all, and so nothing to work from."""
        picture = self.picture
        return (picture.unknown is not None or picture.blank is not None) and bool(
            picture.absent.all()
        )

    def _fits(self, piece: Piece) -> bool:
        return self._memory(piece) <= self.budget

    def fit_side_by_side(self, pieces: list[Piece]) -> bool:
        """Whether every thread could solve one of these at once."""
        most = max(map(self._memory, pieces), default=0)
        return self.options.solver == "fast" and self.options.threads * most <= self.budget

    def depths(self) -> Array:
        """Where there is work: see ``cutting.cut``."""
        if self.plan.sparse:
            return self.plan.sparse.depths(self.picture)
        return np.broadcast_to(np.uint8(1), self.picture.pixels.shape[:2])

    def cut(self, box: Box) -> list[Piece]:
        """The pieces that cover the work in ``box``, or an error before any of it is done."""
        if self.is_empty:
            if self.picture.missing.any():
                raise InputError(
                    "a slice, or a chunk with its overlap, lies wholly in a hole; "
                    "leave it out of the mask, or use larger chunks"
                )
            return []
        options, depths = self.options, self.depths()
        try:
            if options.tiles:
                is_banded = options.settles and self.plan.sparse and self.plan.sparse.is_banded
                overhead = BANDED_OVERHEAD_PIXELS if is_banded else OVERHEAD_PIXELS
                pieces = cut(depths, box, options.margin or self.plan.margin, self._fits, overhead)
            else:
                pieces = [Piece(box, self.picture.box)] if depths.any() else []
                if pieces and not self._fits(pieces[0]):
                    raise TooLargeError(pieces[0])
        except TooLargeError as error:
            rows, columns = error.piece.shape
            raise InputError(
                f"a window of {rows} × {columns} pixels must be solved whole, and needs about "
                f"{format_bytes(self._memory(error.piece))} of memory where "
                f"{format_bytes(self.budget)} is allowed; raise max_memory, or lower n_theta"
                + ("" if options.tiles else ", or turn tiles back on")
            ) from None
        if isinstance(settings := options.solver_settings, reference.Options):
            for piece in pieces:
                shape = self.form.solved_shape(piece.shape)
                settings.check_size(shape, self.plan.regulariser.n_theta)
        return pieces

    def _restore(self, piece: Piece, threads: int) -> Array:
        check_cancelled()
        return self.plan.restore(self.picture.crop(piece.window), self.ledger.solver(threads))

    def solve_here(self, pieces: list[Piece], bar: Bar, share: float = 1.0) -> Results:
        """Each piece with its window's result, computed on this process's threads.

        They are this ``share`` of the work that the ``bar`` shows.
        """
        options, total = self.options, sum(piece.area for piece in pieces) / share

        def is_small(piece: Piece) -> bool:
            return piece.area <= _SMALL_PIECE and self.fit_side_by_side([piece])

        small = [piece for piece in pieces if is_small(piece)]
        if (
            len(small) < 2 * options.threads
            or options.threads == 1
            or options.checkpoint is not None
        ):
            small = []
        for piece in pieces:
            if not (small and is_small(piece)):
                bar.begin(piece.area / total)
                yield piece, self._restore(piece, options.threads)
                bar.finish(piece.area / total)
        if small:
            try:
                results = in_threads(lambda piece: self._restore(piece, 1), small, options.threads)
                for piece, result in zip(small, results, strict=True):
                    yield piece, result
                    bar.finish(piece.area / total)
            except BaseException:
                self.ledger.cancelled.set()
                raise

    def assemble(self, results: Results) -> Array:
        """The whole result, from the pieces' cores."""
        plan, picture, form = self.plan, self.picture, self.form
        if self.is_empty:
            return form.of_nothing(picture.pixels)
        if plan.sparse:
            whole = plan.sparse.backdrop(picture)
        else:
            whole = np.empty(form.shape(picture.pixels.shape), form.dtype)
        for piece, result in results:
            whole[zoomed(piece.core, form.zoom)] = result[zoomed(piece.core_in_window, form.zoom)]
        return (
            whole
            if plan.refine is None
            else plan.refine(picture, whole, self.ledger.deadline, self.options.threads)
        )
