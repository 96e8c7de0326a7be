"""Filling the holes of a window, in any number of channels."""

import math
from typing import NamedTuple

import numpy as np

from ..._estimate.colour import slope_shares
from ..._estimate.holes import surroundings
from ..._filling import smooth_fill
from ..._pipeline.options import Options
from ..._pipeline.plan import Accuracy, Solve
from ..._pipeline.regulariser import Regulariser
from ...model.arrays import Array
from ...model.data_terms import Inpainting

#: How far a fill may still drift, from a clean drawing to a rough photograph. Fitted on Set12,
#: PolyU and drawings, with holes of every kind.
_ROUGHNESSES, _DRIFTS = (0, 0.002, 0.012, 0.04), (0.002, 0.009, 0.01, 0.026)
#: A thin hole is filled as well from this many pixels round it as from the whole picture: in a
#: clean drawing, and in a photograph.
_NEAREST = (5, 3)
#: An axis of colour is faint, or negligible, if its slopes round thin holes are below this share
#: of the first axis's. Its errors count by the square of that. Fitted on scikit-image and PolyU.
_FAINT, _NEGLIGIBLE = 0.5, 0.15


def regulariser_for_gaps(options: Options, gap: float) -> Regulariser:
    """Wider gaps need stiffer lines, and stiffer lines need more orientations."""
    alpha = min(max(3.5 * math.sqrt(gap), 2.5), 20.0)
    is_stiff = (alpha if options.alpha is None else options.alpha) > 14
    return Regulariser.choose(options, "tsc", alpha, 32 if is_stiff else 16, damping=0.4)


class Filler(NamedTuple):
    """What is the same for all the windows of a picture."""

    regulariser: Regulariser
    #: Of colour.
    axes: Array
    #: The typical step between known neighbours. A fill need be no more exact than that.
    roughness: float
    #: Whether faint axes get a rough solve, and negligible ones only a smooth fill.
    skimps: bool = False

    def __call__(self, values: Array, unknown: Array, wanted: Array, solve: Solve) -> Array:
        """Normalised ``values``, with the ``unknown`` entries of the ``wanted`` pixels filled."""
        holes = np.asarray(unknown.any(axis=2))
        band, is_thin = surroundings(wanted, holes, _NEAREST[self.roughness > 0])
        settled = float(np.interp(self.roughness, _ROUGHNESSES, _DRIFTS))
        need = Accuracy(settled, band=None if band.all() else band, is_local=is_thin)
        if unknown.shape[2] > 1 and not (unknown == holes[..., None]).all():
            return self._apart(values, unknown, need, solve)
        # Row by row, since one large product would wake BLAS's threads to spin beside ours.
        planes = np.ascontiguousarray((self.axes.T @ values.mT).swapaxes(0, 1))
        skimps = self.skimps and is_thin and self.roughness > 0 and len(planes) > 1
        shares = slope_shares(planes, band & ~holes) if skimps else np.ones(len(planes))
        rough = self._replace(regulariser=self.regulariser.rough())
        for plane, share in zip(planes, shares, strict=True):
            if share < _NEGLIGIBLE:
                plane[:] = smooth_fill(plane, holes)
            elif share < _FAINT:
                plane[:] = rough._plane(plane, holes, need._replace(settled=settled / share), solve)
            else:
                plane[:] = self._plane(plane, holes, need, solve)
        return np.asarray(np.moveaxis(planes, 0, -1) @ self.axes.T)

    def _plane(self, values: Array, holes: Array, need: Accuracy, solve: Solve) -> Array:
        known = values[~holes]
        contrast = float(np.ptp(known))
        if not holes.any() or contrast < 1e-9:
            return np.where(holes, known[0], values)
        problem = self.regulariser.problem(Inpainting(values, holes))
        return solve(problem, need._replace(slack=1 / contrast))

    def _apart(self, values: Array, unknown: Array, need: Accuracy, solve: Solve) -> Array:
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
                mix = np.linalg.lstsq(
                    np.delete(slopes, channel, 1), slopes[:, channel], rcond=1e-3
                )[0]
                guide = others @ mix
                filled[..., channel] = guide + self._plane(
                    filled[..., channel] - guide, holes, need, solve
                )
        return filled
