"""Noise of a kind that was not named: plain impulses go first, and then whatever grain is left."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._estimate.impulses.detection import glance_at
from ..._estimate.impulses.findings import Findings
from ..._estimate.noise.white import rough_level
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Plan, Planner, Solve
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.errors import warn_caller
from .impulses import Diagnosis, Remover, diagnose, sample_windows


class tuning(Tuning):
    """Checked on all the corpus's kinds."""

    # Impulses count if they change the picture by this share of its contrast, RMS, and there are
    # so many. They are looked for if a glance shows the next share.
    visible, fewest = 0.02, 12
    hint = 0.01
    sure = 1.7  # times the error that is to be expected of telling them from detail
    above_grain = 4  # in its deviations: doubtful impulses of this height are warned of
    # They have both signs if so many of each are this high, and this share of all besides.
    fewest_of_a_sign, bold, least_side = 4, 0.1, 0.005
    varied = 0.1  # the median deviation of stars' values, as a share of their height


def _may_be(survey: Survey[Picture], found: Diagnosis) -> str | None:
    """What else they may be, unless they are scattered single pixels of both signs."""
    findings, (pepper, salt, random) = found.findings, found.remover.impulses.densities
    marks = findings.are_clumps or findings.are_aligned
    otherwise = "the dots of a chart, or other marks that were drawn" if marks else None
    is_bold = np.abs(findings.heights) > tuning.bold
    heights, values = findings.heights[is_bold], findings.pooled("values")[is_bold]
    dark, bright = np.sum(heights < 0), np.sum(heights > 0)
    enough = tuning.fewest_of_a_sign + tuning.least_side * len(heights)
    if not heights.size or min(dark, bright) >= enough:
        return otherwise
    # In bytes, a value at the range's end is far likelier an impulse than a mark of missing data.
    if survey.samples[0].pixels.itemsize > 1 and pepper + salt > random:
        levels = survey.unmarked().levels
        if any(levels.outliers(each.pixels).any() for each in survey.samples):
            return "marks of missing data" if bright > dark else ""
    is_colourless = survey.shape[2] == 1 or findings.strike_whole_pixels
    spread = np.median(np.abs(values - np.median(values))) / np.median(np.abs(heights))
    if bright > dark and is_colourless and spread > tuning.varied:
        return "stars or single photons"
    return otherwise


def _are_sure(findings: Findings) -> bool:
    return findings.removed > tuning.sure * findings.doubtful


def _are_noticeable(findings: Findings, least: float) -> bool:
    """Heavy noise has doubtful peaks too, but they hardly stand out from it."""
    if findings.removed > least and _are_sure(findings):
        return True
    if max(findings.removed, findings.doubtful) < least:
        return False
    heights, chances = np.abs(findings.pooled("heights")), findings.pooled("chances")
    height = np.average(heights, weights=chances * heights.clip(max=1) ** 2)
    return bool(height > tuning.above_grain * rough_level(findings.mended))


def _plain_impulses(survey: Survey[Picture], options: Options) -> Remover | None:
    """Those that are beyond doubt."""
    if not _are_noticeable(glance_at(sample_windows(survey)[0]), tuning.hint):
        return None
    findings = (found := diagnose(survey, options)).findings
    if not _are_noticeable(findings, tuning.visible) or findings.found.sum() < tuning.fewest:
        return None
    might_be = _may_be(survey, found) if _are_sure(findings) else "stars or other fine detail"
    if might_be is not None:
        if might_be:
            warn_caller(
                f"lone pixels were not removed as impulses, since they may be {might_be}; if they "
                'are impulses, pass noise="impulse"'
            )
        return None
    for doubt in found.doubts:
        warn_caller(doubt)
    return found.remover


def _in_turn(first: Plan[Picture], second: Plan[Picture], window: Picture, solve: Solve) -> Array:
    return second.restore(replace(window, pixels=first.restore(window, solve)), solve)


def plan_after_impulses(
    planner: Planner[Picture], survey: Survey[Picture], options: Options, solve: Solve
) -> Plan[Picture]:
    """The ``planner``'s plan, for the picture without its plain impulses."""
    if (remover := _plain_impulses(survey, options)) is None:
        return planner(survey, options, solve)
    first = remover.plan()
    samples = [replace(each, pixels=first.restore(each, solve)) for each in survey.samples]
    second = planner(replace(survey, samples=samples), options, solve)
    return replace(
        second,
        restore=partial(_in_turn, first, second),
        margin=first.margin + second.margin,
        settings={**first.settings, **second.settings},
        findings={**second.findings, **first.findings},
    )
