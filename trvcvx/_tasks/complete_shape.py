"""Completing a binary shape where it is hidden."""

import math
from functools import partial
from typing import Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .._estimate.levels import tidy
from .._estimate.outlines import stroke_width
from .._pipeline.checkpoint import Call
from .._pipeline.cutting import depths_to_fill
from .._pipeline.front import task
from .._pipeline.options import Options, RunKeywords, TaskKeywords
from .._pipeline.picture import Lazy, Picture, with_holes
from .._pipeline.plan import Form, Plan, Solve, Sparse
from .._pipeline.regulariser import Regulariser
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from .._refine.membership import decided
from ..model.arrays import Array
from ..model.data_terms import L2
from ..model.energies import Energy
from .shared.shapes import shape_backdrop, shape_result


def _membership(
    values: Array, gap: Array, regulariser: Regulariser, blur: float, solve: Solve
) -> Array:
    inside, known = values > 0.5, (~gap).astype(float)
    if inside[~gap].all() or not inside.any():
        return np.where(gap, float(inside[~gap][0]), values)
    # Only what is known is blurred. The bounds keep each known pixel on its own side.
    cover = ndimage.gaussian_filter(known, blur, mode="constant")
    target = ndimage.gaussian_filter(values, blur, mode="constant")
    # A loose fit lets the lines straighten a staircase, but thin strokes need a close one.
    # Sparse marks must pull as hard as a solid region would.
    reach = max(regulariser.alpha, 4.0)
    density = np.maximum(ndimage.uniform_filter(known, int(reach)), 0.01)
    lam = 0.15 * (2 / blur) ** 1.3 * reach * known / density
    data = L2(target / np.maximum(cover, 1e-9), lam)
    bounds = np.where(inside & ~gap, 0.5, 0), np.where(inside | gap, 1, 0.5)
    return decided(solve(regulariser.problem(data, bounds=bounds)), inside, gap)


def _plan(survey: Survey[Picture], options: Options, _: Solve, soft: bool) -> Plan[Picture]:
    levels, alpha = survey.levels, min(max(4.5 * survey.gap, 4.0), 50.0)
    # Across a long gap, a line that snaps to the nearest orientation ends visibly off course.
    regulariser = Regulariser.choose(options, "tsc", alpha, n_theta=64 if alpha > 16 else 32)
    # Enough to melt the staircase, but not to merge strokes or to outreach a narrow gap.
    blur = tidy(min(max(min(stroke_width(survey.windows()), survey.gap) / 4, 0.7), 2.0))

    def restore(window: Picture, solve: Solve) -> Array:
        pixels, gap = window.pixels, window.unusable(levels)[..., 0]
        values = np.where(gap, 0, window.values(levels)[..., 0])
        membership = _membership(values, gap, regulariser, blur, solve)
        side = np.where(values > 0.5, np.maximum(membership, 0.501), np.minimum(membership, 0.499))
        result = shape_result(np.where(gap, membership, side), levels, pixels.dtype, soft)
        return result if soft else np.where(window.missing, result, pixels)

    return Plan(
        regulariser,
        restore,
        margin=math.ceil(8 + regulariser.alpha / 2),
        settings={"blur": blur},
        findings={"filled": survey.unknown_share},
        sparse=Sparse(depths_to_fill, partial(shape_backdrop, levels, soft)),
    )


class _Keywords(TaskKeywords, total=False):
    soft: bool


@overload
def complete_shape(
    shape: Lazy, mask: ArrayLike | None = ..., **keywords: Unpack[_Keywords]
) -> Lazy: ...
@overload
def complete_shape(
    shape: ArrayLike,
    mask: ArrayLike | None = ...,
    *,
    full_output: Literal[False] = ...,
    **keywords: Unpack[_Keywords],
) -> Array: ...
@overload
def complete_shape(
    shape: ArrayLike,
    mask: ArrayLike | None = ...,
    *,
    full_output: Literal[True],
    **keywords: Unpack[_Keywords],
) -> tuple[Array, Report]: ...
@overload
def complete_shape(
    shape: ArrayLike,
    mask: ArrayLike | None = ...,
    *,
    full_output: bool,
    **keywords: Unpack[_Keywords],
) -> Array | tuple[Array, Report]: ...
@task
def complete_shape(
    shape: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    soft: bool = False,
    energy: str | Energy | None = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Unpack[RunKeywords],
) -> Result:
    """Complete a two-level shape where it is hidden, by continuing its outline smoothly.

    Parameters
    ----------
    shape : array
        2-D, dark on light or light on dark, of any real dtype; NumPy or Dask.
    mask : array, optional
        True where the shape is unknown. By default, where it is NaN.
    soft : bool
        Return a float32 membership from 0 (dark) to 1 (light), whose level 1/2 is the outline
        between pixels. ``save_outline`` takes it.
    {shared}

    Returns
    -------
    array
        Of the input's dtype. Known pixels are unchanged, and the rest take its two levels.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> y, x = np.mgrid[-24:24, -24:24]
    >>> bar, gap = abs(y) < 4, abs(x) < 10
    >>> np.array_equal(trvcvx.complete_shape(bar & ~gap, gap), bar)
    True
    """
    settings = Options.parse(
        energy=energy, alpha=alpha, n_theta=n_theta, full_output=full_output, **options
    )
    picture, planner = with_holes(shape, mask, None, "shape"), partial(_plan, soft=bool(soft))
    form = Form(np.float32 if soft else picture.pixels.dtype, overlap=64)
    return run_task(
        planner, picture, settings, Call("_choose_completion", planner.keywords), form=form
    )
