"""Removing noise."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .._estimate.edges import detail_over_noise
from .._estimate.levels import Levels, tidy, to_dtype
from .._estimate.noise import KINDS, NEGLIGIBLE, Noise, estimate_noise
from .._pipeline.checkpoint import Call
from .._pipeline.front import task
from .._pipeline.options import Options, RunKeywords, TaskKeywords
from .._pipeline.picture import Lazy, Picture, as_picture
from .._pipeline.plan import Plan, Planner, Solve
from .._pipeline.regulariser import Regulariser
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from .._refine.counts import rounded_keeping_total, with_counts_of
from .._refine.patch_groups import SIDE, has_groups, regrouped
from ..model import arrays
from ..model.arrays import Array
from ..model.data_terms import L2
from ..model.energies import Energy
from ..model.errors import InputError
from .denoise_impulses import plan_find_and_fill, plan_l1
from .shared.axes import Axes, accuracies, is_flat, solve_axes, weight_from_pilot

# Fitted on Set12, every second PolyU crop, and simulated cameras and photon counts.
#: The photons in a bright pixel between which noise turns from single photons to ordinary grain.
_FEW_PHOTONS = (6, 60)
#: For grain and for single photons: lam times the noise's level, the share of the noise that is
#: left in the polish's guide, and the blur, in pixels, after the polish.
_LAM_FACTORS, _LEFT_IN, _BLURS = (1.6, 1.3), (0.3, 0.15), (0.0, 0.4)
#: How far a solve may still drift, in units of the noise. A polish needs only a rough guide.
_DRIFTS = {True: 1.5, False: 0.03}
#: With no weight to spare its edges, a solve must stay closer to the input.
_PLAIN_LAM_FACTOR = 1.6


@dataclass(frozen=True)
class _Denoiser:
    levels: Levels
    noise: Noise
    regulariser: Regulariser
    #: For each axis of colour; infinite where there is no noise to remove.
    lams: Array
    adaptive: bool
    #: The factor on the noise's level in the polish, or 0 for no polish.
    polish: float
    #: From 0 for ordinary noise to 1 for a few photons a pixel.
    sparseness: float

    def __call__(self, window: Picture, solve: Solve) -> Array:
        levels, noise = self.levels, self.noise
        if self.lams.min() == math.inf:
            return window.pixels
        values, used = window.values(levels), np.atleast_3d(~window.spared(levels).all(axis=2))
        mixed = values @ noise.axes
        smooth = self._smoothed(mixed, noise.gains_in(values), used[..., 0], solve)
        if self.polish and has_groups(mixed.shape):
            smooth = self._polished(
                np.where(used, mixed, smooth), smooth, window.origin, solve.threads
            )
        smooth = smooth @ noise.axes.T
        if self.adaptive:
            smooth = with_counts_of(values, smooth) if self.sparseness else noise.unclipped(smooth)
        result = levels.restored(smooth, float)
        if self.adaptive and window.pixels.dtype.kind in "iu":
            result = rounded_keeping_total(result, window.origin)
        return window.keeping_spared(levels, to_dtype(result, window.pixels.dtype))

    def _problems(
        self, mixed: Array, trust: Array | float, regulariser: Regulariser, weights: Array | None
    ) -> Axes:
        return [
            regulariser.problem(
                L2(plane, lam * trust), None if weights is None else weights[..., axis]
            )
            if lam < math.inf and not is_flat(plane)
            else plane
            for axis, (plane, lam) in enumerate(
                zip(np.moveaxis(mixed, -1, 0), self.lams, strict=True)
            )
        ]

    def _smoothed(self, mixed: Array, gains: Array, used: Array, solve: Solve) -> Array:
        """The model's picture."""
        noise, trust = self.noise, 1.0 if used.all() else used
        # Smoothing follows the noise through the weight, since a varying lam would move the total.
        weights = None if noise.is_even else gains
        unit = min(noise.deviations[0], 1.6 / max(self.lams[0], 1.6))
        needs = accuracies(mixed, _DRIFTS[bool(self.polish)] * unit)
        if self.adaptive and not self.polish and noise.deviations.max() > NEGLIGIBLE:
            pilots = self._problems(
                mixed, trust * _PLAIN_LAM_FACTOR, self.regulariser.rough(), weights
            )
            weights = (
                gains * weight_from_pilot(pilots, needs, solve, noise.blotches.max() / 2)[..., None]
            )
        needs[0] = needs[0]._replace(slack=1)
        return solve_axes(self._problems(mixed, trust, self.regulariser, weights), needs, solve)

    def _polished(
        self, mixed: Array, smooth: Array, origin: tuple[int, int], threads: int
    ) -> Array:
        noise, gains = self.noise, self.noise.gains(smooth @ self.noise.axes.T)
        if noise.is_counted:
            # Where less than one is expected, a single photon must not pass for detail.
            gains = np.maximum(gains, noise.step / np.maximum(noise.deviations, NEGLIGIBLE))
        covariances = [self.polish**2 * each for each in noise.covariances(SIDE)]
        left_in = float(np.interp(self.sparseness, (0, 1), _LEFT_IN))
        finer = regrouped(mixed, smooth, gains, covariances, left_in, origin, threads)
        blur = np.interp(self.sparseness, (0, 1), _BLURS)
        return ndimage.gaussian_filter(finer, (blur, blur, 0)) if blur else finer


def _sparseness(noise: Noise, windows: list[Array]) -> float:
    if noise.kind != "poisson":
        return 0.0
    values = np.concatenate([window[np.isfinite(window)] for window in windows])
    brightest = np.quantile(values[:: len(values) // 20_000 | 1], 0.9)
    photons = brightest**2 / max(
        float(noise.curve(brightest)) * np.mean(noise.deviations**2), 1e-24
    )
    return tidy(float(np.interp(np.log(photons + 1e-9), np.log(_FEW_PHOTONS), (1, 0))))


def _lams(noise: Noise, windows: list[Array], polish: bool, sparseness: float) -> Array:
    lams = np.full(len(noise.axes), math.inf)
    for index in np.flatnonzero(noise.deviations > NEGLIGIBLE):
        sigma, factor = noise.blotches[index], float(np.interp(sparseness, (0, 1), _LAM_FACTORS))
        if not polish:
            # From 0.85 for a blank picture to 2 for one whose detail dwarfs its noise.
            detail = detail_over_noise([window @ noise.axes[:, index] for window in windows], sigma)
            factor = 0.85 + 1.15 * detail / (detail + 0.17)
        lams[index] = tidy(factor / sigma)
    return lams


def _plan(
    survey: Survey[Picture],
    options: Options,
    _: Solve,
    kind: str,
    lam: float | None,
    sigma: float | None,
    adaptive: bool,
    polish: bool,
) -> Plan[Picture]:
    levels, windows = survey.levels, survey.windows()
    noise = estimate_noise(windows, kind, None if sigma is None else sigma / levels.contrast)
    polish = bool(polish and has_groups(survey.shape) and noise.deviations[0] > NEGLIGIBLE)
    sparseness = _sparseness(noise, windows)
    lams, strength = _lams(noise, windows, polish, sparseness), 1.0
    if not (adaptive or polish):
        lams = np.vectorize(tidy)(_PLAIN_LAM_FACTOR * lams)
    if lam is not None and lams[0] < math.inf:
        # The weaker axes of colour keep their proportion to the first, and so does the polish.
        strength = min(lams[0] / max(lam, 1e-9), 1e3)
        lams = lam * np.where(lams < math.inf, lams / lams[0], 1)
    elif lam is not None:
        lams[:] = lam
    regulariser = Regulariser.choose(options, "trv", 3.0, n_theta=8 if polish else 16)
    restore = _Denoiser(levels, noise, regulariser, lams, adaptive, polish * strength, sparseness)
    # Stronger smoothing reaches further.
    margin = math.ceil(10 + 2 * regulariser.alpha + min(48, 40 / max(lams.min(), 1e-9)))
    settings = {
        "noise": noise.kind,
        "sigma": noise.sigma(levels),
        "lam": float(lams[0]) if np.isfinite(lams[0]) else None,
        "adaptive": adaptive,
        "polish": polish,
    }
    return Plan(
        regulariser,
        restore,
        margin + polish * SIDE,
        settings=settings,
        findings=noise.findings(levels),
    )


class _Keywords(TaskKeywords, total=False):
    lam: float | None
    sigma: float | None
    adaptive: bool
    polish: bool | None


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
@task
def denoise(
    image: ArrayLike,
    noise: str = "auto",
    channel_axis: int | None = None,
    *,
    lam: float | None = None,
    sigma: float | None = None,
    adaptive: bool = True,
    polish: bool | None = None,
    energy: str | Energy | None = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Unpack[RunKeywords],
) -> Result:
    """Remove a camera's noise, photon noise, white noise, or impulses such as salt and pepper.

    This minimises ``F(u) + lam/2 ‖u - image‖²``, with ``F`` weighted by the noise's level at each
    pixel, and then polishes the result. Impulses are found, then inpainted; or, if ``lam`` is
    given, it minimises the paper's ``F(u) + lam ‖u - image‖₁``.

    Parameters
    ----------
    image : array
        2-D, or 3-D with ``channel_axis``; of any real dtype and range; NumPy or Dask. NaN and
        masked values are left as they are.
    noise : {"auto", "gaussian", "poisson", "impulse"}
        "auto" measures how the noise depends on brightness, frequency and colour. "gaussian" is
        white. "poisson" is white, with a variance in step with brightness, at any gain and offset.
    channel_axis : int, optional
    lam : float, optional
        Larger stays closer to the input. It is per pixel of length, with the image's range scaled
        to 1: about 10 to 60, and 2 to 5 for impulses.
    sigma : float, optional
        The standard deviation of white Gaussian noise, in the image's units.
    adaptive : bool
        False solves the plain model, and leaves it at that. True polishes it, or else weights
        ``F`` down at the edges that a rough first pass finds, and undoes the bias of clipping.
    polish : bool, optional
        Estimate the picture again from groups of patches that the model's picture shows to be
        alike. This restores texture. By default, as ``adaptive``.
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
    kind = arrays.choice("noise", noise, (*KINDS, "impulse"))
    if sigma is not None and kind in ("poisson", "impulse"):
        raise InputError('sigma describes Gaussian noise; drop it, or pass noise="gaussian"')
    planner: Planner[Picture]
    if kind == "impulse":
        planner = plan_find_and_fill if lam is None else partial(plan_l1, lam=lam)
        call = Call("choose_impulse_removal", {"lam": lam})
    else:
        given = {"lam": lam, "sigma": sigma, "adaptive": bool(adaptive)}
        planner = partial(
            _plan,
            kind=kind,
            lam=lam,
            sigma=sigma,
            adaptive=bool(adaptive),
            polish=bool(adaptive if polish is None else polish),
        )
        call = Call(
            "_choose_denoising", given | {"polish": polish, "poisson": kind == "poisson" or None}
        )
    return run_task(planner, as_picture(image, channel_axis), settings, call, channel_axis)
