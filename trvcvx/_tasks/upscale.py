"""Enlarging a picture."""

import math
from functools import partial
from typing import Literal, Unpack, overload

from numpy.typing import ArrayLike

from .._estimate.colour import principal_axes
from .._estimate.levels import tidy
from .._pipeline.checkpoint import Call
from .._pipeline.options import Options, RunKeywords, TaskKeywords, documented
from .._pipeline.picture import Lazy, Picture, channels_last
from .._pipeline.plan import Form, Plan, Solve
from .._pipeline.regulariser import Regulariser
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from ..model import arrays
from ..model.arrays import Array
from ..model.energies import Energy
from .shared.axes import (
    faintness,
    least_squares_terms,
    relative_noise,
    solve_axes,
)
from .shared.operators import block_mean


def _plan(
    survey: Survey[Picture],
    options: Options,
    _: Solve,
    factor: int,
    lam: float | None,
    sigma: float,
) -> Plan[Picture]:
    levels, axes = survey.levels, principal_axes(survey.windows())
    noise = relative_noise(survey, axes, sigma)
    chosen = tidy(4 * factor / max(noise, 0.001)) if lam is None else lam
    regulariser = Regulariser.choose(options, "tsc", factor, damping=0.4)

    def restore(window: Picture, solve: Solve) -> Array:
        mixed = levels.normalised(window.pixels) @ axes
        rows, columns, _ = mixed.shape
        scene = (factor * rows, factor * columns)
        terms = least_squares_terms(block_mean(factor, (rows, columns)), mixed, chosen, scene)
        large = solve_axes(terms, faintness(mixed), regulariser, solve)
        # A mean narrows a picture's range, so the result may rightly lie outside the input's.
        return levels.restored(large @ axes.T, window.pixels.dtype, clip=False)

    settings = {"lam": chosen, "sigma": tidy(noise * levels.contrast), "factor": factor}
    return Plan(
        regulariser, restore, math.ceil(6 + 2 * regulariser.alpha / factor), settings=settings
    )


class _Keywords(TaskKeywords, total=False):
    lam: float | None
    sigma: float


@overload
def upscale(
    image: Lazy, factor: int, channel_axis: int | None = ..., **keywords: Unpack[_Keywords]
) -> Lazy: ...
@overload
def upscale(
    image: ArrayLike,
    factor: int,
    channel_axis: int | None = ...,
    *,
    full_output: Literal[False] = ...,
    **keywords: Unpack[_Keywords],
) -> Array: ...
@overload
def upscale(
    image: ArrayLike,
    factor: int,
    channel_axis: int | None = ...,
    *,
    full_output: Literal[True],
    **keywords: Unpack[_Keywords],
) -> tuple[Array, Report]: ...
@overload
def upscale(
    image: ArrayLike,
    factor: int,
    channel_axis: int | None = ...,
    *,
    full_output: bool,
    **keywords: Unpack[_Keywords],
) -> Array | tuple[Array, Report]: ...
@documented
def upscale(
    image: ArrayLike,
    factor: int,
    channel_axis: int | None = None,
    *,
    lam: float | None = None,
    sigma: float = 0.0,
    energy: str | Energy | None = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Unpack[RunKeywords],
) -> Result:
    """Enlarge a picture, with edges that are sharp and free of steps.

    Minimises ``F(u) + lam/2 ‖A u - image‖²``, where ``A`` takes the mean of each block of
    ``factor × factor`` pixels.

    Parameters
    ----------
    image : array
        2-D, or 3-D with ``channel_axis``; of any real dtype and range; NumPy or Dask.
    factor : int
    channel_axis : int, optional
    lam : float, optional
        Larger stays closer to the input, whose range is scaled to 1.
    sigma : float
        The standard deviation of any noise to remove, in the image's units.
    {shared}

    Returns
    -------
    array
        Of the image's dtype, and ``factor`` times its height and width.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> trvcvx.upscale(np.tri(8, 6), 3).shape
    (24, 18)
    """
    settings = Options.parse(
        energy=energy, alpha=alpha, n_theta=n_theta, full_output=full_output, **options
    )
    factor, pixels = arrays.integer("factor", factor, 1), channels_last(image, channel_axis)
    planner = partial(
        _plan,
        factor=factor,
        lam=arrays.optional_number("lam", lam),
        sigma=arrays.number("sigma", sigma),
    )
    call, form = (
        Call("_choose_upscaling", planner.keywords),
        Form(pixels.dtype, zoom=factor, overlap=12),
    )
    return run_task(planner, Picture(pixels), settings, call, channel_axis, form)
