"""The dual variable of a ``Filtered`` term, which the compiled iteration updates itself."""

import numpy as np

from .._compiler.memory import aligned_zeros
from ..model.arrays import Array
from ..model.filtered import Filtered
from ._kernel import layout as at
from ._kernel.interface import Scaled, Steps
from ._kernel.stencil import apply_stencil
from ._kernel.workspace import Workspace
from ._operator import IMAGE_SHARE, longest_step

#: Beyond this many products a pixel, Fourier transforms between the iterations are quicker.
_MOST_PRODUCTS = 4000


def _separated(taps: Array, dtype: np.dtype[np.floating]) -> tuple[Array, Array]:
    """Columns and rows whose outer products sum to ``taps``, with few entries that are not 0."""
    left, sizes, right = np.linalg.svd(taps, full_matrices=False)
    kept = sizes > 4 * np.finfo(dtype).eps * sizes[0]
    by_rank = (left * sizes).T[kept], right[kept]
    used = taps.any(axis=0)
    by_column = taps.T[used], np.eye(taps.shape[1])[used]
    down, across = min(by_rank, by_column, key=lambda pair: sum(map(np.count_nonzero, pair)))
    return np.ascontiguousarray(down, dtype), np.ascontiguousarray(across, dtype)


def is_worth_compiling(data: Filtered) -> bool:
    """Whether the filter is small or simple enough."""
    return sum(map(np.count_nonzero, _separated(data.taps, np.dtype("f4")))) <= _MOST_PRODUCTS


class StencilDual:
    """As ``OperatorDual``, with the trust in each pixel's ``lam`` and not in the operator."""

    def __init__(self, data: Filtered, scaled: Scaled, workspace: Workspace) -> None:
        (height, width), (rows, columns), stride = data.taps.shape, data.shape, data.stride
        dtype, pitch, lanes = workspace.planes.dtype, workspace.planes.shape[2], workspace.lanes
        # Schur's bound: the largest sum along a row of the matrix, times that along a column.
        sizes = np.abs(data.taps)
        phases = [sizes[i::stride, j::stride].sum() for i, j in np.ndindex(stride, stride)]
        share = (1 - IMAGE_SHARE) / float(sizes.sum() * max(phases))
        self.longest_step = longest_step(data, data.lam * scaled.scale, share)
        planes = aligned_zeros((4, height + rows, pitch), dtype)
        self.stencil = at.Stencil(*_separated(data.taps, dtype), planes, stride, share)
        self._scratch = aligned_zeros((4, 1, pitch), dtype)
        self._places = np.s_[
            : rows - height + 1 : stride, lanes : lanes + columns - width + 1 : stride
        ]
        _, self.value, self._observed, self._lam = planes[:, height:][:, *self._places]
        self._observed[:] = (data.image - scaled.offset * data.taps.sum()) / scaled.scale
        self._lam[:] = np.minimum(data.lam * scaled.scale * data.trust, 1e18)

    def set(self, value: Array, workspace: Workspace) -> None:
        """Take a new value."""
        self.value[:] = value
        apply_stencil(
            self.stencil, at.DUAL, -1, workspace.planes[at.LINEAR, None, 1:-1], self._scratch
        )

    def measure(self, workspace: Workspace, steps: Steps) -> tuple[float, float]:
        """Its part of the Lagrangian, less ``<Aᵀp, u>``, and of the squared primal residual."""
        picture, step = workspace.planes[at.U, 1:-1], self.stencil.share / steps.image
        self.stencil.planes[at.AHEAD, -len(picture) :] = picture
        output = np.zeros_like(picture)
        apply_stencil(self.stencil, at.AHEAD, 1, output[None], self._scratch)
        dual, lam = self.value, self._lam
        change = (dual + step * (output[self._places] - self._observed)) * lam / (lam + step) - dual
        conjugate = dual * (self._observed + dual / np.maximum(2 * lam, 1e-30))
        return -float(conjugate.sum(dtype=float)), float(np.square(change).sum(dtype=float)) / (
            step * steps.cone
        )
