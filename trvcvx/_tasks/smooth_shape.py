"""Smoothing a ragged binary shape."""

import math
from functools import partial
from typing import Any, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .._estimate.levels import tidy
from .._estimate.outlines import flipped_share, raggedness, stroke_width, without_specks
from .._estimate.topology import changes
from .._pipeline.checkpoint import Call
from .._pipeline.front import task
from .._pipeline.options import Options, RunKeywords, TaskKeywords
from .._pipeline.picture import Lazy, Picture, as_picture
from .._pipeline.plan import Accuracy, Form, Plan, Solve, Sparse
from .._pipeline.regulariser import Regulariser
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from .._refine.membership import ironed, with_soft_rim
from ..model import arrays
from ..model.arrays import Array
from ..model.data_terms import L2
from ..model.energies import Energy
from .shared.shapes import shape_backdrop, shape_result

#: Heavier speckle needs a looser fit. A closer one than the first would let specks survive.
_FLIPPED_SHARES, _LAMS = (0.12, 0.15, 0.25, 0.33, 0.5), (3.5, 3.1, 2.1, 1.6, 1.0)


def _near_outlines(reach: int, picture: Picture) -> Array:
    """Far from any outline, nothing can change."""
    pixels = picture.pixels[..., 0]
    edges = np.zeros(pixels.shape, np.uint8)
    edges[1:] |= pixels[1:] != pixels[:-1]
    edges[:, 1:] |= pixels[:, 1:] != pixels[:, :-1]
    return np.asarray(ndimage.maximum_filter(edges, reach | 1))


def _plan(
    survey: Survey[Picture], options: Options, _: Solve, lam: float | None, soft: bool
) -> Plan[Picture]:
    levels, windows = survey.levels, survey.windows()
    flipped = flipped_share(windows)
    windows = without_specks(windows, flipped)
    # The more ragged and the larger a shape, the longer the reach over which it can be smoothed.
    blur = min(0.7 + 0.15 * raggedness(windows) * stroke_width(windows), 12.0)
    size = max(1.0, blur / 3)
    chosen = tidy(min(_LAMS[0] / size, float(np.interp(flipped, _FLIPPED_SHARES, _LAMS))))
    if lam is not None:
        chosen, blur = lam, blur * min(1.0, chosen / max(lam, 1e-9))
    regulariser, blur = Regulariser.choose(options, "tsc", 5 * size), tidy(blur)

    def restore(window: Picture, solve: Solve) -> Array:
        values = with_soft_rim(window.values(levels)[..., 0])
        first = solve(regulariser.problem(L2(values, chosen)), Accuracy(slack=4))
        # The first pass fades thin limbs. Adding back what it took away restores them.
        second = solve(regulariser.problem(L2(2 * values - first, chosen)), Accuracy(slack=2))
        result = shape_result(ironed(second, blur), levels, window.pixels.dtype, soft)
        return (
            np.where(window.absent, np.nan, result)
            if soft
            else window.keeping_spared(levels, result)
        )

    margin = math.ceil(8 + regulariser.alpha + 3 * blur + min(48, 8 / max(chosen, 1e-9)))
    sparse = Sparse(partial(_near_outlines, margin), partial(shape_backdrop, levels, soft))
    return Plan(regulariser, restore, margin, settings={"lam": chosen, "blur": blur}, sparse=sparse)


def _shape_changes(before: Array, after: Array, soft: bool) -> dict[str, Any]:
    middle = float(before.min()) / 2 + float(before.max()) / 2
    return changes(before[..., 0] > middle, after[..., 0] > (0.5 if soft else middle))


class _Keywords(TaskKeywords, total=False):
    lam: float | None
    soft: bool


@overload
def smooth_shape(shape: Lazy, **keywords: Unpack[_Keywords]) -> Lazy: ...
@overload
def smooth_shape(
    shape: ArrayLike, *, full_output: Literal[False] = ..., **keywords: Unpack[_Keywords]
) -> Array: ...
@overload
def smooth_shape(
    shape: ArrayLike, *, full_output: Literal[True], **keywords: Unpack[_Keywords]
) -> tuple[Array, Report]: ...
@overload
def smooth_shape(
    shape: ArrayLike, *, full_output: bool, **keywords: Unpack[_Keywords]
) -> Array | tuple[Array, Report]: ...
@task
def smooth_shape(
    shape: ArrayLike,
    *,
    lam: float | None = None,
    soft: bool = False,
    energy: str | Energy | None = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Unpack[RunKeywords],
) -> Result:
    """Smooth a ragged two-level shape and drop its specks, keeping its thin limbs.

    Parameters
    ----------
    shape : array
        2-D, dark on light or light on dark, of any real dtype; NumPy or Dask.
    lam : float, optional
        Larger stays closer to the input. It is per pixel of length: about 1 to 10.
    soft : bool
        Return a float32 membership, as ``complete_shape`` does.
    {shared}

    Returns
    -------
    array
        Of the input's dtype and levels. The report's findings give the ``area``, ``pieces`` and
        ``holes`` before and after.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> disk = np.hypot(*np.mgrid[-20:20, -20:20]) < 12
    >>> specks = np.random.default_rng(0).random(disk.shape) < 0.05
    >>> trvcvx.smooth_shape(disk ^ specks, full_output=True)[1].findings["pieces"][1]
    1
    """
    settings = Options.parse(
        energy=energy, alpha=alpha, n_theta=n_theta, full_output=full_output, **options
    )
    planner = partial(_plan, lam=arrays.optional_number("lam", lam), soft=bool(soft))
    picture = as_picture(shape, None, "shape")
    return run_task(
        planner,
        picture,
        settings,
        Call("_choose_smoothing", planner.keywords),
        form=Form(np.float32 if soft else picture.pixels.dtype, overlap=48),
        compare=partial(_shape_changes, soft=soft),
    )
