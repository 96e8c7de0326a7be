"""Runs the compiled kernels on a workspace, on several threads."""

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from ..._compiler.memory import aligned_zeros
from ..._threads import cancellation, check_cancelled
from ...model.arrays import Array
from .interface import Cones, Scaled, Steps, Totals
from .layout import ETA_STRIDE, Buffers, Scratch, Stencil
from .measure import measure
from .sweep import COUNTER_STRIDE, sweep
from .workspace import Workspace

#: The most iterations that go down the picture together, and the share of the last-level cache
#: that the rows under them may fill.
DEPTH, _CACHE_BYTES = 16, 8_000_000
#: With less work than this, a thread costs more to start than it saves.
_VOXELS_PER_THREAD = 8_000
_ROWS_PER_THREAD = 10


def _run_together(calls: list[Callable[[], None]]) -> None:
    # Threads last for one call. A pool would be left dead in a forked child. They are daemons so
    # that Ctrl-C need not wait for one that is compiling.
    helpers = [threading.Thread(target=call, daemon=True) for call in calls[1:]]
    for helper in helpers:
        helper.start()
    calls[0]()
    for helper in helpers:
        helper.join()


class Team:
    """The threads that iterate and measure one problem."""

    def __init__(
        self, scaled: Scaled, workspace: Workspace, threads: int, stencil: Stencil | None = None
    ) -> None:
        rows, voxels, dtype = workspace.shape[0], workspace.voxels, workspace.lifted.dtype
        self._stencil = stencil
        self.threads = max(1, min(threads, voxels // _VOXELS_PER_THREAD, rows // _ROWS_PER_THREAD))
        self._rows, lag = rows, 1 if stencil is None else max(1, stencil.down.shape[1] - 1)
        in_flight = min(_CACHE_BYTES * rows // workspace.lifted.nbytes, rows // (4 * self.threads))
        self._depth = min(DEPTH, max(in_flight // lag, 4 if lag == 1 else 2))
        buffers = Buffers(
            workspace.lifted,
            workspace.homes,
            workspace.planes,
            workspace.columns,
            workspace.directions,
        )
        cones = Cones(scaled.dual_set, None if scaled.cell_weight is None else True)
        self._problem = (buffers, cones, workspace.terms)
        blocks, n_theta, lanes = workspace.homes.shape[1] - 2, scaled.n_theta, workspace.lanes
        shapes = [
            (DEPTH, blocks, n_theta, lanes),
            (DEPTH, 2, workspace.planes.shape[2]),
            (1 + ETA_STRIDE, n_theta, lanes),
            (4, 1, workspace.planes.shape[2]),
        ]
        self._scratch = [
            Scratch(*(aligned_zeros(shape, dtype) for shape in shapes)) for _ in range(self.threads)
        ]

    def iterate(self, steps: Steps, relaxations: Array) -> None:
        """Run one iteration for each relaxation factor."""
        count = len(relaxations)
        depth = max(1, min(self._depth, count // self.threads))
        counters = np.zeros((count + 1) * COUNTER_STRIDE, np.int64)
        flag = cancellation.get().flag
        shared = partial(sweep, *self._problem, self._stencil, steps, relaxations, counters, flag)
        _run_together(
            [
                partial(shared, own._replace(faces=own.faces[:depth]))
                for own in self._scratch[:count]
            ]
        )
        check_cancelled()

    def measure(self, steps: Steps, corner_slope: float) -> Totals:
        """The sums that say how near the variables are to optimal."""
        totals, counter = np.zeros((self._rows, len(Totals._fields))), np.zeros(1, np.int64)
        call = partial(measure, *self._problem, steps, corner_slope, counter, totals)
        _run_together([call] * self.threads)
        return Totals(*totals.sum(axis=0).tolist())
