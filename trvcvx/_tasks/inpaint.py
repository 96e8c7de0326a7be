"""Filling holes in a picture."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._estimate.colour import principal_axes
from .._estimate.holes import chosen_holes, known_steps
from .._estimate.levels import tidy
from .._pipeline.checkpoint import Call
from .._pipeline.cutting import depths_to_fill
from .._pipeline.front import task
from .._pipeline.options import Options, RunKeywords, TaskKeywords
from .._pipeline.picture import Lazy, Picture, either, is_lazy, is_masked, with_holes
from .._pipeline.plan import Plan, Solve, Sparse
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from ..model import arrays
from ..model.arrays import Array
from ..model.energies import Energy
from ..model.errors import InputError
from .inpaint_polish import with_polish, with_surfaces
from .shared.filling import Filler, regulariser_for_gaps


def _plan(
    survey: Survey[Picture], options: Options, _: Solve, polish: bool, depth: bool
) -> Plan[Picture]:
    levels, windows = survey.levels, survey.windows()
    steps = known_steps(windows)
    roughness = tidy(float(np.median(steps)))
    regulariser = regulariser_for_gaps(options, survey.gap)
    # The polish estimates every axis again, with the detail of the first.
    skimps = polish and options.settles and options.n_theta is None
    filler = Filler(regulariser, principal_axes(windows), roughness, skimps)
    refine = partial(with_polish, levels, filler.axes[:, 0]) if polish else None
    if depth:
        refine = partial(with_surfaces, levels, 2 * float(np.quantile(steps, 0.9)))

    def restore(window: Picture, solve: Solve) -> Array:
        pixels, unusable = window.pixels, window.unusable(levels)
        values = levels.normalised(np.where(unusable, pixels.dtype.type(0), pixels))
        fills = filler(values, unusable & ~unusable.all(axis=(0, 1)), window.holes, solve).astype(
            np.float32
        )
        # Fills stay unrounded until they are refined, so that every dtype gives the same result.
        if refine:
            return fills
        return np.where(window.missing, levels.restored(fills.astype(float), pixels.dtype), pixels)

    def backdrop(picture: Picture) -> Array:
        return np.zeros(picture.pixels.shape, np.float32) if refine else picture.pixels.copy()

    # The less is known, the further one must look. Sparse scratches need little context.
    reach = 1.25 + 8 * min(survey.unknown_share, 0.3)
    return Plan(
        regulariser,
        restore,
        margin=max(6, math.ceil(reach * regulariser.alpha)),
        settings={"polish": polish and not depth, "depth": depth},
        findings={"filled": survey.unknown_share},
        sparse=Sparse(depths_to_fill, backdrop, is_banded=True),
        refine=refine,
    )


def _with_chosen_holes(picture: Picture, inner_only: bool, max_hole: int | None) -> Picture:
    """The holes that are not to be filled become blank."""
    holes: Any = picture.missing.any(axis=2)
    outside: Any = holes & False if picture.blank is None else picture.blank.any(axis=2)
    if is_lazy(holes) or is_lazy(outside):
        import dask.array as da

        # A hole may span any number of chunks, so one worker sees the whole mask.
        whole = [da.asarray(each).rechunk(-1) for each in (holes, outside)]
        chosen = da.map_blocks(
            chosen_holes, *whole, inner_only, max_hole, meta=np.empty((0, 0), bool)
        )
        chosen = chosen.rechunk(getattr(picture.pixels, "chunks", ("auto", "auto"))[:2])[..., None]
    else:
        chosen = chosen_holes(holes, outside, inner_only, max_hole)[..., None]
    return replace(
        picture,
        unknown=picture.missing & chosen,
        blank=either(picture.missing & ~chosen, picture.blank),
    )


class _Keywords(TaskKeywords, total=False):
    polish: bool
    inner_only: bool
    max_hole: int | None
    depth: bool


@overload
def inpaint(
    image: Lazy,
    mask: ArrayLike | None = ...,
    channel_axis: int | None = ...,
    **keywords: Unpack[_Keywords],
) -> Lazy: ...
@overload
def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = ...,
    channel_axis: int | None = ...,
    *,
    full_output: Literal[False] = ...,
    **keywords: Unpack[_Keywords],
) -> Array: ...
@overload
def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = ...,
    channel_axis: int | None = ...,
    *,
    full_output: Literal[True],
    **keywords: Unpack[_Keywords],
) -> tuple[Array, Report]: ...
@overload
def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = ...,
    channel_axis: int | None = ...,
    *,
    full_output: bool,
    **keywords: Unpack[_Keywords],
) -> Array | tuple[Array, Report]: ...
@task
def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    channel_axis: int | None = None,
    *,
    polish: bool = True,
    inner_only: bool = False,
    max_hole: int | None = None,
    depth: bool = False,
    energy: str | Energy | None = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Unpack[RunKeywords],
) -> Result:
    """Fill holes by continuing the picture's level lines through them.

    Minimises ``F(u)`` with the known pixels fixed. Edges and shading are carried across a gap;
    texture only across a narrow one. Only a window round each group of holes is solved.

    Parameters
    ----------
    image : array
        2-D, or 3-D with ``channel_axis``; of any real dtype and range; NumPy or Dask.
    mask : array, optional
        True where pixels are unknown, for all channels or for each. By default the holes are the
        NaN, infinite and masked values. Given a mask, NaN and masked values outside it stay.
    channel_axis : int, optional
    polish : bool
        Then estimate the holes again by kriging, with the local spectrum of the model's picture.
        This restores some fine detail. It also raises summits and sinks pits, which the model
        would leave level. False returns the model's picture.
    inner_only : bool
        Leave holes that reach the border, such as the surroundings of a survey.
    max_hole : int, optional
        Leave holes of more pixels than this.
    depth : bool
        For a depth map: put each point on one of the surfaces round its hole, and none between.
    {shared}

    Returns
    -------
    array
        Of the image's shape and dtype. Known pixels are unchanged, and the rest are within their
        range, but for summits and pits.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> image = np.repeat([0.0, 0.0, 0.0, 50.0, 50.0, 50.0], 12).reshape(6, 12)
    >>> image[:, 4:8] = np.nan
    >>> trvcvx.inpaint(image)[:, 5].round(-1)
    array([ 0.,  0.,  0., 50., 50., 50.])
    """
    settings = Options.parse(
        energy=energy, alpha=alpha, n_theta=n_theta, full_output=full_output, **options
    )
    picture = with_holes(image, mask, channel_axis)
    if depth and picture.pixels.shape[2] > 1:
        raise InputError("a depth map has one channel; pass that alone, or drop depth")
    max_hole = None if max_hole is None else arrays.integer("max_hole", max_hole, 1)
    if inner_only or max_hole is not None:
        picture = _with_chosen_holes(picture, bool(inner_only), max_hole)
        picture = replace(picture, is_masked=is_masked(image))
    planner = partial(_plan, polish=bool(polish), depth=bool(depth))
    given = {
        "polish": bool(polish),
        "depth": depth or None,
        "inner_only": inner_only or None,
        "max_hole": max_hole,
    }
    return run_task(planner, picture, settings, Call("_choose_inpainting", given), channel_axis)
