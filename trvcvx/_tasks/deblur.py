"""Undoing a known blur."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .._estimate.blur import noise_under_blur, rings, wiener_guess
from .._estimate.borders import BORDERS, as_if_open, padded_like, recognise
from .._estimate.edges import edge_weight
from .._estimate.highlights import clipped_highlights, without_undershoot
from .._estimate.holes import dilated
from .._estimate.levels import Levels, tidy
from .._estimate.noise import Noise, estimate_noise
from .._estimate.psf import without_ground
from .._pipeline.checkpoint import Call
from .._pipeline.front import task
from .._pipeline.options import Options, RunKeywords, TaskKeywords
from .._pipeline.picture import Lazy, Picture, as_picture, is_lazy
from .._pipeline.plan import Accuracy, Form, Plan, Solve
from .._pipeline.regulariser import Regulariser
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from .._threads import check_cancelled
from ..model import arrays
from ..model.arrays import Array
from ..model.energies import Energy
from ..model.errors import InputError, warn_caller
from ..model.filtered import Filtered
from ..model.problem import Bounds
from .shared.axes import Axes, accuracies, is_flat, solve_axes

# Fitted on Set12, blurred in several ways.
#: The power of the noise's level by which lam falls.
_NOISE_POWER = 1.65
#: No blur is known exactly, so no picture is trusted as if its noise were less than this.
_LEAST_NOISE = 0.002
#: The slope, in contrast per pixel, at which an edge costs half as much.
_HALF_SLOPE = 0.045
#: How far the picture may still drift, at the noise that settles soonest. Less leaves more detail
#: to resolve, and more leaves the regulariser more to do.
_DRIFT, _EASIEST_NOISE = 0.008, 0.01
#: The first pass only locates edges, so it may be this much rougher.
_PILOT_SLACK = 3
#: The part of a window that is searched for signs of a wrong PSF.
_CHECKED_SIDE = 320


def _lam_for(psf: Array, sigma: float, adaptive: bool) -> float:
    """The more pixels a blur averages, the harder the data must pull. Cheaper edges need less."""
    pull = (625 if adaptive else 1150) * float((psf**2).sum()) ** -0.38
    return tidy(pull * (0.01 / sigma) ** _NOISE_POWER)


@dataclass(frozen=True)
class _Deblurrer:
    levels: Levels
    noise: Noise
    regulariser: Regulariser
    psf: Array
    #: For each axis of colour: the noise's level, and lam.
    sigmas: Array
    lams: Array
    adaptive: bool
    dtype: str

    @property
    def overhang(self) -> list[tuple[int, int]]:
        """How far the scene reaches beyond the picture, on each side."""
        return [((size - 1) // 2, size // 2) for size in self.psf.shape]

    def __call__(self, window: Picture, solve: Solve) -> Array:
        levels, noise, psf = self.levels, self.noise, self.psf
        values = window.values(levels)
        highlights = clipped_highlights(values, psf, self.sigmas[0], self.sigmas[0] > _LEAST_NOISE)
        check_cancelled()
        used = ~(highlights | window.spared(levels).any(axis=2))
        mixed, gains = values @ noise.axes, self._gains(values)
        scene = np.dstack(
            [
                wiener_guess(mixed[..., axis], psf, sigma * gains.max())
                for axis, sigma in enumerate(self.sigmas)
            ]
        )
        check_cancelled()
        # There are no negative counts.
        is_lit = noise.kind == "poisson" and levels.black >= 0
        darkest = -levels.black / levels.contrast if is_lit else -np.inf
        bounds = (darkest, None) if is_lit and mixed.shape[2] == 1 else None
        trust, ratio = used / gains**_NOISE_POWER, self.sigmas[0] / _EASIEST_NOISE
        drift = _DRIFT * max(min(ratio, 1 / ratio) ** 0.5, 0.45)
        for slack in (_PILOT_SLACK, 1) if self.adaptive else (1,):
            needs = [Accuracy(slack * drift, slack * need.slack) for need in accuracies(mixed, 0)]
            scene = solve_axes(
                self._problems(mixed, trust, scene, self._weight(scene, highlights), bounds),
                needs,
                solve,
            )
        self._check(
            scene[..., 0],
            np.where(used & ~dilated(highlights, max(psf.shape)), mixed[..., 0], np.nan),
            gains,
        )
        (top, _), (left, _) = self.overhang
        sharp = np.maximum(
            scene[top:, left:][: len(mixed), : mixed.shape[1]] @ noise.axes.T, darkest
        )
        sharp = without_undershoot(sharp, values, highlights, psf) if highlights.any() else sharp
        # Blur narrows a picture's range, so the result may rightly lie outside the input's.
        result = window.keeping_spared(levels, levels.restored(sharp, self.dtype, clip=False))
        return result.astype(self.dtype, copy=False)

    def _gains(self, values: Array) -> Array:
        """The noise's, made the same on both sides of an edge, which they would otherwise move."""
        gains = self.noise.gains_in(values)[..., 0]
        if self.noise.is_even:
            return gains
        return np.asarray(
            ndimage.uniform_filter(ndimage.maximum_filter(np.maximum(gains, 0.1), 7), 7)
        )

    def _weight(self, scene: Array, highlights: Array) -> Array | None:
        """Level lines cost less at edges, and next to nothing in a highlight of unknown height."""
        weight = edge_weight(scene, _HALF_SLOPE) if self.adaptive else None
        if highlights.any():
            return np.where(
                np.pad(highlights, self.overhang, "edge"), 0.01, 1 if weight is None else weight
            )
        return weight

    def _problems(
        self, mixed: Array, trust: Array, scene: Array, weight: Array | None, bounds: Bounds | None
    ) -> Axes:
        axes = Axes()
        for axis, lam in enumerate(self.lams):
            plane, guess = mixed[..., axis], scene[..., axis]
            data = Filtered(self.psf[::-1, ::-1], 1, plane, lam, trust, guess)
            axes.append(
                np.full(guess.shape, plane.mean())
                if is_flat(plane)
                else self.regulariser.problem(data, weight, bounds)
            )
        return axes

    def _check(self, scene: Array, plane: Array, gains: Array) -> None:
        top, left = (max(0, side - _CHECKED_SIDE) // 2 for side in plane.shape)
        part = np.s_[top : top + _CHECKED_SIDE, left : left + _CHECKED_SIDE]
        rows, columns = np.add(plane[part].shape, self.psf.shape) - 1
        # A smaller lam than the noise asks for leaves more unexplained, and is meant to.
        sigma = self.sigmas[0] * max(
            1, _lam_for(self.psf, self.sigmas[0], self.adaptive) / max(self.lams[0], 1e-9)
        )
        if rings(
            scene[top:, left:][:rows, :columns],
            plane[part],
            self.psf,
            sigma * np.maximum(gains[part], 1),
        ):
            warn_caller(
                "the picture does not look blurred by this PSF, so the result may ring; check the "
                "PSF's width and direction, try a narrower one, or give a larger sigma",
            )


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
    levels, windows = survey.levels, survey.windows()
    noise = estimate_noise(windows, "auto", None if sigma is None else sigma / levels.contrast)
    noise, found = noise_under_blur(noise, windows, psf) if sigma is None else (noise, noise.white)
    sigmas = np.array([max(tidy(each), _LEAST_NOISE) for each in found])
    lams = np.array([_lam_for(psf, each, adaptive) for each in sigmas])
    lams = lams if lam is None else lam * (lams / lams[0])
    regulariser = Regulariser.choose(options, "trv", 3.0)
    return Plan(
        regulariser,
        _Deblurrer(levels, noise, regulariser, psf, sigmas, lams, adaptive, dtype),
        margin=math.ceil(10 + 2 * regulariser.alpha + 2 * max(psf.shape)),
        settings={
            "lam": float(lams[0]),
            "sigma": tidy(found[0] * levels.contrast),
            "border": border,
            "adaptive": adaptive,
        },
        findings=noise.findings(levels),
    )


def _checked_psf(psf: ArrayLike, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """As it was given and as it is used, each with a sum of 1."""
    given = arrays.real_array("psf", psf).astype(float)
    arrays.check_finite("psf", given)
    if given.ndim != 2 or not given.sum() > 0:
        raise InputError(
            f"psf has shape {given.shape} and sum {given.sum():g}; "
            "pass a 2-D picture of how one bright point spreads, with a sum above 0"
        )
    if given.shape[0] > shape[0] or given.shape[1] > shape[1]:
        raise InputError(
            f"psf is {given.shape[0]} × {given.shape[1]} pixels and the picture only {shape[0]} × "
            f"{shape[1]}; crop the PSF to its spot, and check that the two are not swapped"
        )
    spot, fault = without_ground(given)
    if fault:
        warn_caller(f"the PSF {fault}; give it bright on 0 to use it as it is")
    return given / given.sum(), spot / spot.sum()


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
@task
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
        A ground that it lies on is taken away, with a warning.
    channel_axis : int, optional
    lam : float, optional
        Larger is sharper and noisier. With the image's range scaled to 1, about 100 to 10 000.
    sigma : float, optional
        The standard deviation of white noise, in the image's units. By default the noise is
        measured, with its dependence on brightness, and JPEG's.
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
    picture = as_picture(image, channel_axis)
    pixels, (given, kernel) = picture.pixels, _checked_psf(psf, picture.pixels.shape)
    if arrays.choice("border", border, BORDERS) == "auto":
        border = (
            "open" if is_lazy(pixels) or picture.blank is not None else recognise(pixels, kernel)
        )
    observed, frame = as_if_open(pixels, kernel, border)
    blank = None if picture.blank is None else padded_like(picture.blank, kernel, border)
    if border == "zero" and blank is not None:
        observed = np.where(blank, pixels, observed)  # No-data must not be brightened.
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
    call = Call("_choose_deblurring", planner.keywords | {"psf": given})
    return run_task(
        planner, replace(picture, pixels=observed, blank=blank), settings, call, channel_axis, form
    )
