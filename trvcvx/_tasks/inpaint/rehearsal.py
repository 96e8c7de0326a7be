"""Hiding known pixels as the holes hide others, to see whether the model or a plate finds them."""

import math
from typing import NamedTuple

import numpy as np

from ..._estimate.holes import thinned
from ..._estimate.levels import rounded
from ..._pipeline.options import Options
from ..._pipeline.plan import Solve
from ..._refine.plates import thin_plate
from ..._tuning import Tuning
from ...model.arrays import Array
from ..shared.filling import Filler, regulariser_for_gaps
from ..shared.patches import busiest_patches, mosaic, rms_error

#: Planes, each with the pixels to hide in it.
Trials = list[tuple[Array, Array]]


class tuning(Tuning):
    """Fitted on Set12, the corpus and the survey of the Jacksboro fault. Lengths are in pixels."""

    # Wider gaps are rehearsed on a smaller copy of the picture, as long as that is this wide.
    most_gap = 2.7
    least_width = 42
    side_by_gap = 3  # a square this wide is about as hard to fill as the holes are
    least_side = 4
    area = 5000  # of all the patches
    # Among points, the seams of a mosaic would reach too far, so crops are solved apart.
    points_crop = 40
    fewest_pixels = 30  # hidden; with less evidence, the model stands
    roughness = 0.05  # the model is solved as roughly as on a photograph of much detail
    clear_lead = 0.9  # one error over the other, below which it is no near tie


class Verdict(NamedTuple):
    """What a rehearsal measured."""

    pixels: int
    model_error: float
    plate_error: float
    #: The share of the model's error that the plate must stay below.
    handicap: float = 1.0

    @property
    def is_for_plate(self) -> bool:
        """Whether the plate did better."""
        return self.plate_error < self.handicap * self.model_error

    @property
    def is_for_model(self) -> bool:
        """Whether the model did clearly better."""
        return self.model_error < tuning.clear_lead * self.plate_error

    def findings(self, contrast: float) -> dict[str, object]:
        """For the report, in the picture's own units."""
        errors = {"model": self.model_error, "plate": self.plate_error}
        return {
            "pixels": self.pixels,
            "rms_error": {name: rounded(contrast * error) for name, error in errors.items()},
        }


def _side(gap: float) -> int:
    """Of the squares that are hidden."""
    return max(tuning.least_side, round(tuning.side_by_gap * gap))


def _patches(planes: list[Array], side: int, rim: int) -> Array:
    return busiest_patches(planes, side, rim, max(1, tuning.area // (side + 2 * rim) ** 2))


class Rehearsal(NamedTuple):
    """For holes of one width. Its samples are planes with NaN at their holes."""

    gap: float
    options: Options
    solve: Solve

    def hiding_squares(self, samples: list[Array]) -> Verdict | None:
        """Each in the middle of a patch. None if there is too little to hide."""
        planes, gap = self._reduced(samples)
        side = _side(gap)
        patches = _patches(planes, side, side)
        if not len(patches):
            return None
        patches -= np.nanmean(patches, axis=(1, 2), keepdims=True)
        middles = np.broadcast_to(np.pad(np.ones((side, side), bool), side), patches.shape)
        return self._verdict([(mosaic(patches), mosaic(middles))], gap)

    def hiding_points(self, samples: list[Array]) -> Verdict | None:
        """Where little is known: a quarter of it, in a lattice of squares."""
        planes, gap = self._reduced(samples)
        # A crop is too large to avoid an excess, so that counts as unknown.
        planes = [np.where(np.isinf(plane), np.nan, plane) for plane in planes]
        side = min(tuning.points_crop, max(min(plane.shape) for plane in planes))
        crops = _patches(planes, side, 0)
        is_odd = np.arange(crops.shape[1]) // _side(gap) % 2 == 1
        verdict = self._verdict([(crop, np.outer(is_odd, is_odd)) for crop in crops], gap)
        # Here the model's edges gain much more from the polish, so a near tie goes to it.
        return verdict and verdict._replace(handicap=tuning.clear_lead)

    def _reduced(self, samples: list[Array]) -> tuple[list[Array], float]:
        """Copies whose gaps are quick to fill, and the gap to rehearse with."""
        most_stride = max(min(sample.shape) for sample in samples) // tuning.least_width
        stride = max(1, min(math.ceil(self.gap / tuning.most_gap), most_stride))
        planes = [thinned(sample, stride) for sample in samples]
        return planes, min(self.gap / stride, tuning.most_gap)

    def _verdict(self, trials: Trials, gap: float) -> Verdict | None:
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
        return Verdict(truth.size, rms_error(truth, model), rms_error(truth, plate))
