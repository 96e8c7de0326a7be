"""Enlarging a picture."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._estimate.levels import rounded
from .._estimate.noise import estimate_noise
from .._pipeline.checkpoint import Call
from .._pipeline.front.stack import Stack
from .._pipeline.options import Options
from .._pipeline.picture import Picture
from .._pipeline.plan import Form, Plan, Solve
from .._pipeline.regulariser import Regulariser
from .._pipeline.stages import Order
from .._pipeline.survey import Survey
from .._pipeline.task import task
from .._tuning import Tuning
from ..model import arrays
from ..model.arrays import Array
from ..model.filtered import Filtered
from .shared.axes import Axes, accuracies, is_flat, solve_axes


class tuning(Tuning):
    """Fitted on Set12 and drawings. Noise and drift are shares of the contrast."""

    lam_by_noise = 4  # lam times the noise's level, for each unit of the factor
    faint_noise = 0.02  # below this, smoothing costs more detail than it removes noise
    least_noise = 0.001
    least_gain = 0.1
    damping = 0.4
    drift = 0.012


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
    levels = survey.levels
    taps = np.full((factor, factor), 1 / factor**2)
    noise = estimate_noise(
        survey.windows(), "auto", None if sigma is None else sigma / levels.contrast
    )
    sigmas = noise.low_frequency
    if sigma is None:
        sigmas = noise.certainty * sigmas**2 / (sigmas + tuning.faint_noise)
    lams = np.array(
        [rounded(tuning.lam_by_noise * factor / max(each, tuning.least_noise)) for each in sigmas]
    )
    lams = lams if lam is None else lam * (lams / lams[0])
    regulariser = Regulariser.choose(options, "tsc", factor, damping=tuning.damping)

    def restore(window: Picture, solve: Solve) -> Array:
        values = window.values(levels)
        used = window.used(levels)
        mixed = values @ noise.axes
        axes = Axes()
        trust = used / np.maximum(noise.gains_in(values)[..., 0], tuning.least_gain)
        for plane, lam in zip(np.moveaxis(mixed, -1, 0), lams, strict=True):
            guess = _interpolated(plane, factor)
            axes.append(
                guess
                if is_flat(plane)
                else regulariser.problem(Filtered(taps, factor, plane, lam, trust, guess))
            )
        large = solve_axes(axes, accuracies(mixed, tuning.drift), solve) @ noise.axes.T
        # A mean narrows a picture's range, so the result may rightly lie outside the input's.
        return window.passed_through(
            levels, levels.restored(large, window.pixels.dtype, clip=False), factor
        )

    settings = {"lam": float(lams[0]), "sigma": noise.sigma(levels), "factor": factor}
    margin = math.ceil(6 + 2 * regulariser.alpha / factor)
    return Plan(regulariser, restore, margin, settings=settings, findings=noise.findings(levels))


@task
def upscale(
    image: ArrayLike,
    factor: int,
    channel_axis: int | None = None,
    *,
    lam: float | None = None,
    sigma: float | None = None,
    options: Options,
) -> Order[Picture]:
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
    factor = arrays.integer("factor", factor, 1)
    stack = Stack.of(image, channel_axis, options.axes)
    sigma = arrays.optional_number("sigma", sigma)
    planner = partial(_plan, factor=factor, lam=arrays.optional_number("lam", lam), sigma=sigma)
    call = Call("_choose_upscaling", planner.keywords | {"sigma": sigma or 0.0})
    return Order(planner, stack, options, call, Form(stack.dtype, zoom=factor, overlap=12))
