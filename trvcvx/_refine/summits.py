"""Raising summits and sinking pits in a fill.

Level lines that are continued into a hole make no new ones, so the model leaves a hidden summit as
a plateau. Where the ground rises towards a hole from all sides, or falls, the fill leans on the
thin plate through its rim, which continues slopes as well.
"""

from collections.abc import Iterator

import numpy as np

from .._estimate.holes import dilated
from .._tuning import Tuning
from ..model.arrays import Array


class tuning(Tuning):
    """Fitted on a survey of hills, Set12 and drawings."""

    coherences = (0.3, 0.6)  # from none of the plate to all of it
    fewest_pixels = 20
    least_fullness = 0.3


#: A larger plate is solved on a coarser grid.
_MOST_UNKNOWNS = 12_000


def compact_holes(holes: Array) -> Iterator[tuple[tuple[slice, slice], Array]]:
    """A window round each hole that is wide enough to hide a summit, and the hole in it."""
    # Thin holes hide nothing, and scattered samples give no hole a rim.
    if dilated(~holes, 2).all() or dilated(holes, 1).all():
        return
    from scipy import ndimage

    labels = ndimage.label(holes)[0]
    areas = np.bincount(labels[holes], minlength=1)
    boxes = ndimage.find_objects(labels)
    for label in np.flatnonzero(areas >= tuning.fewest_pixels):
        rows, columns = box = boxes[label - 1]
        sides = rows.stop - rows.start, columns.stop - columns.start
        is_inner = all(
            span.start >= 2 and span.stop <= side - 2
            for span, side in zip(box, holes.shape, strict=True)
        )
        if is_inner and areas[label] >= tuning.least_fullness * max(sides) ** 2 / 2:
            reach = 4 + min(sides) // 4
            down, across = (slice(max(0, span.start - reach), span.stop + reach) for span in box)
            yield (down, across), labels[down, across] == label


def _coherence(plane: Array, hole: Array, known: Array) -> float:
    """The median slope away from the hole over its RMS: 1 on a cone, 0 at edges or in texture."""
    from scipy import ndimage

    distance = ndimage.distance_transform_edt(~hole)
    width = np.sqrt(hole.sum() / np.pi)
    ring = known & (distance <= 2 + width / 3)
    away = np.gradient(ndimage.gaussian_filter(distance, 1))
    slope = np.gradient(ndimage.gaussian_filter(plane, min(0.5 + width / 20, 2.0)))
    outward = (away[0] * slope[0] + away[1] * slope[1])[ring]
    return (
        abs(float(np.median(outward))) / (float(np.sqrt(np.mean(outward**2))) + 1e-12)
        if outward.size
        else 0.0
    )


def _to_plate(values: Array, hole: Array) -> Array:
    """The change within ``hole`` that makes each channel biharmonic."""
    from scipy import ndimage, sparse
    from scipy.sparse.linalg import splu

    rows, columns = hole.shape
    change = np.zeros(values.shape)
    if hole.sum() > _MOST_UNKNOWNS:
        coarse = _to_plate(values[::2, ::2], hole[::2, ::2])
        for channel in range(values.shape[2]):
            change[..., channel] = ndimage.map_coordinates(
                coarse[..., channel], np.indices(hole.shape) / 2, order=1
            )
        return np.asarray(change * hole[..., None])
    bends = [
        sparse.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(n - 2, n)) for n in hole.shape
    ]
    inner = [sparse.eye_array(n - 2, n, k=1) for n in (rows, columns)]
    laplacian = (sparse.kron(bends[0], inner[1]) + sparse.kron(inner[0], bends[1])).tocsc()
    free = laplacian[:, hole.ravel()]
    gradient = free.T @ (laplacian @ values.reshape(rows * columns, -1))
    change[hole] = -splu(
        (free.T @ free).tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}
    ).solve(gradient)
    return change


def summit_change(values: Array, hole: Array, known: Array) -> Array | None:
    """What to add to a window's filled ``values``, or None if ``hole`` hides no summit or pit."""
    share = np.interp(_coherence(values.mean(axis=2), hole, known), tuning.coherences, (0, 1))
    return share * _to_plate(values, hole) if share > 0 else None
