"""Removing impulses: pixels that are simply wrong, among others that are right."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import ndimage

from ..._estimate.colour import principal_axes
from ..._estimate.impulses.detection import Impulses, tell_impulses
from ..._estimate.impulses.findings import Findings
from ..._estimate.levels import Levels, rounded
from ..._estimate.noise.white import rough_level
from ..._estimate.ranges import inside_frame
from ..._estimate.repeats import LONGEST_RUN, is_enlarged, unrepeated
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture, in_any_channel
from ..._pipeline.plan import Plan, Solve
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.errors import warn_caller
from ..shared.filling import Filler, regulariser_for_gaps
from ..shared.layers import is_excessive, ordinary


class tuning(Tuning):
    """Sizes of errors are shares of the contrast, RMS."""

    # Of a fill. Its gaps are as wide as this over the share of pixels that were not struck.
    margin = 14
    gap = 0.25
    least_unstruck = 0.05
    roughness = 0.001  # it is as exact as in a picture that is nearly a clean drawing
    visible = 0.025
    doubted = 0.6  # of what is removed: an expected error of this size is warned of
    dithered = 0.24  # the size of the dots that remain or are in doubt
    few = 0.01  # the density below which clumps must be plain salt or pepper
    blank = 0.2  # of what is removed: a picture that is left less detail has none
    commoner = 3  # than its impulses, a value that stands apart is taken for a marker
    largest_speck = 2  # in pixels
    # Grain is warned of between these sizes, if it is this share of the fine detail.
    grains, grain_share = (0.006, 0.1), 0.68


class Units(NamedTuple):
    """Between a picture's values and the detector's, whose typical range is 0 to 1."""

    levels: Levels
    #: Where the typical range begins.
    ground: Array
    #: Whether the picture's own pixels were repeated to enlarge it.
    is_enlarged: bool

    @classmethod
    def of(cls, survey: Survey[Picture]) -> Self:
        levels = replace(survey.levels, unit=survey.typical.contrast)
        ground = levels.normalised(np.array(survey.typical.black))
        return cls(levels, ground, is_enlarged([sample.pixels for sample in survey.samples]))

    def reduced(self, window: Picture) -> tuple[Picture, Any]:
        """With each of the picture's own pixels once, and the index that enlarges it again."""
        if not self.is_enlarged:
            return window, ...
        once, again = unrepeated(window.pixels)
        nodata = window.nodata[once] if window.nodata.ndim else window.nodata
        return Picture(window.pixels[once], nodata=nodata), again

    def read(self, window: Picture) -> Array:
        """Outliers are left in, since they may be impulses."""
        return window.values(replace(self.levels, has_outliers=False)) - self.ground


def _unstruck(impulses: Impulses) -> float:
    return max(1 - float(impulses.densities.sum()), tuning.least_unstruck)


@dataclass(frozen=True)
class Remover:
    """Finds the impulses in any window of one picture, and inpaints them."""

    units: Units
    impulses: Impulses
    #: The picture's own values that only look like impulses.
    kept: list[float]
    keeps_all: bool
    by_whole_pixels: bool
    has_two_levels: bool
    filler: Filler

    def __call__(self, window: Picture, solve: Solve) -> Array:
        """The window's pixels, mended."""
        if self.keeps_all:
            return window.pixels
        reduced, again = self.units.reduced(window)
        return np.asarray(self._mended(reduced, solve)[again])

    def _mended(self, window: Picture, solve: Solve) -> Array:
        levels, values = self.units.levels, self.units.read(window)
        # The corners of a picture would stand out from its frame.
        found, box = np.zeros(values.shape, bool), inside_frame(window.pixels, window.unusable())
        found[box] = self.impulses.found(values[box])
        if self.by_whole_pixels:
            found = in_any_channel(found)[..., None]
        found = found | window.unusable(levels)
        found &= ~found.all(axis=(0, 1))
        if self.has_two_levels:
            result = np.where(values < 0.5, levels.high.max(), levels.low.min())
        else:
            within = ordinary(values)
            filled = self.filler(within, found, in_any_channel(found), solve)
            if (values != within).any():
                # A median takes one side of a star's or a marker's edge, and never mixes the two.
                median = ndimage.median_filter(values, (3, 3, 1))
                filled = np.where(is_excessive(median), median, filled)
            result = levels.restored(filled + self.units.ground, window.pixels.dtype)
        is_kept = window.nodata | np.isclose(window.pixels[..., None], self.kept).any(axis=-1)
        return np.where(found & ~is_kept, result, window.pixels).astype(window.pixels.dtype)

    def plan(self) -> Plan[Picture]:
        """With itself as the only step."""
        regulariser = self.filler.regulariser
        margin = regulariser.margin(tuning.margin + 4 / _unstruck(self.impulses))
        margin *= LONGEST_RUN if self.units.is_enlarged else 1
        pepper, salt, random = map(rounded, self.impulses.densities)
        method = "random-valued" if random > pepper + salt else "salt-and-pepper"
        settings = {"noise": "impulse", "method": method}
        findings = {"impulses": {"pepper": pepper, "salt": salt, "random": random}}
        return Plan(regulariser, self, margin, settings=settings, findings=findings)


def _markers(survey: Survey[Picture], densities: Array) -> list[float]:
    """The end values that mean "no reading": they stand apart, and lie mostly in patches."""
    markers, levels, unmarked = [], survey.levels, survey.unmarked().levels
    for value, density in zip((levels.low.min(), levels.high.max()), densities, strict=False):
        if not unmarked.outliers(np.atleast_1d(value)).all():
            continue
        windows = [w == levels.normalised(value) for w in survey.contents(levels)]
        marks = [plane for window in windows for plane in np.moveaxis(window, -1, 0)]
        sizes = np.concatenate([np.bincount(ndimage.label(m)[0].ravel())[1:] for m in marks])
        is_common = sizes.sum() > tuning.commoner * density * sum(m.size for m in marks)
        specks = np.sum(sizes <= tuning.largest_speck)
        # One surround is as common, but leaves the impulses in the majority.
        if is_common and 0 < specks < (1 - 1 / tuning.commoner) * len(sizes):
            markers.append(value)
    return markers


def sample_windows(survey: Survey[Picture]) -> tuple[list[Array], list[Array]]:
    """The samples inside any frame, in the detector's units, and which values are data."""
    units, present, windows = Units.of(survey), [], []
    for sample, _ in map(units.reduced, survey.samples):
        unusable = sample.unusable()
        box = inside_frame(sample.pixels, unusable)
        present.append(~unusable[box])
        windows.append(units.read(sample)[box])
    return windows, present


def _why_all_are_kept(impulses: Impulses, findings: Findings, has_two_levels: bool) -> str | None:
    """Dots may be all that a picture has to show, or may be the full stops of its print."""
    if has_two_levels and np.hypot(findings.own_dots, findings.doubtful) > tuning.dithered:
        return (
            "this looks like a dither or a halftone, whose own dots cannot be told from impulses, "
            "so all were kept; pass lam to smooth all dots away, or else keep the input"
        )
    is_blank = has_two_levels and findings.detail < tuning.blank * findings.removed
    are_few_and_soft = impulses.have_other_values and impulses.densities.sum() < tuning.few
    if (is_blank or are_few_and_soft) and findings.are_clumps:
        return (
            "specks of several pixels were kept, since they may be part of the picture; "
            "to remove them, pass lam=3 or give them to inpaint as a mask"
        )
    return None


class Diagnosis(NamedTuple):
    """What the samples show of a picture's impulses."""

    remover: Remover
    findings: Findings
    #: Warnings that something may be wrongly kept or removed.
    doubts: list[str]


def diagnose(survey: Survey[Picture], options: Options) -> Diagnosis:
    """Learn what the impulses are like, and which values are only like them."""
    impulses, findings = tell_impulses(*sample_windows(survey))
    levels = survey.levels
    kept = _markers(survey, impulses.densities)
    doubts = [
        f"the value {value:g} lies mostly in patches, so it was taken for missing data and kept; "
        "to fill it, use inpaint"
        for value in kept
    ]
    ends = [levels.low.min(), levels.high.max()]
    has_two_levels = all((np.isin(s.pixels, ends) | s.unusable()).all() for s in survey.samples)
    if reason := _why_all_are_kept(impulses, findings, has_two_levels):
        doubts = [reason]
    regulariser = regulariser_for_gaps(options, tuning.gap / _unstruck(impulses))
    filler = Filler(regulariser, principal_axes(findings.mended), tuning.roughness)
    remover = Remover(
        Units.of(survey),
        impulses,
        kept,
        bool(reason),
        findings.strike_whole_pixels,
        has_two_levels,
        filler,
    )
    return Diagnosis(remover, findings, doubts)


def _what_remains(found: Diagnosis) -> list[str]:
    """Warnings of what may be wrongly kept or removed."""
    findings = found.findings
    if findings.doubtful > max(tuning.visible, tuning.doubted * findings.removed):
        return [
            "many lone pixels may be either impulses or detail, so some may have been wrongly "
            "kept or removed; to smooth all of them away, pass lam=3"
        ]
    if findings.are_aligned and findings.removed > tuning.visible:
        return [
            "the impulses lay along a few rows or columns; if they were dotted lines or a scale's "
            "ticks, keep the input"
        ]
    grain = rough_level(findings.mended)
    least = max(tuning.grains[0], tuning.grain_share * findings.detail)
    if least < grain < tuning.grains[1] and findings.removed > max(grain, tuning.visible):
        return [
            "only the impulses were removed, and a grain of deviation "
            f"{grain * found.remover.units.levels.contrast:.2g} remains; to remove that too, "
            "denoise the result"
        ]
    return []


def plan_find_and_fill(survey: Survey[Picture], options: Options, _: Solve) -> Plan[Picture]:
    """Find the impulses, and inpaint them."""
    found = diagnose(survey, options)
    for doubt in found.doubts or _what_remains(found):
        warn_caller(doubt)
    return found.remover.plan()
