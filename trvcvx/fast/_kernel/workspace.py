"""The solver's buffers, and their variables as ordinary arrays."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ..._compiler.memory import VECTOR_BYTES, aligned_zeros
from ...model.arrays import Array
from ...model.grid import directions
from . import layout as at
from .interface import Scaled

# Each variable's field or plane, and its first row and column of slots.
_LIFTED = {
    "x1": (at.X1, 0, 1),
    "x2": (at.X2, 1, 0),
    "y": (at.Y, 1, 1),
    "xi1": (at.XI1, 1, 1),
    "xi2": (at.XI2, 1, 1),
    "xi_theta": (at.XI_THETA, 1, 1),
    "phi": (at.PHI, 1, 1),
}
_FLAT = {"u": (at.U, 0, 0), "chi": (at.CHI, 1, 1), "psi1": (at.PSI1, 0, 1), "psi2": (at.PSI2, 1, 0)}
_SUMS = {
    at.X1: at.SUM_X1,
    at.X2: at.SUM_X2,
    at.XI1: at.SUM_XI1,
    at.XI2: at.SUM_XI2,
    at.PHI: at.SUM_PHI,
}
TOTAL_PREFIX = "total_"
_BAND_VOXELS = 2**16


class Workspace(Mapping[str, Array]):
    """Every variable of a solve, laid out for the kernels.

    As a mapping it gives copies, shaped as in the model: ``[row, column, k]``.
    """

    def __init__(self, scaled: Scaled, dtype: Any) -> None:
        self.shape = rows, columns = scaled.start.shape
        self.n_theta = scaled.n_theta
        self.lanes = lanes = VECTOR_BYTES // np.dtype(dtype).itemsize
        blocks = -(-columns // lanes)
        pitch = (blocks + 2) * lanes
        solved = np.zeros((rows, blocks * lanes), bool)
        solved[:, :columns] = True if scaled.band is None else scaled.band
        is_used = np.asarray(solved.reshape(rows, blocks, lanes).any(axis=2))
        self.homes = np.pad(np.cumsum(is_used, dtype=np.intp).reshape(is_used.shape) * is_used, 1)
        self.lifted = aligned_zeros((1 + int(is_used.sum()), self.n_theta, at.FIELDS, lanes), dtype)
        #: How many an iteration works on.
        self.voxels = self.n_theta * (
            rows * columns if scaled.band is None else int(np.count_nonzero(scaled.band))
        )
        self._is_banded = scaled.band is not None
        self.planes = aligned_zeros((at.PLANES, rows + 2, pitch), dtype)
        self.columns = aligned_zeros((3, pitch), dtype)
        self.columns[at.HAS_PIXEL, lanes : lanes + columns] = 1
        self.columns[at.HAS_CELL, lanes + 1 : lanes + columns] = 1
        self.columns[at.ON_BORDER, [lanes, lanes + columns - 1]] = 1
        self.directions = np.stack(directions(self.n_theta), axis=1).astype(dtype)
        self.terms = at.Terms(
            fidelity=scaled.fidelity is not None,
            linear=scaled.linear is not None,
            logarithmic=scaled.logarithmic is not None,
            bounded=scaled.limits is not None,
            gated=scaled.open_faces is not None,
            closed=scaled.closed,
        )
        self._write_data(scaled)

    def _write_data(self, scaled: Scaled) -> None:
        self["u"] = scaled.start
        self.plane(at.CELL, 1, 1)[:] = scaled.cells
        largest = float(np.finfo(self.planes.dtype).max) ** 0.5
        for planes, values in [
            ((at.TARGET, at.QUADRATIC, at.ABSOLUTE), scaled.fidelity),
            ((at.LOWER, at.UPPER), scaled.limits),
            ((at.LINEAR,), None if scaled.linear is None else (scaled.linear,)),
            ((at.LOGARITHMIC,), None if scaled.logarithmic is None else (scaled.logarithmic,)),
        ]:
            for plane, value in zip(planes, values or (), strict=False):
                self.plane(plane)[:] = np.clip(value, -largest, largest)
        if scaled.open_faces is not None:
            self.plane(at.OPEN1, 0, 1)[:], self.plane(at.OPEN2, 1, 0)[:] = scaled.open_faces
        if scaled.cell_weight is not None:
            self.planes[at.WEIGHT] = 1
            self.plane(at.WEIGHT, 1, 1)[:] = scaled.cell_weight

    def plane(self, index: int, row: int = 0, column: int = 0) -> Array:
        """A view of a 2-D array, from a row and column of slots to the picture's end."""
        rows, columns = self.shape
        return self.planes[index, 1 + row : 1 + rows, self.lanes + column : self.lanes + columns]

    def shape_of(self, name: str) -> tuple[int, int]:
        """The rows and columns of a variable."""
        _, row, column = _FLAT.get(name) or _LIFTED[name]
        return self.shape[0] - row, self.shape[1] - column

    def __getitem__(self, name: str) -> Array:
        if name in _FLAT:
            return self.plane(*_FLAT[name]).copy()
        field, row, column = _LIFTED[name]
        slots = self.lifted[self.homes[1 + row : -1, 1:-1], :, field].mT.copy()
        return slots.reshape(len(slots), -1, self.n_theta)[:, column : self.shape[1]]

    def __setitem__(self, name: str, values: Array) -> None:
        self.fill(name, lambda rows: values[rows])

    def fill(self, name: str, band: Callable[[slice], Array]) -> None:
        """Set a variable from a function that gives it a band of rows at a time, to save memory."""
        count = self.shape_of(name)[0]
        if name in _FLAT:
            self.plane(*_FLAT[name])[:] = band(slice(0, count))
            return
        height = max(1, _BAND_VOXELS // (self.shape[1] * self.n_theta))
        for top in range(0, count, height):
            self.write_rows(name, top, band(slice(top, min(top + height, count))))

    def write_rows(self, name: str, top: int, values: Array) -> None:
        """Set some rows of a lifted variable."""
        field, row, column = _LIFTED[name]
        shape = (len(values), (self.homes.shape[1] - 2) * self.lanes, self.n_theta)
        padded = np.zeros(shape, self.lifted.dtype)
        padded[:, column : self.shape[1]] = values
        blocks = padded.reshape(len(values), -1, self.lanes, self.n_theta).mT
        homes = self.homes[1 + row + top :, 1:-1][: len(values)]
        if self._is_banded:
            blocks = blocks[homes > 0]
        if count := np.count_nonzero(homes):
            last = int(homes.max())
            self.lifted[last + 1 - count : last + 1, :, field].reshape(blocks.shape)[...] = blocks

    def _blocks_of(self, plane: int) -> tuple[Array, Array]:
        """A plane as rows × blocks × lanes, and which of the blocks have a home."""
        values = self.planes[plane, 1:-1].reshape(self.shape[0], -1, self.lanes)
        return values[:, 1:-1], self.homes[1:-1, 1:-1] > 0

    def seal(self) -> None:
        """Remove flux from shut faces, and duals from cells outside the band. No step would."""
        gates = [(at.X1, at.OPEN1), (at.X2, at.OPEN2)] if self.terms.gated else []
        if self._is_banded:
            gates += [(field, at.CELL) for field in (at.Y, at.XI1, at.XI2, at.XI_THETA, at.PHI)]
            self.planes[at.CHI] *= self.planes[at.CELL]
        for field, plane in gates:
            is_open, is_used = self._blocks_of(plane)
            self.lifted[1:, :, field] *= is_open[is_used][:, None]

    def add_up(self) -> None:
        """Bring the sums over theta up to date, after lifted variables were set."""
        for field, plane in _SUMS.items():
            # In the kernel's order, so that a resumed solve repeats an unbroken one exactly.
            sums = self.lifted[1:, 0, field].copy()
            for k in range(1, self.n_theta):
                sums += self.lifted[1:, k, field]
            blocks, is_used = self._blocks_of(plane)
            blocks[is_used] = sums

    def variables(self) -> tuple[Array, Array]:
        """Views of all that an iteration changes."""
        return self.lifted, self.planes[: at.CELL]

    def __iter__(self) -> Iterator[str]:
        return iter([*_LIFTED, *_FLAT])

    def __len__(self) -> int:
        return len(_LIFTED) + len(_FLAT)

    def __contains__(self, name: object) -> bool:
        return name in _LIFTED or name in _FLAT


class State(Mapping[str, Array]):
    """A run's variables, their running totals and its counters, copied out one at a time."""

    def __init__(
        self, workspace: Workspace, totals: Workspace | None, extras: dict[str, Array]
    ) -> None:
        self._workspace, self._extras = workspace, extras
        self._totals: Mapping[str, Array] = totals or {}

    def __getitem__(self, name: str) -> Array:
        if name.startswith(TOTAL_PREFIX):
            return self._totals[name.removeprefix(TOTAL_PREFIX)]
        return self._workspace[name] if name in self._workspace else self._extras[name]

    def __iter__(self) -> Iterator[str]:
        totals = [TOTAL_PREFIX + name for name in self._totals]
        return iter([*self._workspace, *totals, *self._extras])

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __contains__(self, name: object) -> bool:
        return name in list(iter(self))
