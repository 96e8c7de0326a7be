"""Enlarging a picture."""

import math
from functools import partial
from typing import Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._estimate.levels import tidy
from .._estimate.noise import estimate_noise
from .._pipeline.checkpoint import Call
from .._pipeline.front import task
from .._pipeline.options import Options, RunKeywords, TaskKeywords
from .._pipeline.picture import Lazy, Picture, as_picture
from .._pipeline.plan import Form, Plan, Solve
from .._pipeline.regulariser import Regulariser
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from ..model import arrays
from ..model.arrays import Array
from ..model.energies import Energy
from ..model.filtered import Filtered
from .shared.axes import Axes, accuracies, is_flat, solve_axes

#: How far the picture may still drift, and the noise below which smoothing costs more detail than
#: it removes noise. Both are shares of the contrast, fitted on Set12 and drawings.
_DRIFT, _FAINT_NOISE = 0.012, 0.02


def _interpolated(plane: Array, factor: int) -> Array:
    """Linearly, between the centres of the blocks."""
    for _ in range(2):
        places = np.clip((np.arange(factor * len(plane)) + 0.5) / factor - 0.5, 0, len(plane) - 1)
        before = np.minimum(places.astype(int), len(plane) - 2)
        plane = (plane[before] + (places - before)[:, None] * (plane[before + 1] - plane[before])).T
    return plane


def _plan(
    survey: Survey[Picture],
    options: Options,
    _: Solve,
    factor: int,
    lam: float | None,
    sigma: float | None,
) -> Plan[Picture]:
    levels, taps = survey.levels, np.full((factor, factor), 1 / factor**2)
    noise = estimate_noise(
        survey.windows(), "auto", None if sigma is None else sigma / levels.contrast
    )
    sigmas = noise.blotches
    if sigma is None:
        sigmas = noise.certainty * sigmas**2 / (sigmas + _FAINT_NOISE)
    lams = np.array([tidy(4 * factor / max(each, 0.001)) for each in sigmas])
    lams = lams if lam is None else lam * (lams / lams[0])
    regulariser = Regulariser.choose(options, "tsc", factor, damping=0.4)

    def restore(window: Picture, solve: Solve) -> Array:
        values, used = window.values(levels), ~window.spared(levels).all(axis=2)
        mixed, axes = values @ noise.axes, Axes()
        trust = used / np.maximum(noise.gains_in(values)[..., 0], 0.1)
        for plane, lam in zip(np.moveaxis(mixed, -1, 0), lams, strict=True):
            guess = _interpolated(plane, factor)
            axes.append(
                guess
                if is_flat(plane)
                else regulariser.problem(Filtered(taps, factor, plane, lam, trust, guess))
            )
        large = solve_axes(axes, accuracies(mixed, _DRIFT), solve) @ noise.axes.T
        # A mean narrows a picture's range, so the result may rightly lie outside the input's.
        return window.keeping_spared(
            levels, levels.restored(large, window.pixels.dtype, clip=False), factor
        )

    settings = {"lam": float(lams[0]), "sigma": noise.sigma(levels), "factor": factor}
    margin = math.ceil(6 + 2 * regulariser.alpha / factor)
    return Plan(regulariser, restore, margin, settings=settings, findings=noise.findings(levels))


class _Keywords(TaskKeywords, total=False):
    lam: float | None
    sigma: float | None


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
@task
def upscale(
    image: ArrayLike,
    factor: int,
    channel_axis: int | None = None,
    *,
    lam: float | None = None,
    sigma: float | None = None,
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
    sigma : float, optional
        The standard deviation of white noise to remove, in the image's units. By default the noise
        is measured. 0 keeps it all.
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
    factor, picture = arrays.integer("factor", factor, 1), as_picture(image, channel_axis)
    planner = partial(
        _plan,
        factor=factor,
        lam=arrays.optional_number("lam", lam),
        sigma=arrays.optional_number("sigma", sigma),
    )
    call = Call("_choose_upscaling", planner.keywords | {"sigma": planner.keywords["sigma"] or 0.0})
    form = Form(picture.pixels.dtype, zoom=factor, overlap=12)
    return run_task(planner, picture, settings, call, channel_axis, form)
