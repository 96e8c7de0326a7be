"""Removing impulses: pixels that are simply wrong, among others that are right."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._estimate.colour import principal_axes
from ..._estimate.impulses.clumps import clumped_values, clumps_of
from ..._estimate.impulses.detection import (
    Impulses,
    lone_heights,
    stand_out,
    tell_impulses,
    unstruck,
)
from ..._estimate.impulses.specks import Specks, ground_of, tell_specks
from ..._estimate.levels import Levels, rounded
from ..._estimate.noise.white import rough_level
from ..._estimate.ranges import inside_frame
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture, in_any_channel
from ..._pipeline.plan import Accuracy, Plan, Solve
from ..._pipeline.regulariser import Regulariser
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.data_terms import L1
from ...model.errors import warn_caller
from ..shared.filling import Filler, regulariser_for_gaps
from ..shared.layers import is_excessive, ordinary

_RING = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]])[..., None]


class tuning(Tuning):
    """Margins are the context that a tile needs, in pixels."""

    # Of the paper's ℓ1 model.
    alpha = 2.0
    drift = 0.001
    l1_margin = 12
    l1_margin_by_lam = 8
    # Of the ℓ1 model that confirms random impulses.
    detector_alpha = 1.5
    detector_lam = 3.3
    detector_drift = 0.004
    detector_slack = 3
    # Of a fill. Its gaps are as wide as this over the share of pixels that were not struck.
    margin = 14
    gap = 0.25
    roughness = 0.001  # it is as exact as in a picture that is nearly a clean drawing
    # Impulses are doubted if they change the picture by this much, RMS, while lone pixels with
    # this share of their energy remain.
    visible = 0.025
    own_dots = 0.3
    most_flipped = 1 / 3  # of one level in a two-level picture; more leaves too little to go by
    commoner = 3  # than its impulses, a value that stands apart is taken for a marker
    largest_speck = 2  # in pixels
    # Grain is warned of from this share of the contrast, if it is this share of the fine detail.
    least_grain, grain_share = 0.006, 0.7


def _l1_smoothed(
    values: Array, regulariser: Regulariser, lam: float, solve: Solve, need: Accuracy
) -> Array:
    planes = np.moveaxis(values, -1, 0)
    return np.dstack([solve(regulariser.problem(L1(plane, lam)), need) for plane in planes])


def _confirmed(suspects: Array, values: Array, solve: Solve) -> Array:
    """The model follows edges and lines, and so tells their pixels from impulses."""
    if not suspects.any():
        return suspects
    regulariser = Regulariser.choose(Options(), "tsc", tuning.detector_alpha).rough()
    need = Accuracy(tuning.detector_drift, tuning.detector_slack)
    # On the border an impulse has a shorter outline, and the model would keep it.
    padded = np.pad(values, [(1, 1), (1, 1), (0, 0)], "reflect")
    smooth = _l1_smoothed(padded, regulariser, tuning.detector_lam, solve, need)[1:-1, 1:-1]
    return np.asarray(suspects & stand_out(values, smooth))


def plan_l1(survey: Survey[Picture], options: Options, _: Solve, lam: float) -> Plan[Picture]:
    """The paper's model."""
    levels = survey.levels
    regulariser = Regulariser.choose(options, "tsc", tuning.alpha)

    def restore(window: Picture, solve: Solve) -> Array:
        smooth = _l1_smoothed(
            window.values(levels), regulariser, lam, solve, Accuracy(tuning.drift)
        )
        return np.where(window.nodata, window.pixels, levels.restored(smooth, window.pixels.dtype))

    margin = regulariser.margin(tuning.l1_margin, tuning.l1_margin_by_lam / max(lam, 1e-9))
    return Plan(
        regulariser, restore, margin, settings={"noise": "impulse", "method": "l1", "lam": lam}
    )


def stands_apart(survey: Survey[Picture], value: Array | float) -> bool:
    """From all the picture's other values, as one that means "no reading" does."""
    return bool(survey.unmarked().levels.outliers(np.atleast_1d(value)).all())


def _is_marker(survey: Survey[Picture], value: float, density: float) -> bool:
    """A value that stands apart, and lies mostly in patches, means "no reading"."""
    if not density or not stands_apart(survey, value):
        return False
    marks = [m for s in survey.samples for m in np.moveaxis(np.isclose(s.pixels, value), -1, 0)]
    sizes = np.concatenate([np.bincount(ndimage.label(m)[0].ravel())[1:] for m in marks])
    is_common = sizes.sum() > tuning.commoner * density * sum(m.size for m in marks)
    # One frame or surround is as common, but leaves the impulses in the majority.
    return bool(is_common and np.mean(sizes > tuning.largest_speck) > 1 / tuning.commoner)


def _has_own_dots(impulses: Impulses, windows: list[Array], mended: list[Array]) -> bool:
    """Where many dots remain that are as sharp as those removed, those may have been real too."""
    visible = tuning.visible**2 * sum(window.size for window in windows)
    remaining = sum(np.square(lone_heights(each.clip(0, 1))).sum() for each in mended)
    if remaining < tuning.own_dots * visible:
        return False
    removed = 0.0
    for window, each in zip(windows, mended, strict=True):
        # Suspects go too, if they stand out. A median stands in for the model that judges them.
        median = ndimage.median_filter(window, (3, 3, 1))
        is_lost = impulses.found(window)[1] & stand_out(window, median)
        removed += np.square(window - np.where(is_lost, median, each)).clip(max=1).sum()
    return bool(visible < removed < remaining / tuning.own_dots)


@dataclass(frozen=True)
class Remover:
    """Finds the impulses in any window of one picture, and inpaints them."""

    levels: Levels
    #: Where the typical range begins.
    ground: Array
    impulses: Impulses
    #: The normalised values that come in clumps, and the specks.
    clumped: list[float]
    specks: list[Specks]
    #: The picture's own values that only look like impulses.
    kept: list[float]
    has_two_levels: bool
    filler: Filler

    def __call__(self, window: Picture, solve: Solve) -> Array:
        """The window's pixels, mended."""
        levels, impulses = self.levels, self.impulses
        values = window.values(levels) - self.ground
        found, suspects = impulses.found(values)
        for value in self.clumped:
            found |= clumps_of(value, values)[0]
        for each in self.specks:
            found |= each.found(values)
        within = ordinary(values)
        # An excess beside another is part of a bright object, such as a star.
        in_objects = (values != within) & ndimage.binary_dilation(values != within, _RING)
        found |= _confirmed(suspects & ~in_objects, within, solve)
        if impulses.whole_pixels:
            found = in_any_channel(found)[..., None]
        found = found | window.unusable(levels)
        found &= ~found.all(axis=(0, 1))
        if self.has_two_levels:
            filled = np.where(
                found, np.take(impulses.ends, values < np.mean(impulses.ends)), values
            )
        else:
            filled = self.filler(within, found, in_any_channel(found), solve)
            if (values != within).any():
                # A median takes one side of a star's or a marker's edge, and never mixes the two.
                median = ndimage.median_filter(values, (3, 3, 1))
                filled = np.where(is_excessive(median), median, filled)
        result = levels.restored(filled + self.ground, window.pixels.dtype)
        is_kept = window.nodata | np.isclose(window.pixels[..., None], self.kept).any(axis=-1)
        return np.where(found & ~is_kept, result, window.pixels)

    def plan(self) -> Plan[Picture]:
        """With itself as the only step."""
        regulariser = self.filler.regulariser
        margin = regulariser.margin(tuning.margin + 4 / unstruck(self.impulses.densities))
        pepper, salt, random = map(rounded, self.impulses.densities)
        method = "random-valued" if random > pepper + salt else "salt-and-pepper"
        settings = {"noise": "impulse", "method": method}
        findings = {"impulses": {"pepper": pepper, "salt": salt, "random": random}}
        return Plan(regulariser, self, margin, settings=settings, findings=findings)


class Diagnosis(NamedTuple):
    """What the samples show of a picture's impulses."""

    remover: Remover
    #: The values of pepper and of salt, in the picture's own units.
    ends: Array
    #: The samples in the remover's units, and those roughly mended.
    windows: list[Array]
    mended: list[Array]
    #: Warnings that something may be wrongly kept or removed.
    doubts: list[str]
    has_own_dots: bool


def diagnose(survey: Survey[Picture], options: Options) -> Diagnosis:
    """Learn what the impulses are like, and which values are only like them."""
    levels = replace(survey.levels, unit=survey.typical.contrast)
    ground = levels.normalised(np.array(survey.typical.black))
    present, windows = [], []
    for sample in survey.samples:
        box = inside_frame(sample.pixels, sample.unusable())
        present.append(~sample.unusable(levels)[box])
        windows.append(sample.values(levels)[box] - ground)
    impulses, mended = tell_impulses(windows, present)
    ends = levels.restored(np.add(impulses.ends, ground), float, clip=False)
    kept = [
        value
        for value, density in zip(ends, impulses.densities, strict=False)
        if _is_marker(survey, value, density)
    ]
    doubts = [
        f"the value {value:g} lies mostly in patches, so it was taken for missing data and kept; "
        "to fill it, use inpaint"
        for value in kept
    ]
    regulariser = regulariser_for_gaps(options, tuning.gap / unstruck(impulses.densities))
    filler = Filler(regulariser, principal_axes(mended), tuning.roughness)
    has_two_levels = all((impulses.kinds(w) < 2).all() for w in windows)
    in_clumps = clumped_values(mended)
    # A depth camera's zeros come in clumps too.
    clumped = [
        value
        for value in filter(in_clumps.get, in_clumps)
        if value > 0.5 or not stands_apart(survey, levels.restored(value + ground, float, False))
    ]
    specks = tell_specks(windows, mended)
    for each in specks:
        pairs = zip(windows, mended, strict=True)
        mended = [np.where(each.found(window), ground_of(own), own) for window, own in pairs]
    is_swamped = has_two_levels and impulses.densities.max() > tuning.most_flipped
    if has_own_dots := bool(is_swamped or _has_own_dots(impulses, windows, mended)):
        # A dither's dots have the values of salt and pepper, and so has most of what they spared.
        at_ends = np.mean(np.concatenate([impulses.kinds(w).ravel() for w in windows]) < 2)
        is_dither = has_two_levels or at_ends > (1 + impulses.densities[:2].sum()) / 2
        kept += list(ends) if is_dither else []
        outcome = "all were kept" if is_dither else "some may have been removed"
        doubts.append(
            "this looks like a dither or a halftone, whose own dots cannot be told from impulses, "
            f"so {outcome}; pass lam to smooth all dots away, or else keep the input"
        )
    elif not kept and len(clumped) < len(in_clumps):
        doubts.append(
            "specks of several pixels were kept, since they may be part of the picture; "
            "to remove them, pass lam=3 or give them to inpaint as a mask"
        )
    remover = Remover(levels, ground, impulses, clumped, specks, kept, has_two_levels, filler)
    return Diagnosis(remover, ends, windows, mended, doubts, has_own_dots)


def _warn_of_grain(found: Diagnosis) -> None:
    """If it is nearly all the fine detail that is left, so that a median would do better."""
    pairs = zip(found.windows, found.mended, strict=True)
    removed = np.sqrt(np.mean([np.square(a - b).clip(max=1).mean() for a, b in pairs]))
    if removed <= tuning.visible:
        return
    grain = rough_level(found.mended)
    details = [each - ndimage.uniform_filter(each, (3, 3, 1)) for each in found.mended]
    detail = np.sqrt(np.mean([np.square(each).clip(max=1).mean() for each in details]))
    if max(tuning.least_grain, tuning.grain_share * detail) < grain < removed:
        warn_caller(
            "only the impulses were removed, and a grain of deviation "
            f"{grain * found.remover.levels.contrast:.2g} remains; to remove that too, denoise the "
            "result"
        )


def plan_find_and_fill(survey: Survey[Picture], options: Options, _: Solve) -> Plan[Picture]:
    """Find the impulses, and inpaint them."""
    found = diagnose(survey, options)
    for doubt in found.doubts:
        warn_caller(doubt)
    if not found.doubts:
        _warn_of_grain(found)
    return found.remover.plan()
