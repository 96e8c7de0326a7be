"""Mending broken curves, with no mask."""

import math
from functools import partial
from typing import Any, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._estimate.levels import tidy
from .._estimate.strokes.ends import End, stroke_ends
from .._estimate.strokes.pairing import along, paired
from .._estimate.strokes.paper import PATCH, Paper
from .._estimate.topology import changes
from .._pipeline.checkpoint import Call
from .._pipeline.front import task
from .._pipeline.options import Options, RunKeywords, TaskKeywords
from .._pipeline.picture import Lazy, Picture, as_picture
from .._pipeline.plan import Form, Plan, Solve
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from .._refine.ink import draw
from ..model import arrays
from ..model.arrays import Array
from ..model.energies import Energy
from ..model.errors import warn_caller
from .shared.bridges import bridge, regulariser_for_strokes

#: The default ``max_gap``: this many pixels, or this many widths of a stroke if that is more.
_GAP, _GAP_IN_WIDTHS = 16.0, 4.0
#: An end that points at the side of a stroke may be a true one, so it gets only a share of the gap:
#: the more, the more of the ends round it were breaks.
_TO_A_SIDE, _BROKEN = (0.25, 0.7), (0.4, 0.8)


def _bare_runs(ink: Array) -> Array:
    """Where each run of bare paper starts and stops, in pixels, from samples at every half."""
    return np.asarray(np.flatnonzero(np.diff(np.r_[True, ink, True])).reshape(-1, 2) / 2)


def _leaves(end: End, shape: tuple[int, ...]) -> bool:
    """Whether the stroke only goes out of the picture."""
    beyond = end.tip + (1.5 * end.width + 0.5) * end.direction
    return not (0 <= beyond.real <= shape[0] - 1 and 0 <= beyond.imag <= shape[1] - 1)


def _to_a_side(end: End, ink: Array, reach: float) -> Array | None:
    """The line straight on from an end to a stroke that it all but touches."""
    length = math.ceil(reach + 2 * end.width + 2)
    runs = _bare_runs(along(end.tip, end.tip + length * end.direction, ink))
    if not len(runs) or runs[0, 1] >= length or np.ptp(runs[0]) > reach:
        return None
    return np.array([end.tip, end.tip + runs[0, 1] * end.direction])


def _plan(
    survey: Survey[Picture], options: Options, _: Solve, max_gap: float | None
) -> Plan[Picture]:
    levels, regulariser = survey.levels, regulariser_for_strokes(options)
    paper = Paper.of(windows := survey.windows())
    if not paper.is_plain(windows):
        warn_caller(
            "this looks like a photograph, and not strokes on paper, so the new ink may be "
            "meaningless; trace its curves first, with a ridge filter or a threshold"
        )
    elif paper.is_speckled(windows):
        warn_caller(
            "the picture is so speckled that specks may be joined like strokes; remove them "
            "first, for instance with scikit-image's remove_small_objects"
        )
    longest = tidy(max(_GAP, _GAP_IN_WIDTHS * paper.width)) if max_gap is None else max_gap
    # A bridge may pass over crumbs of ink that are too short to have a direction.
    reach = 2 * (longest + paper.width + 1)

    def restore(window: Picture, solve: Solve) -> Array:
        spared = window.unusable(levels)[..., 0]
        values = np.where(spared, np.nan, window.values(levels)[..., 0])
        ground = paper.ground(values)
        strength = np.nan_to_num(paper.strength(values, ground))
        ink, drawn = paper.ink(strength), np.zeros(strength.shape)

        def bareness(first: End, second: End) -> tuple[float, float] | None:
            runs = np.ptp(_bare_runs(along(first.tip, second.tip, ink)), axis=1)
            if not len(runs) or runs.max() > longest + 0.5:
                return None
            covered = abs(second.tip - first.tip) - runs.sum() - first.width - second.width
            return runs.sum() / longest, max(covered, 0)

        ends = [end for end in stroke_ends(strength, ink) if not _leaves(end, ink.shape)]
        pairs, single = paired(ends, reach, bareness)
        for first, second in pairs:
            # At a junction, the other stroke's ink inflates the width.
            width = float(np.mean([end.width for end in (first, second) if end.is_free]))
            tone = (first.tone + second.tone) / 2 if paper.is_shaded else first.tone
            draw(drawn, bridge(first, second, regulariser, solve), width, tone, paper.is_shaded)
        mended = ink | paper.ink(drawn)
        for end, broken in single:
            share = float(np.interp(broken, _BROKEN, _TO_A_SIDE))
            if (line := _to_a_side(end, mended, share * longest)) is not None:
                draw(drawn, line, end.width, end.tone, paper.is_shaded)
        result = levels.restored(paper.shade(drawn, ground)[..., None], window.pixels.dtype)
        is_new = (drawn > strength) & ~spared & (paper.is_shaded | (strength == 0))
        return np.where(is_new[..., None], result, window.pixels)

    return Plan(
        regulariser,
        restore,
        margin=math.ceil(reach + 2 * paper.width + 12) + (0 if paper.is_even else PATCH),
        settings={"max_gap": longest},
        findings={"width": tidy(paper.width), "ink": "dark" if paper.is_light else "light"},
    )


def _ink_changes(before: Array, after: Array) -> dict[str, Any]:
    before, after = (each[..., 0].astype(float) for each in (before, after))
    middle = np.nanmin(before) / 2 + np.nanmax(before) / 2
    return changes(before > middle, after > middle)


@overload
def close_gaps(
    shape: Lazy, max_gap: float | None = ..., **keywords: Unpack[TaskKeywords]
) -> Lazy: ...
@overload
def close_gaps(
    shape: ArrayLike,
    max_gap: float | None = ...,
    *,
    full_output: Literal[False] = ...,
    **keywords: Unpack[TaskKeywords],
) -> Array: ...
@overload
def close_gaps(
    shape: ArrayLike,
    max_gap: float | None = ...,
    *,
    full_output: Literal[True],
    **keywords: Unpack[TaskKeywords],
) -> tuple[Array, Report]: ...
@overload
def close_gaps(
    shape: ArrayLike,
    max_gap: float | None = ...,
    *,
    full_output: bool,
    **keywords: Unpack[TaskKeywords],
) -> Array | tuple[Array, Report]: ...
@task
def close_gaps(
    shape: ArrayLike,
    max_gap: float | None = None,
    *,
    energy: str | Energy | None = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Unpack[RunKeywords],
) -> Result:
    """Mend the breaks in drawn or traced curves, with no mask.

    Ends are paired by the odds that one stroke joins them. The model then finds each curve, and it
    is drawn at the width and tone of its strokes. An end with no partner stays as it is, unless it
    points at a stroke that it all but touches.

    Parameters
    ----------
    shape : array
        2-D, binary or anti-aliased, of any real dtype; NumPy or Dask. The paper may be dark or
        light, and unevenly lit.
    max_gap : float, optional
        The longest break to close, in pixels. By default 16, or four widths of a stroke if that
        is more.
    {shared}

    Returns
    -------
    array
        Of the input's dtype, with ink added and none taken away. The report's findings give the
        ``area``, ``pieces`` and ``holes`` before and after.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> y, x = np.mgrid[-12:12, -30:30]
    >>> line = abs(y) < 2
    >>> np.array_equal(trvcvx.close_gaps(line & (abs(x) > 5)), line)
    True
    """
    settings = Options.parse(
        energy=energy, alpha=alpha, n_theta=n_theta, full_output=full_output, **options
    )
    max_gap = None if max_gap is None else arrays.number("max_gap", max_gap, positive=True)
    picture, planner = as_picture(shape, None, "shape"), partial(_plan, max_gap=max_gap)
    form = Form(picture.pixels.dtype, overlap=max(64, math.ceil(3 * (max_gap or 0))))
    call = Call("close_gaps", planner.keywords)
    return run_task(planner, picture, settings, call, form=form, compare=_ink_changes)
