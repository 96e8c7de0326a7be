"""Removing Gaussian noise."""

import math
from functools import partial
from typing import Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._estimate.colour import principal_axes
from .._estimate.levels import tidy
from .._estimate.noise import channel_noise, detail_over_noise
from .._pipeline.checkpoint import Call
from .._pipeline.options import Options, RunKeywords, TaskKeywords, documented
from .._pipeline.picture import Lazy, Picture, channels_last
from .._pipeline.plan import Plan, Planner, Solve
from .._pipeline.regulariser import Regulariser
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from ..model import arrays
from ..model.arrays import Array
from ..model.data_terms import L2, DataTerm
from ..model.energies import Energy
from ..model.errors import InputError
from .denoise_impulses import plan_find_and_fill, plan_l1
from .shared.axes import (
    faintness,
    solve_axes,
    weight_from_pilot,
)

#: Less noise than this share of the contrast is rounding, and is left alone.
_NEGLIGIBLE_NOISE = 1e-4
#: The first pass stays closer to the input.
_PILOT_LAM_FACTOR = 1.6


def _lam_for(planes: list[Array], sigma: float) -> float:
    """From 0.85 / sigma for a blank picture to 2 / sigma for one whose detail dwarfs its noise."""
    if sigma <= _NEGLIGIBLE_NOISE:
        return math.inf
    detail = detail_over_noise(planes, sigma)
    return tidy((0.85 + 1.15 * detail / (detail + 0.17)) / sigma)


def _terms(mixed: Array, lams: Array) -> list[DataTerm | Array]:
    return [
        L2(plane, lam) if np.isfinite(lam + faint) else plane
        for plane, lam, faint in zip(np.moveaxis(mixed, -1, 0), lams, faintness(mixed), strict=True)
    ]


def _plan(
    survey: Survey[Picture],
    options: Options,
    _: Solve,
    lam: float | None,
    sigma: float | None,
    adaptive: bool,
) -> Plan[Picture]:
    levels, windows = survey.levels, survey.windows()
    axes = principal_axes(windows)
    if sigma is None:
        sigmas = np.array([tidy(level) for level in channel_noise(windows, axes)])
    else:
        sigmas = np.full(len(axes), sigma / levels.contrast)
    lams = np.array(
        [_lam_for([w @ axis for w in windows], s) for axis, s in zip(axes.T, sigmas, strict=True)]
    )
    if lam is not None:
        # The weaker axes of colour keep their proportion to the first.
        lams = np.array(
            [lam * each / lams[0] if max(each, lams[0]) < math.inf else lam for each in lams]
        )
    regulariser = Regulariser.choose(options, "trv", 3.0)

    def restore(window: Picture, solve: Solve) -> Array:
        if lams.min() == math.inf:
            return window.pixels
        mixed, weight = levels.normalised(window.pixels) @ axes, None
        slacks = faintness(mixed)
        if adaptive and sigmas.max() > _NEGLIGIBLE_NOISE:
            terms = _terms(mixed, lams * _PILOT_LAM_FACTOR)
            weight = weight_from_pilot(terms, slacks, regulariser, solve, sigmas.max() / 2)
        slacks[0] = 1
        smooth = solve_axes(_terms(mixed, lams), slacks, regulariser, solve, weight)
        return levels.restored(smooth @ axes.T, window.pixels.dtype)

    # Stronger smoothing reaches further.
    margin = math.ceil(10 + 2 * regulariser.alpha + min(48, 40 / max(lams.min(), 1e-9)))
    settings = {
        "noise": "gaussian",
        "sigma": tidy(float(np.sqrt(np.mean(sigmas**2))) * levels.contrast),
        "lam": float(lams[0]) if np.isfinite(lams[0]) else None,
        "adaptive": adaptive,
    }
    return Plan(regulariser, restore, margin, settings=settings)


class _Keywords(TaskKeywords, total=False):
    lam: float | None
    sigma: float | None
    adaptive: bool


@overload
def denoise(
    image: Lazy, noise: str = ..., channel_axis: int | None = ..., **keywords: Unpack[_Keywords]
) -> Lazy: ...
@overload
def denoise(
    image: ArrayLike,
    noise: str = ...,
    channel_axis: int | None = ...,
    *,
    full_output: Literal[False] = ...,
    **keywords: Unpack[_Keywords],
) -> Array: ...
@overload
def denoise(
    image: ArrayLike,
    noise: str = ...,
    channel_axis: int | None = ...,
    *,
    full_output: Literal[True],
    **keywords: Unpack[_Keywords],
) -> tuple[Array, Report]: ...
@overload
def denoise(
    image: ArrayLike,
    noise: str = ...,
    channel_axis: int | None = ...,
    *,
    full_output: bool,
    **keywords: Unpack[_Keywords],
) -> Array | tuple[Array, Report]: ...
@documented
def denoise(
    image: ArrayLike,
    noise: str = "gaussian",
    channel_axis: int | None = None,
    *,
    lam: float | None = None,
    sigma: float | None = None,
    adaptive: bool = True,
    energy: str | Energy | None = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Unpack[RunKeywords],
) -> Result:
    """Remove Gaussian noise, or impulses such as salt and pepper.

    For Gaussian noise this minimises ``F(u) + lam/2 ‖u - image‖²``. Impulses are found, then
    inpainted; or, if ``lam`` is given, it minimises the paper's ``F(u) + lam ‖u - image‖₁``.

    Parameters
    ----------
    image : array
        2-D, or 3-D with ``channel_axis``; of any real dtype and range; NumPy or Dask.
    noise : {"gaussian", "impulse"}
    channel_axis : int, optional
    lam : float, optional
        Larger stays closer to the input. It is per pixel of length, with the image's range scaled
        to 1: about 10 to 60 for Gaussian noise, and 2 to 5 for impulses.
    sigma : float, optional
        The Gaussian noise's standard deviation, in the image's units. Estimated if not given.
    adaptive : bool
        For Gaussian noise, weight ``F`` down at the edges that a rough first pass finds.
    {shared}

    Returns
    -------
    array
        Of the image's shape and dtype, and within its range.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> clean = np.tanh(np.mgrid[-20:20, -20:20].sum(axis=0))
    >>> noisy = clean + np.random.default_rng(0).normal(0, 0.2, clean.shape)
    >>> bool(np.std(trvcvx.denoise(noisy) - clean) < 0.06)
    True
    """
    settings = Options.parse(
        energy=energy, alpha=alpha, n_theta=n_theta, full_output=full_output, **options
    )
    lam, sigma = arrays.optional_number("lam", lam), arrays.optional_number("sigma", sigma)
    planner: Planner[Picture]
    if arrays.choice("noise", noise, ("gaussian", "impulse")) == "gaussian":
        planner = partial(_plan, lam=lam, sigma=sigma, adaptive=bool(adaptive))
        call = Call("_choose_denoising", planner.keywords)
    elif sigma is None:
        planner = plan_find_and_fill if lam is None else partial(plan_l1, lam=lam)
        call = Call("choose_impulse_removal", {"lam": lam})
    else:
        raise InputError('sigma describes Gaussian noise; drop it, or pass noise="gaussian"')
    return run_task(
        planner, Picture(channels_last(image, channel_axis)), settings, call, channel_axis
    )
