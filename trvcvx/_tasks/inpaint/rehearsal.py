"""Hiding known pixels as the holes hide others, to see whether the model or a plate finds them."""

import math
from typing import NamedTuple

import numpy as np

from ..._estimate.holes import alternate_levels, thinned
from ..._estimate.levels import rounded
from ..._pipeline.options import Options
from ..._pipeline.plan import Solve
from ..._refine.plates import thin_plate
from ..._tuning import Tuning
from ...model.arrays import Array
from ..shared.filling import Filler, regulariser_for_gaps
from ..shared.patches import best_share, busiest_patches, mosaic, rms_error


class tuning(Tuning):
    """Fitted on Set12, the corpus and the survey of the Jacksboro fault. Lengths are in pixels."""

    # Wider gaps are rehearsed on a smaller copy of the picture, as long as that is this wide.
    most_gap = 2.7
    least_width = 42
    side_by_gap = 3  # a square this wide is about as hard to fill as the holes are
    least_side = 4
    area = 5000  # of the patches of a first look at squares
    second_look = 4  # times as many patches
    crop = 96  # the side of a patch in which levels are hidden,
    crops_area = 12_000  # and the area of them all
    fewest_pixels = 30  # hidden; with less evidence, the model stands
    roughness = 0.05  # the model is solved as roughly as on a photograph of much detail
    # The plate's share of the best blend, at which it earns a second look, and at which it wins.
    promising = 0.55
    winning = 0.8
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

    def findings(self, contrast: float) -> dict[str, object]:
        """For the report, in the picture's own units."""
        errors = {"model": self.model_error, "plate": self.plate_error}
        return {
            "pixels": self.pixels,
            "rms_error": {name: rounded(contrast * error) for name, error in errors.items()},
            "plate_share": self.plate_share,
        }


class Rehearsal(NamedTuple):
    """For holes of one width. Its samples are planes with NaN at their holes."""

    gap: float
    options: Options
    solve: Solve

    def hiding_squares(self, samples: list[Array]) -> Verdict | None:
        """Each in the middle of a patch. None if there is too little to hide."""
        planes, gap = self._reduced(samples)
        side = max(tuning.least_side, round(tuning.side_by_gap * gap))
        count = tuning.area // (3 * side) ** 2
        patches = busiest_patches(planes, side, side, tuning.second_look * count)
        if not len(patches):
            return None
        patches -= np.nanmean(patches, axis=(1, 2), keepdims=True)
        middles = np.broadcast_to(np.pad(np.ones((side, side), bool), side), patches.shape)
        verdict = self._verdict([(mosaic(patches[:count]), mosaic(middles[:count]))], gap)
        if len(patches) > count and (verdict is None or verdict.is_open):
            return self._verdict([(mosaic(patches), mosaic(middles))], gap)
        return verdict

    def hiding_levels(self, samples: list[Array]) -> Verdict | None:
        """Every second contour line. A part of one would be given away by the rest of it."""
        planes, gap = self._reduced(samples)
        side = min(tuning.crop, max(min(plane.shape) for plane in planes))
        crops = busiest_patches(planes, side, 0, max(1, tuning.crops_area // side**2))
        return self._verdict([(crop, alternate_levels(crop)) for crop in crops], gap)

    def _reduced(self, samples: list[Array]) -> tuple[list[Array], float]:
        """Copies whose gaps are quick to fill, and the gap to rehearse with."""
        most_stride = max(min(sample.shape) for sample in samples) // tuning.least_width
        stride = max(1, min(math.ceil(self.gap / tuning.most_gap), most_stride))
        planes = [thinned(sample, stride) for sample in samples]
        return planes, min(self.gap / stride, tuning.most_gap)

    def _verdict(self, trials: list[tuple[Array, Array]], gap: float) -> Verdict | None:
        """From planes, each with the pixels to hide in it."""
        if sum(np.isfinite(plane[hidden]).sum() for plane, hidden in trials) < tuning.fewest_pixels:
            return None
        filler = Filler(regulariser_for_gaps(self.options, gap), np.eye(1), tuning.roughness)
        answers = []
        for plane, hidden in trials:
            holes = hidden | np.isnan(plane)
            if holes.all():
                return None
            damaged = np.where(holes, 0, plane)[..., None]
            model = filler(damaged, holes[..., None], holes, self.solve)
            every = np.dstack([plane, model, thin_plate(damaged, holes)])
            answers.append(every[hidden & np.isfinite(plane)])
        truth, model, plate = np.concatenate(answers).T
        errors = rms_error(truth, model), rms_error(truth, plate)
        return Verdict(truth.size, *errors, best_share(truth, model, plate))
