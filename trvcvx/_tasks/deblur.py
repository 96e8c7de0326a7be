"""Undoing a known blur."""

import math
from functools import partial
from typing import Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._estimate.borders import BORDERS, as_if_open, recognise
from .._estimate.colour import principal_axes
from .._estimate.levels import tidy
from .._pipeline.checkpoint import Call
from .._pipeline.options import Options, RunKeywords, TaskKeywords, documented
from .._pipeline.picture import Lazy, Picture, channels_last, is_lazy
from .._pipeline.plan import Form, Plan, Solve
from .._pipeline.regulariser import Regulariser
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from ..model import arrays
from ..model.arrays import Array
from ..model.energies import Energy
from ..model.errors import InputError
from .shared.axes import (
    faintness,
    least_squares_terms,
    relative_noise,
    solve_axes,
    weight_from_pilot,
)
from .shared.operators import blur_operator

#: No blur is known exactly, so no picture is trusted as if its noise were less than this.
_LEAST_NOISE = 0.002
#: The slope, in contrast per pixel, at which an edge costs half as much.
_HALF_SLOPE = 0.06


def _plan(
    survey: Survey[Picture],
    options: Options,
    _: Solve,
    psf: Array,
    border: str,
    dtype: str,
    lam: float | None,
    sigma: float | None,
    adaptive: bool,
) -> Plan[Picture]:
    levels, axes = survey.levels, principal_axes(survey.windows())
    noise = relative_noise(survey, axes, sigma)
    # The more pixels a blur averages, the harder the data must pull. Edges that cost less need
    # less of a pull.
    pull = (735 if adaptive else 1150) * float((psf**2).sum()) ** -0.38
    chosen = tidy(pull * (0.01 / max(noise, _LEAST_NOISE)) ** 1.65) if lam is None else lam
    regulariser = Regulariser.choose(options, "trv", 3.0)

    def restore(window: Picture, solve: Solve) -> Array:
        mixed, weight = levels.normalised(window.pixels) @ axes, None
        rows, columns, _ = mixed.shape
        scene = (rows + psf.shape[0] - 1, columns + psf.shape[1] - 1)
        terms = least_squares_terms(blur_operator(psf, (rows, columns)), mixed, chosen, scene)
        slacks = faintness(mixed)
        if adaptive:
            weight = weight_from_pilot(terms, slacks, regulariser, solve, _HALF_SLOPE)
        sharp = solve_axes(terms, slacks, regulariser, solve, weight)
        top, left = ((size - 1) // 2 for size in psf.shape)
        # Blur narrows a picture's range, so the result may rightly lie outside the input's.
        return levels.restored(
            sharp[top : top + rows, left : left + columns] @ axes.T, dtype, clip=False
        )

    margin = math.ceil(10 + 2 * regulariser.alpha + 2 * max(psf.shape))
    settings = {
        "lam": chosen,
        "sigma": tidy(noise * levels.contrast),
        "border": border,
        "adaptive": adaptive,
    }
    return Plan(regulariser, restore, margin, settings=settings)


def _checked_psf(psf: ArrayLike) -> Array:
    kernel = arrays.real_array("psf", psf).astype(float)
    arrays.check_finite("psf", kernel)
    if kernel.ndim != 2 or not kernel.sum() > 0:
        raise InputError(
            f"psf has shape {kernel.shape} and sum {kernel.sum():g}; "
            "pass a 2-D picture of how one bright point spreads, with a sum above 0"
        )
    return np.asarray(kernel / kernel.sum())


class _Keywords(TaskKeywords, total=False):
    lam: float | None
    sigma: float | None
    border: str
    adaptive: bool


@overload
def deblur(
    image: Lazy, psf: ArrayLike, channel_axis: int | None = ..., **keywords: Unpack[_Keywords]
) -> Lazy: ...
@overload
def deblur(
    image: ArrayLike,
    psf: ArrayLike,
    channel_axis: int | None = ...,
    *,
    full_output: Literal[False] = ...,
    **keywords: Unpack[_Keywords],
) -> Array: ...
@overload
def deblur(
    image: ArrayLike,
    psf: ArrayLike,
    channel_axis: int | None = ...,
    *,
    full_output: Literal[True],
    **keywords: Unpack[_Keywords],
) -> tuple[Array, Report]: ...
@overload
def deblur(
    image: ArrayLike,
    psf: ArrayLike,
    channel_axis: int | None = ...,
    *,
    full_output: bool,
    **keywords: Unpack[_Keywords],
) -> Array | tuple[Array, Report]: ...
@documented
def deblur(
    image: ArrayLike,
    psf: ArrayLike,
    channel_axis: int | None = None,
    *,
    lam: float | None = None,
    sigma: float | None = None,
    border: str = "auto",
    adaptive: bool = True,
    energy: str | Energy | None = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Unpack[RunKeywords],
) -> Result:
    """Undo a known blur, by minimising ``F(u) + lam/2 ‖psf * u - image‖²``.

    Parameters
    ----------
    image : array
        2-D, or 3-D with ``channel_axis``; of any real dtype and range; NumPy or Dask.
    psf : array
        The 2-D point spread function, centred on index ``shape // 2``. It is scaled to sum to 1.
    channel_axis : int, optional
    lam : float, optional
        Larger is sharper and noisier. With the image's range scaled to 1, about 100 to 10 000.
    sigma : float, optional
        The noise's standard deviation, in the image's units. Estimated if not given.
    border : {"auto", "open", "wrap", "zero"}
        What the blur drew on beyond the frame: unknown scenery, as a camera does, the opposite
        side, or zeros. "auto" tells them apart, and means "open" for a Dask array.
    adaptive : bool
        Weight ``F`` down at the edges that a rough first pass finds.
    {shared}

    Returns
    -------
    array
        Of the image's shape and dtype.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> from scipy.ndimage import uniform_filter
    >>> edge = np.repeat([[0.0] * 12 + [1.0] * 12], 16, axis=0)
    >>> sharp = trvcvx.deblur(uniform_filter(edge, 5), np.ones((5, 5)))
    >>> bool(np.abs(sharp - edge).max() < 0.05)
    True
    """
    settings = Options.parse(
        energy=energy, alpha=alpha, n_theta=n_theta, full_output=full_output, **options
    )
    kernel, pixels = _checked_psf(psf), channels_last(image, channel_axis)
    if arrays.choice("border", border, BORDERS) == "auto":
        border = "open" if is_lazy(pixels) else recognise(pixels, kernel)
    observed, frame = as_if_open(pixels, kernel, border)
    planner = partial(
        _plan,
        psf=kernel,
        border=border,
        dtype=pixels.dtype.str,
        lam=arrays.optional_number("lam", lam),
        sigma=arrays.optional_number("sigma", sigma),
        adaptive=bool(adaptive),
    )
    overhang = (kernel.shape[0] - 1, kernel.shape[1] - 1)
    form = Form(pixels.dtype, overhang=overhang, overlap=16 + 2 * max(kernel.shape), frame=frame)
    call = Call("_choose_deblurring", planner.keywords)
    return run_task(planner, Picture(observed), settings, call, channel_axis, form)
