"""The solver's buffers, and their variables as ordinary arrays."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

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


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that start on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + at.CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % at.CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)


class Workspace(Mapping[str, Array]):
    """Every variable of a solve, laid out for the kernels.

    As a mapping it gives copies, shaped as in the model: ``[row, column, k]``.
    """

    def __init__(self, scaled: Scaled, dtype: Any) -> None:
        self.shape = rows, columns = scaled.start.shape
        self.n_theta = scaled.n_theta
        self.lanes = lanes = at.VECTOR_BYTES // np.dtype(dtype).itemsize
        blocks = -(-columns // lanes)
        pitch = (blocks + 2) * lanes
        # The last row of slots reads the one below it, and that row's right neighbours.
        self.lifted = aligned_zeros((rows + 2, blocks, self.n_theta, at.FIELDS, lanes), dtype)
        self.planes = aligned_zeros((at.PLANES, rows + 2, pitch), dtype)
        self.columns = aligned_zeros((3, pitch), dtype)
        self.columns[at.HAS_PIXEL, lanes : lanes + columns] = 1
        self.columns[at.HAS_CELL, lanes + 1 : lanes + columns] = 1
        self.columns[at.ON_BORDER, [lanes, lanes + columns - 1]] = 1
        self.directions = np.stack(directions(self.n_theta), axis=1).astype(dtype)
        self.terms = at.Terms(
            fidelity=scaled.fidelity is not None,
            linear=scaled.linear is not None,
            bounded=scaled.limits is not None,
            gated=scaled.open_faces is not None,
            closed=scaled.closed,
        )
        self._write_data(scaled)

    def _write_data(self, scaled: Scaled) -> None:
        self["u"] = scaled.start
        largest = float(np.finfo(self.planes.dtype).max) ** 0.5
        for planes, values in [
            ((at.TARGET, at.QUADRATIC, at.ABSOLUTE), scaled.fidelity),
            ((at.LOWER, at.UPPER), scaled.limits),
            ((at.LINEAR,), None if scaled.linear is None else (scaled.linear,)),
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
        slots = self.lifted[row : self.shape[0], :, :, field].mT.copy()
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
        shape = (len(values), self.lifted.shape[1] * self.lanes, self.n_theta)
        padded = np.zeros(shape, self.lifted.dtype)
        padded[:, column : self.shape[1]] = values
        blocks = padded.reshape(len(values), -1, self.lanes, self.n_theta).mT
        self.lifted[row + top : row + top + len(values), :, :, field] = blocks

    def seal(self) -> None:
        """Remove flux from shut faces. No step would, since none crosses them."""
        if self.terms.gated:
            for field, plane in [(at.X1, at.OPEN1), (at.X2, at.OPEN2)]:
                is_open = self.planes[plane, 1:-1, self.lanes : -self.lanes]
                self.lifted[:-2, :, :, field] *= is_open.reshape(len(is_open), -1, 1, self.lanes)

    def add_up(self) -> None:
        """Bring the sums over theta up to date, after lifted variables were set."""
        for field, plane in _SUMS.items():
            # In the kernel's order, so that a resumed solve repeats an unbroken one exactly.
            sums = self.lifted[: self.shape[0], :, 0, field].copy()
            for k in range(1, self.n_theta):
                sums += self.lifted[: self.shape[0], :, k, field]
            self.planes[plane, 1:-1, self.lanes : -self.lanes] = sums.reshape(len(sums), -1)

    def variables(self) -> tuple[Array, Array]:
        """Views of all that an iteration changes."""
        return self.lifted, self.planes[: at.OPEN1]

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
