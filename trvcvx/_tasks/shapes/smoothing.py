"""Smoothing the outline of one shape."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from ..._estimate import outlines
from ..._estimate.blobs import without_blobs
from ..._estimate.holes import dilated
from ..._estimate.levels import rounded
from ..._estimate.regions.contexts import Contexts
from ..._pipeline.options import Options
from ..._pipeline.plan import Accuracy, Solve
from ..._pipeline.regulariser import LONGEST_REACH, Regulariser
from ..._refine.membership import blurred_keeping_limbs
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.data_terms import L2


class tuning(Tuning):
    """Fitted on 8 of Kimia's 99 silhouettes, ragged or blocky, and on drawn label images."""

    alpha = 6  # it grows with the size of any blocks
    # Heavier speckle needs a looser fit. A closer one than the first would let specks survive.
    flipped_shares = (0.12, 0.15, 0.25, 0.33, 0.5)
    lams = (5.0, 4.6, 3.1, 2.4, 1.5)
    stair_blur = 0.7  # removes a staircase of single pixels
    ragged_blur = 0.15  # for each pixel of a ragged shape's width
    widest_blur = 12.0
    # For each pixel of a block's side.
    block_pre_blur = 0.35
    block_post_blur = 0.5
    block_per_size = 4
    label_blur = 0.7  # labels have fewer thin limbs, so frayed ones get this much more
    label_radii = 0.3  # small labels look ragged even when clean, and a wider blur eats them
    #: The factors on lam, the first blur and the drift, for a lone shape. They give the model the
    #: freedom and the time to join up a limb that has broken into beads.
    for_limbs = (0.55, 0.6, 0.4)
    # Print, codes and hatching need a closer fit. By the share of the shape that smoothing would
    # lose: where lam starts to rise, and where it reaches each of the next two.
    details = (0.1, 0.16, 0.6)
    detailed_lams = (9.0, 16.0)
    model_blur = 1.5  # the solves lose about as much as this blur does
    finest_weight = 2.0  # what that blur alone loses is seldom mere raggedness, and counts for more
    block_detail = 0.1  # the steps of blocks, which are meant to go, read as this much
    drift = 0.05
    # The model works this far from the outline, or this far over lam.
    least_leeway = 2.5
    leeway_by_lam = 12


def _ragged_blur(windows: list[Array], flipped: float) -> float:
    """The blur after the solves. It grows with the shape's raggedness and width."""
    windows = outlines.without_specks(windows, flipped)
    # What speckle does to an outline, the model undoes by itself.
    wobble = outlines.raggedness(windows) * max(0.0, 1 - flipped / tuning.flipped_shares[0])
    blur = tuning.stair_blur + tuning.ragged_blur * wobble * outlines.stroke_width(windows)
    return min(blur, tuning.widest_blur)


def _for_detail(
    lam: float, windows: list[Array], blur: float, block: float
) -> tuple[float, Contexts | None]:
    """The lam that keeps the shape's detail, and if it is raised, another means against specks."""
    planes = [without_blobs(window[..., 0]) for window in windows]
    contexts = Contexts.of(planes)
    detail = contexts.detail(planes, math.hypot(tuning.model_blur, blur))
    detail = max(detail, tuning.finest_weight * contexts.detail(planes, tuning.model_blur))
    detail -= tuning.block_detail * (block > 1)
    if detail <= tuning.details[0]:
        return lam, None
    logs = np.log([lam, *tuning.detailed_lams])
    return rounded(math.exp(np.interp(detail, tuning.details, logs))), contexts


class Smoother(NamedTuple):
    """What is the same for all the windows and labels of a picture. Blurs are in pixels."""

    regulariser: Regulariser
    lam: float
    #: The blur that shows where the outline is, among the specks.
    finding: float
    #: The blur before the solves, and that after them.
    pre_blur: float
    post_blur: float
    #: The side of the blocks that the shape is made of.
    block: float
    settled: float
    #: Removes the specks from a shape with fine detail.
    contexts: Contexts | None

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
        flipped = outlines.flipped_share(windows)
        block = outlines.block_size(codes)
        fraying = outlines.fraying(windows) * (are_labels and flipped < tuning.flipped_shares[0])
        widest = tuning.label_radii * outlines.typical_radius(windows) if are_labels else math.inf
        size = max(1.0, block / tuning.block_per_size)
        if block > 1:
            after = tuning.block_post_blur * block
        else:
            after = min(_ragged_blur(windows, flipped) + tuning.label_blur * fraying, widest)
        fit, sharper, drift = (1, 1, 1) if are_labels or block > 1 else tuning.for_limbs
        for_speckle = float(np.interp(flipped, tuning.flipped_shares, tuning.lams))
        chosen = rounded(fit * min(tuning.lams[0] / size, for_speckle) / (1 + fraying))
        contexts = None
        if lam is None:
            lam, contexts = _for_detail(chosen, windows, after, block)
        # A closer fit must loosen the blurs' hold too.
        ease = min(1.0, chosen / max(lam, 1e-9))
        before = sharper * max(tuning.stair_blur, tuning.block_pre_blur * block)
        finding, before, after = (
            rounded(ease * blur) for blur in (outlines.speck_blur(flipped), before, after)
        )
        regulariser = Regulariser.choose(options, "tsc", tuning.alpha * size)
        return cls(regulariser, lam, finding, before, after, block, drift * tuning.drift, contexts)

    @property
    def leeway(self) -> int:
        """How far from the outline the model works. A looser fit moves it further."""
        moved = min(tuning.leeway_by_lam / max(self.lam, 1e-9), LONGEST_REACH)
        return math.ceil(max(tuning.least_leeway + self.block / 2, moved))

    @property
    def reach(self) -> int:
        """How far from a shape its result can differ from nothing."""
        return math.ceil(self.leeway + 2 * self.post_blur)

    def __call__(self, values: Array, solve: Solve) -> Array:
        """The membership of the smoothed shape, from ``values`` between 0 and 1."""
        if self.contexts:
            values = self.contexts.despeckled(values)
        rough = ndimage.gaussian_filter(values, self.finding, mode="mirror") > 0.5
        near = dilated(outlines.rim(rough), self.leeway - 1)
        if not near.any():
            return 1.0 * rough
        # The domain's edge is open, so a speck on it would have no outline to pay for.
        target = ndimage.gaussian_filter(
            np.where(near, values, rough), self.pre_blur, mode="mirror"
        )
        domain = dilated(near, 1)

        def fitted(image: Array) -> Array:
            need = Accuracy(self.settled, slack=2, domain=domain, is_local=True)
            return np.where(
                domain, solve(self.regulariser.problem(L2(image, self.lam)), need), rough
            )

        # The first pass fades thin limbs. Adding back what it took away restores them.
        return blurred_keeping_limbs(fitted(2 * target - fitted(target)), self.post_blur)
