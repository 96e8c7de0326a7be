"""Noise of a kind that was not named: plain impulses go first, and then whatever grain is left."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._estimate.impulses.context import bounded
from ..._estimate.impulses.detection import lone_heights
from ..._estimate.noise.white import rough_level
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Plan, Planner, Solve
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.errors import warn_caller
from .impulses import Diagnosis, Remover, diagnose, stands_apart

#: Impulses fall everywhere, so this many values show them.
_ENOUGH = 60_000


class tuning(Tuning):
    """Checked on all the corpus's kinds. Heights are shares of the contrast."""

    above_grain = 5  # in its deviations: a lone value that stands out by this much is a spike
    # More grain than this may be dense impulses. Unlike grain, they spare this share of places.
    most_grain, calmest = 0.07, 0.12
    visible = 0.02  # spikes count if they change the picture by this much, RMS
    fewest = 12
    explained = 0.6  # the share of their energy that must go with the impulses
    # With less than this share of it in the dark or the bright ones, they have one sign.
    least_side = 0.05
    # Among fewer values than this a spike may be a photon, unless this share are salt or pepper.
    fewest_values, pure = 24, 0.8


def _spikes(windows: list[Array], grain: float) -> Array:
    """The heights of the lone values that the ``grain`` does not explain, and 0 elsewhere."""
    heights = np.concatenate(list(map(lone_heights, windows)), axis=None)
    values = np.concatenate(windows, axis=None)
    # Heights are measured within bounds, and no grain reaches beyond those.
    is_beyond = abs(values - bounded(values)) > grain + 1e-6
    return np.where((heights > tuning.above_grain * grain) | is_beyond, heights.clip(max=1), 0)


def _are_visible(spikes: Array) -> bool:
    return bool(np.count_nonzero(spikes) >= tuning.fewest and spikes.std() > tuning.visible)


def _has_spikes(survey: Survey[Picture]) -> bool:
    """A quick look, which spares most pictures the search for impulses."""
    windows = survey.contents(survey.typical)
    share = _ENOUGH / sum(window.size for window in windows)
    margins = [max(0, round((1 - share) * len(window) / 2) - 4) for window in windows]
    strips = [window[n : len(window) - n] for window, n in zip(windows, margins, strict=True)]
    grain = rough_level(strips)
    if grain > tuning.most_grain:
        grain = max(rough_level(strips, tuning.calmest), tuning.most_grain)
    return _are_visible(_spikes(strips, grain))


def _warn_of_lone_pixels(might_be: str) -> None:
    warn_caller(
        f"lone pixels were not removed as impulses, since they may be {might_be}; if they are "
        'impulses, pass noise="impulse"'
    )


def _impulses_among_spikes(found: Diagnosis, are_counts: bool) -> Array | None:
    """Their signed heights. None if they are few, or may be photons or the picture's own dots."""
    spikes = _spikes(found.windows, rough_level(found.mended))
    values, mended = (np.concatenate(each, axis=None) for each in (found.windows, found.mended))
    heights, energy = spikes * np.sign(values - mended), spikes @ spikes
    at_ends = spikes[found.remover.impulses.kinds(values) < 2]
    if not _are_visible(heights) or (are_counts and at_ends @ at_ends <= tuning.pure * energy):
        return None
    if found.has_own_dots or heights @ heights < tuning.explained * energy:
        _warn_of_lone_pixels("a dither's dots, or fine detail")
        return None
    return np.asarray(heights)


def _plain_impulses(survey: Survey[Picture], options: Options) -> Remover | None:
    """Those that are beyond doubt. Of one sign alone, they may be readings of another kind."""
    if not _has_spikes(survey):
        return None
    found = diagnose(survey, options)
    are_counts = all(len(np.unique(each.pixels)) < tuning.fewest_values for each in survey.samples)
    if (heights := _impulses_among_spikes(found, are_counts)) is None:
        return None
    remover = found.remover
    # In bytes, a value at the range's end is far likelier an impulse than a mark of missing data.
    may_mark = survey.samples[0].pixels.itemsize > 1
    pepper_value, salt_value = found.ends
    dark = np.square(heights.clip(max=0)).sum() / (heights @ heights)
    if min(dark, 1 - dark) < tuning.least_side and (remover.clumped or remover.kept):
        return None
    if dark > 1 - tuning.least_side and may_mark and stands_apart(survey, pepper_value):
        return None
    if dark < tuning.least_side:
        _, salt, random = remover.impulses.densities
        if are_counts:
            return None
        if remover.specks or salt <= random or (may_mark and stands_apart(survey, salt_value)):
            _warn_of_lone_pixels("stars, single photons or marks of missing data")
            return None
    for doubt in found.doubts:
        warn_caller(doubt)
    return remover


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
