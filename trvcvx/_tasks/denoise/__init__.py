"""Removing noise."""

from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from ..._estimate.noise import KINDS
from ..._pipeline.checkpoint import Call
from ..._pipeline.front.stack import Stack
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.picture import in_any_channel as in_any_channel
from ..._pipeline.plan import Accuracy as Accuracy
from ..._pipeline.plan import Form, Planner
from ..._pipeline.plan import Plan as Plan
from ..._pipeline.plan import Solve as Solve
from ..._pipeline.plan import Sparse as Sparse
from ..._pipeline.regulariser import Regulariser as Regulariser
from ..._pipeline.stages import Order
from ..._pipeline.survey import Survey as Survey
from ..._pipeline.task import task
from ..._tuning import Tuning as Tuning
from ...model import arrays
from ...model.arrays import Array as Array
from ...model.errors import InputError
from ...model.errors import warn_caller as warn_caller
from ..shared.bands import by_like_bands
from .impulses import plan_find_and_fill
from .l1 import plan_l1
from .mixed import plan_after_impulses
from .plan import plan_denoising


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
    options: Options,
) -> Order[Picture]:
    """Remove a camera's noise, photon noise, white noise, or impulses such as salt and pepper.

    This minimises ``F(u) + lam/2 ‖u - image‖²``, with ``F`` weighted by the noise's level at each
    pixel, and then restores texture from similar patches. Impulses are found, then inpainted; or,
    if ``lam`` is given, it minimises the paper's ``F(u) + lam ‖u - image‖₁``.

    Parameters
    ----------
    image : array
        2-D, or 3-D with ``channel_axis``; of any real dtype and range; NumPy or Dask. NaN and
        masked values are left as they are.
    noise : {"auto", "gaussian", "poisson", "impulse"}
        "auto" measures how the noise depends on brightness, frequency, colour and place, and
        first removes any plain impulses. "gaussian" is white. "poisson" is white, with a variance
        that grows linearly with brightness. "impulse" removes impulses alone, and more of them.
    channel_axis : int, optional
        The axis of colour, such as -1.
    lam : float, optional
        Larger stays closer to the input. With the image's range scaled to 1, try 10 to 60, or 2 to
        5 for impulses.
    sigma : float, optional
        The standard deviation of white Gaussian noise, in the image's units.
    adaptive : bool
        False returns the model's picture alone. True also undoes the bias of clipped values, and
        polishes; or with ``polish=False``, it smooths less at the edges that a first pass finds.
    polish : bool, optional
        Estimate the picture again from groups of patches that the model's picture shows to be
        alike. This restores texture. By default, as ``adaptive``.
    {shared}

    Returns
    -------
    array
        Of the image's shape and dtype, and within its range.

    References
    ----------
    Lebrun, Buades and Morel, "A nonlocal Bayesian image denoising algorithm", SIAM J. Imaging
    Sciences 6 (2013).

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> clean = np.tanh(np.mgrid[-20:20, -20:20].sum(axis=0))
    >>> noisy = clean + np.random.default_rng(0).normal(0, 0.2, clean.shape)
    >>> bool(np.std(trvcvx.denoise(noisy) - clean) < 0.06)
    True
    """
    lam = arrays.optional_number("lam", lam)
    sigma = arrays.optional_number("sigma", sigma)
    kind = arrays.choice("noise", noise, (*KINDS, "impulse"))
    if sigma is not None and kind in ("poisson", "impulse"):
        raise InputError('sigma describes Gaussian noise; drop it, or pass noise="gaussian"')
    planner: Planner[Picture]
    if kind == "impulse":
        planner = plan_find_and_fill if lam is None else partial(plan_l1, lam=lam)
        call = Call("choose_impulse_removal", {"lam": lam})
    else:
        given: dict[str, Any] = {"lam": lam, "sigma": sigma, "adaptive": bool(adaptive)}
        polishes = bool(adaptive if polish is None else polish)
        planner = partial(plan_denoising, kind=kind, polish=polishes, **given)
        if kind == "auto" and polishes and lam is None and sigma is None:
            planner = partial(plan_after_impulses, planner)
        given |= {"polish": polish, "poisson": kind == "poisson" or None}
        call = Call("_choose_denoising", given)
    stack = Stack.of(image, channel_axis, options.axes)
    return Order(by_like_bands(planner), stack, options, call, Form(stack.dtype))
