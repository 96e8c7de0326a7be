"""Smoothing the outline of one shape."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from ..._estimate import outlines
from ..._estimate.holes import dilated
from ..._estimate.levels import tidy
from ..._pipeline.options import Options
from ..._pipeline.plan import Accuracy, Solve
from ..._pipeline.regulariser import Regulariser
from ..._refine.membership import ironed
from ...model.arrays import Array
from ...model.data_terms import L2

# These constants were fitted on 8 of Kimia's 99 silhouettes, made ragged in four ways, and blocky.
#: Heavier speckle needs a looser fit. A closer one than the first would let specks survive.
_FLIPPED_SHARES, _LAMS = (0.12, 0.15, 0.25, 0.33, 0.5), (5.0, 4.6, 3.1, 2.4, 1.5)
#: The blur that melts a staircase of single pixels, and the blurs for each pixel of a block.
_MELTING, _MELTING_BLOCKS, _IRONING_BLOCKS = 0.7, 0.35, 0.5
#: Labels have fewer thin limbs than silhouettes, so frayed ones get half the fit, and this much
#: more blur. Fitted on drawn cells and land cover.
_IRONING_LABELS = 0.7
#: Small labels look ragged even when clean. A blur of more of their radii than this eats them.
_IRONING_RADII = 0.3
#: The factors on lam, on the melting and on the drift that counts as settled, for a lone shape.
#: They give the model the freedom and the time to join up a limb that has broken into beads.
_FOR_LIMBS = (0.55, 0.6, 0.4)
_SETTLED = 0.05


class Smoother(NamedTuple):
    """What is the same for all the windows and labels of a picture. Blurs are in pixels."""

    regulariser: Regulariser
    lam: float
    #: The blur that shows where the outline is, among the specks.
    finding: float
    #: The blur before the solves, and that after them.
    melting: float
    ironing: float
    #: The side of the blocks that the shape is made of.
    block: float
    settled: float

    @classmethod
    def choose(
        cls,
        windows: list[Array],
        codes: list[Array],
        options: Options,
        lam: float | None,
        are_labels: bool,
    ) -> Self:
        """From samples, as two-level ``windows`` and as the ``codes`` of their regions."""
        flipped, block = outlines.flipped_share(windows), outlines.block_size(codes)
        fraying = outlines.fraying(windows) * (are_labels and flipped < _FLIPPED_SHARES[0])
        widest = _IRONING_RADII * outlines.typical_radius(windows) if are_labels else math.inf
        windows = outlines.without_specks(windows, flipped)
        # The more ragged and the larger a shape, the longer the reach over which it is smoothed.
        # What speckle does to an outline, the model undoes by itself.
        wobble = outlines.raggedness(windows) * max(0.0, 1 - flipped / _FLIPPED_SHARES[0])
        ironing = min(_MELTING + 0.15 * wobble * outlines.stroke_width(windows), 12.0)
        size = max(1.0, min(ironing, widest) / 3)
        ironing = min(ironing + _IRONING_LABELS * fraying, widest)
        if block > 1:
            ironing, size = _IRONING_BLOCKS * block, max(1.0, block / 4)
        chosen = min(_LAMS[0] / size, float(np.interp(flipped, _FLIPPED_SHARES, _LAMS)))
        fit, melt, drift = (1, 1, 1) if are_labels or block > 1 else _FOR_LIMBS
        chosen = tidy(fit * chosen / (1 + fraying))
        # A closer fit must loosen the blurs' hold too.
        ease = 1.0 if lam is None else min(1.0, chosen / max(lam, 1e-9))
        blurs = max(1.0, 9 * flipped), melt * max(_MELTING, _MELTING_BLOCKS * block), ironing
        finding, melting, ironing = (tidy(ease * blur) for blur in blurs)
        regulariser = Regulariser.choose(options, "tsc", 6 * size)
        return cls(
            regulariser,
            chosen if lam is None else lam,
            finding,
            melting,
            ironing,
            block,
            drift * _SETTLED,
        )

    @property
    def leeway(self) -> int:
        """How far from the outline the model works. A looser fit moves it further."""
        return math.ceil(max(2.5 + self.block / 2, min(12 / max(self.lam, 1e-9), 48)))

    @property
    def reach(self) -> int:
        """How far from a shape its result can differ from nothing."""
        return math.ceil(self.leeway + 2 * self.ironing)

    def __call__(self, values: Array, solve: Solve) -> Array:
        """The membership of the smoothed shape, from ``values`` between 0 and 1."""
        rough = ndimage.gaussian_filter(values, self.finding, mode="mirror") > 0.5
        near = dilated(outlines.rim(rough), self.leeway - 1)
        if not near.any():
            return 1.0 * rough
        # The band's edge is open, so a speck on it would have no outline to pay for.
        target = ndimage.gaussian_filter(np.where(near, values, rough), self.melting, mode="mirror")
        band = dilated(near, 1)

        def fitted(image: Array) -> Array:
            need = Accuracy(self.settled, slack=2, band=band, is_local=True)
            return np.where(band, solve(self.regulariser.problem(L2(image, self.lam)), need), rough)

        # The first pass fades thin limbs. Adding back what it took away restores them.
        return ironed(fitted(2 * target - fitted(target)), self.ironing)
