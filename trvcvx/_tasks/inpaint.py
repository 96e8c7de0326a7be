"""Filling holes in a picture."""

import math
from functools import partial
from typing import Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._estimate.colour import principal_axes
from .._estimate.levels import Levels
from .._pipeline.checkpoint import Call
from .._pipeline.cutting import hole_depths
from .._pipeline.options import Options, RunKeywords, TaskKeywords, documented
from .._pipeline.picture import Lazy, Picture, with_holes
from .._pipeline.plan import Plan, Solve, Sparse
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from .._refine.kriging import Index, polished
from ..model.arrays import Array
from ..model.energies import Energy
from .shared.filling import fill, regulariser_for_gaps


def _known(levels: Levels, pixels: Array, unknown: Array) -> Array:
    return levels.normalised(np.where(unknown, pixels.dtype.type(0), pixels))


def _with_polished_fills(levels: Levels, picture: Picture, fills: Array, deadline: float) -> Array:
    pixels, unknown, result = picture.pixels, picture.missing, picture.pixels.copy()

    def read(index: Index) -> Array:
        return np.where(unknown[index], fills[index], _known(levels, pixels[index], unknown[index]))

    for index, values in polished(read, picture.holes, pixels.shape[2], picture.origin, deadline):
        # A pixel that lacks only some channels has borrowed their detail from the others.
        values = np.where(unknown[index].all(axis=1, keepdims=True), values, fills[index])
        result[index] = np.where(
            unknown[index], levels.restored(values, pixels.dtype), pixels[index]
        )
    return result


def _plan(survey: Survey[Picture], options: Options, _: Solve, polish: bool) -> Plan[Picture]:
    levels, axes = survey.levels, principal_axes(survey.windows())
    regulariser = regulariser_for_gaps(options, survey.gap)

    def restore(window: Picture, solve: Solve) -> Array:
        pixels, unknown = window.pixels, window.missing
        fills = fill(_known(levels, pixels, unknown), unknown, axes, regulariser, solve).astype(
            np.float32
        )
        # Fills stay unrounded until they are polished, so that every dtype gives the same result.
        if polish:
            return fills
        return np.where(unknown, levels.restored(fills.astype(float), pixels.dtype), pixels)

    def backdrop(picture: Picture) -> Array:
        return np.zeros(picture.pixels.shape, np.float32) if polish else picture.pixels.copy()

    # The less is known, the further one must look. Sparse scratches need little context.
    reach = 1.25 + 8 * min(survey.unknown_share, 0.3)
    return Plan(
        regulariser,
        restore,
        margin=max(6, math.ceil(reach * regulariser.alpha)),
        settings={"polish": polish},
        findings={"filled": survey.unknown_share},
        sparse=Sparse(lambda picture: hole_depths(picture.holes), backdrop),
        refine=partial(_with_polished_fills, levels) if polish else None,
    )


class _Keywords(TaskKeywords, total=False):
    polish: bool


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
@documented
def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    channel_axis: int | None = None,
    *,
    polish: bool = True,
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
        NaN, infinite and masked values.
    channel_axis : int, optional
    polish : bool
        Then estimate the holes again by kriging, with the local spectrum of the model's picture.
        This restores some fine detail. False returns the model's minimiser.
    {shared}

    Returns
    -------
    array
        Of the image's shape and dtype. Known pixels are unchanged, and the rest are within their
        range.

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
    planner = partial(_plan, polish=bool(polish))
    call = Call("_choose_inpainting", planner.keywords)
    return run_task(planner, with_holes(image, mask, channel_axis), settings, call, channel_axis)
