"""Filling the holes of a window, in any number of channels."""

import math

import numpy as np

from ..._filling import smooth_fill
from ..._pipeline.options import Options
from ..._pipeline.plan import Solve
from ..._pipeline.regulariser import Regulariser
from ...model.arrays import Array
from ...model.data_terms import Inpainting


def regulariser_for_gaps(options: Options, gap: float) -> Regulariser:
    """Wider gaps need stiffer lines, and stiffer lines need more orientations."""
    alpha = min(max(3.5 * math.sqrt(gap), 2.5), 20.0)
    is_stiff = (alpha if options.alpha is None else options.alpha) > 14
    return Regulariser.choose(options, "tsc", alpha, 32 if is_stiff else 16, damping=0.4)


def _fill_channel(values: Array, holes: Array, regulariser: Regulariser, solve: Solve) -> Array:
    known = values[~holes]
    contrast = float(np.ptp(known))
    if not holes.any() or contrast < 1e-9:
        return np.where(holes, known[0], values)
    return solve(regulariser.problem(Inpainting(values, holes)), 1 / contrast)


def _fill_together(
    values: Array, holes: Array, axes: Array, regulariser: Regulariser, solve: Solve
) -> Array:
    planes = [_fill_channel(values @ axis, holes, regulariser, solve) for axis in axes.T]
    return np.asarray(np.dstack(planes) @ axes.T)


def _fill_apart(values: Array, unknown: Array, regulariser: Regulariser, solve: Solve) -> Array:
    """Channels have holes of their own, so each borrows the detail that the others have."""
    channels = range(values.shape[2])
    filled = np.dstack([smooth_fill(values[..., c], unknown[..., c]) for c in channels])
    for channel in [*channels, *channels]:
        holes, others = unknown[..., channel], np.delete(filled, channel, axis=2)
        if holes.any():
            # Regress on differences, since it is the edges that must line up.
            slopes = np.concatenate(
                [np.diff(filled, axis=a).reshape(-1, len(channels)) for a in (0, 1)]
            )
            mix = np.linalg.lstsq(np.delete(slopes, channel, 1), slopes[:, channel], rcond=1e-3)[0]
            guide = others @ mix
            filled[..., channel] = guide + _fill_channel(
                filled[..., channel] - guide, holes, regulariser, solve
            )
    return filled


def fill(
    values: Array, unknown: Array, axes: Array, regulariser: Regulariser, solve: Solve
) -> Array:
    """Normalised ``values`` with their ``unknown`` entries filled."""
    holes = np.asarray(unknown.any(axis=2))
    if (unknown == holes[..., None]).all():
        return _fill_together(values, holes, axes, regulariser, solve)
    return _fill_apart(values, unknown, regulariser, solve)
