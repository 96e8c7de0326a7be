"""Noise of a kind that was not named: plain impulses go first, and then whatever grain is left."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._estimate.impulses.specks import ground_of
from ..._estimate.strokes.skeleton import RING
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

    # A spike is this high, and this many times as high as is usual round it.
    least_height, above_grain = 0.15, 8
    # All its neighbours lie on its ground, to within this share of its height: in the quick look,
    # which print must not pass, and afterwards.
    levels = (0.25, 0.5)
    visible = 0.02  # spikes count if they change the picture by this much, RMS
    fewest = 12
    explained = 0.6  # the share of their energy that must go with the impulses
    # With less than this share of it in the dark or the bright ones, they have one sign.
    least_side = 0.05
    fewest_values = 24


def _spikes(window: Array, level: float) -> Array:
    """The heights of the lone values that no grain explains, up to 1, and 0 elsewhere."""
    values = np.asarray(window, np.float32)
    offsets = values - ground_of(values)
    heights = np.abs(offsets)
    least = np.maximum(tuning.least_height, tuning.above_grain * ground_of(heights))
    is_spike = heights > least
    rows, columns, channels = at = np.nonzero(is_spike)
    padded = np.pad(values, [(1, 1), (1, 1), (0, 0)], "reflect")
    gaps = [abs(padded[1 + rows + y, 1 + columns + x, channels] - values[at]) for y, x in RING]
    is_spike[at] = np.abs(np.divide(gaps, heights[at]) - 1).max(axis=0) < level
    return np.where(is_spike, offsets.clip(-1, 1), 0)


def _spikes_in(windows: list[Array], level: float) -> Array:
    return np.concatenate([_spikes(window, level).ravel() for window in windows])


def _are_visible(spikes: Array) -> bool:
    return bool(np.count_nonzero(spikes) >= tuning.fewest and spikes.std() > tuning.visible)


def _has_spikes(survey: Survey[Picture]) -> bool:
    """A quick look, which spares most pictures the search for impulses."""
    windows = survey.contents(survey.typical)
    share = _ENOUGH / sum(window.size for window in windows)
    margins = [max(0, round((1 - share) * len(window) / 2) - 4) for window in windows]
    strips = [window[n : len(window) - n] for window, n in zip(windows, margins, strict=True)]
    return _are_visible(_spikes_in(strips, tuning.levels[0]))


def _impulses_among_spikes(found: Diagnosis) -> Array | None:
    """Their heights. None if they are few, or may be the picture's own dots or a sensor's gaps."""
    if found.has_own_dots or found.remover.clumped or found.remover.kept:
        return None
    spikes = _spikes_in(found.windows, tuning.levels[1])
    pairs = zip(found.windows, found.mended, strict=True)
    removed = spikes * np.concatenate([(window != mended).ravel() for window, mended in pairs])
    is_most = removed @ removed > tuning.explained * (spikes @ spikes)
    return removed if is_most and _are_visible(removed) else None


def _are_counts(survey: Survey[Picture]) -> bool:
    """With so few different values, a spike may be one photon."""
    return all(len(np.unique(each.pixels)) < tuning.fewest_values for each in survey.samples)


def _plain_impulses(survey: Survey[Picture], options: Options) -> Remover | None:
    """Those that are beyond doubt. Of one sign alone, they may be readings of another kind."""
    found = diagnose(survey, options) if _has_spikes(survey) else None
    if found is None or (heights := _impulses_among_spikes(found)) is None:
        return None
    remover = found.remover
    # In bytes, a value at the range's end is far likelier an impulse than a mark of missing data.
    may_mark = survey.samples[0].pixels.itemsize > 1
    pepper_value, salt_value = found.ends
    dark = np.square(heights.clip(max=0)).sum() / (heights @ heights)
    if dark > 1 - tuning.least_side and may_mark and stands_apart(survey, pepper_value):
        return None
    if dark < tuning.least_side:
        _, salt, random = remover.impulses.densities
        if _are_counts(survey):
            return None
        if remover.specks or salt <= random or (may_mark and stands_apart(survey, salt_value)):
            warn_caller(
                "lone bright pixels were not removed as impulses, since they may be stars, single "
                'photons or marks of missing data; if they are impulses, pass noise="impulse"'
            )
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
