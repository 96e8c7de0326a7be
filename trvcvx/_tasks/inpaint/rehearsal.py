"""Hiding known pixels as the holes hide others, to see whether the model or a plate finds them."""

import math
from typing import NamedTuple

import numpy as np

from ..._estimate.holes import along_level_lines, known_steps
from ..._pipeline.options import Options
from ..._pipeline.plan import Solve
from ..._refine.plates import thin_plate
from ..._tuning import Tuning
from ...model.arrays import Array
from ..shared.filling import Filler, regulariser_for_gaps
from ..shared.patches import best_share, busiest_patches, mosaic, rms_error


class tuning(Tuning):
    """Fitted on Set12, the corpus and the survey of the Jacksboro fault. Lengths are in pixels."""

    side_by_gap = 3  # a square this wide is about as hard to fill as the holes are
    least_side = 4
    most_side = 8  # wider holes are rehearsed on a smaller copy of the picture,
    fewest_across = 8  # as long as that has room for this many squares in a row
    sparse = 0.6  # with more than this share unknown, the known pixels are points and lines
    area = 5000  # of the patches of a first look
    fewest_patches = 3
    fewest_pixels = 30  # hidden; with less evidence, the model stands
    second_look = 4  # times as many patches
    # The plate's share of the best blend, at which it earns a second look, and at which it wins.
    promising = 0.45
    winning = 0.65
    decisive = 0.6  # a plate whose error is below this share of the model's needs no second look


class Verdict(NamedTuple):
    """What a rehearsal measured."""

    pixels: int
    model_error: float
    plate_error: float
    #: In the blend of the two that is nearest the truth.
    plate_share: float

    @property
    def is_for_plate(self) -> bool:
        """A near tie goes to the model, whose edges gain more from the polish."""
        return self.plate_share >= tuning.winning

    @property
    def is_open(self) -> bool:
        """Whether more patches might change it."""
        is_decided = self.plate_error < tuning.decisive * self.model_error
        return self.plate_share >= tuning.promising and not is_decided


def _trial(
    patches: Array, side: int, is_sparse: bool, options: Options, solve: Solve
) -> Verdict | None:
    """Hide the middle of each patch, and fill it both ways."""
    known = np.isfinite(patches)
    middles = known & np.pad(np.ones((side, side), bool), (patches.shape[1] - side) // 2)
    if np.count_nonzero(middles) < tuning.fewest_pixels:
        return None
    # The rest of a contour line would give its middle away, and no real hole has such help.
    hidden = along_level_lines(middles, patches) if is_sparse else middles
    picture = mosaic(patches - np.nanmean(patches, axis=(1, 2), keepdims=True))[..., None]
    holes = mosaic(hidden | ~known)
    if holes.all():
        return None
    roughness = float(np.median(known_steps([picture])))
    filler = Filler(
        regulariser_for_gaps(options, min(side, tuning.most_side) / tuning.side_by_gap),
        np.eye(1),
        roughness,
    )
    damaged = np.where(holes[..., None], 0, picture)
    scored = mosaic(middles)
    truth = picture[scored]
    model = filler(damaged, holes[..., None], holes, solve)[scored]
    plate = thin_plate(damaged, holes)[scored]
    errors = rms_error(truth, model), rms_error(truth, plate)
    return Verdict(truth.size, *errors, best_share(truth, model, plate))


def rehearse(
    planes: list[Array], gap: float, unknown_share: float, options: Options, solve: Solve
) -> Verdict | None:
    """On samples with NaN at their holes. None if they have too little to hide."""
    is_sparse = unknown_share > tuning.sparse
    side = max(tuning.least_side, round(tuning.side_by_gap * gap))
    room = max(min(plane.shape) for plane in planes)
    if is_sparse:
        side = min(side, max(room // 4, 1))
    else:
        most_stride = max(1, room // (tuning.fewest_across * tuning.most_side))
        stride = min(math.ceil(side / tuning.most_side), most_stride)
        planes = [plane[::stride, ::stride] for plane in planes]
        side = min(side // stride, tuning.most_side)
    count = max(tuning.fewest_patches, tuning.area // (3 * side) ** 2)
    patches = busiest_patches(planes, side, side, tuning.second_look * count)
    verdict = _trial(patches[:count], side, is_sparse, options, solve)
    if len(patches) > count and (verdict is None or verdict.is_open):
        return _trial(patches, side, is_sparse, options, solve)
    return verdict
