"""Completing a binary shape where it is hidden."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .._filling import smooth_fill
from ..model.arrays import Array
from ..model.data_terms import L2
from .driver import run
from .inpainting import unknown_layer
from .model import Model, tidy
from .options import Options, documented
from .pieces import hole_depths
from .pixels import channels_last
from .recipe import Form, Layers, Recipe, Solve
from .shapes import ShapeRecipe, stroke_width
from .survey import Survey

#: How grey a part of the gap must be to count as undecided. A clean soft edge stays below.
_UNDECIDED = (0.25, 0.37)
#: The share of known pixels nearby that is worth leaning on. Sparse marks are not.
_SUPPORTED = (0.18, 0.33)


def _decided(membership: Array, inside: Array, gap: Array) -> Array:
    """``membership`` with its wide grey parts made fit to threshold.

    There the convex model has averaged several outlines, and level 1/2 may follow none of them:
    the tip of a limb fades away. So lean on the nearest known pixels, and restore the contrast.
    """
    grey = ndimage.minimum_filter(2 * np.minimum(membership, 1 - membership), 3) * gap
    grey = ndimage.gaussian_filter(grey, 4) / (ndimage.gaussian_filter(1.0 * gap, 4) + 1e-9)
    leaning = 0.6 * membership + 0.4 * smooth_fill(1.0 * inside, gap)
    sharp = 3 * leaning - 2 * ndimage.gaussian_filter(leaning, 5)
    support = ndimage.gaussian_filter(1.0 * ~gap, 12)
    share = gap * np.interp(grey, _UNDECIDED, (0, 1)) * np.interp(support, _SUPPORTED, (0, 1))
    return np.asarray(membership + share * (sharp - membership))


@dataclass(frozen=True)
class _Complete(ShapeRecipe):
    blur: float
    unknown_share: float

    def __call__(self, layers: Layers, solve: Solve) -> Array:
        pixels, gap = layers["pixels"], layers["unknown"][..., 0]
        values = np.where(gap, 0, self.levels.normalised(pixels)[..., 0])
        inside, known = values > 0.5, (~gap).astype(float)
        if inside[~gap].all() or not inside.any():
            membership = np.where(gap, float(inside[~gap][0]), values)
        else:
            # Only what is known is blurred. The bounds keep each known pixel on its own side.
            cover = ndimage.gaussian_filter(known, self.blur, mode="constant")
            target = ndimage.gaussian_filter(values, self.blur, mode="constant")
            # A loose fit lets the lines straighten a staircase, but thin strokes need a close one.
            # Sparse marks must pull as hard as a solid region would.
            reach = max(self.model.alpha, 4.0)
            density = np.maximum(ndimage.uniform_filter(known, int(reach)), 0.01)
            lam = 0.15 * (2 / self.blur) ** 1.3 * reach * known / density
            data = L2(target / np.maximum(cover, 1e-9), lam)
            bounds = np.where(inside & ~gap, 0.5, 0), np.where(inside | gap, 1, 0.5)
            membership = _decided(solve(self.model.problem(data, bounds=bounds)), inside, gap)
        if self.soft:
            side = np.where(inside, np.maximum(membership, 0.501), np.minimum(membership, 0.499))
            return self.finished(np.where(gap, membership, side), pixels.dtype)
        return np.where(gap[..., None], self.finished(membership, pixels.dtype), pixels)

    @property
    def margin(self) -> int:
        return math.ceil(8 + self.model.alpha / 2)

    def depths(self, layers: Layers) -> Array:
        return hole_depths(layers["unknown"][..., 0])

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"blur": self.blur}

    def findings(self) -> dict[str, Any]:
        return {"filled": self.unknown_share}


def _choose_completion(survey: Survey, options: Options, solve: Solve, soft: bool) -> Recipe:
    alpha = min(max(4.5 * survey.gap, 4.0), 50.0)
    # Across a long gap, a line that snaps to the nearest orientation ends visibly off course.
    model = Model.choose(options, "tsc", alpha, n_theta=64 if alpha > 16 else 32)
    # Enough to melt the staircase, but not to merge strokes or to outreach a narrow gap.
    blur = min(stroke_width(survey.windows()) / 4, survey.gap / 4)
    return _Complete(
        model, survey.levels, soft, tidy(min(max(blur, 0.7), 2.0)), survey.unknown_share
    )


@documented
def complete_shape(
    shape: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    soft: bool = False,
    energy: Any = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Any,
) -> Any:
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
    pixels = channels_last(shape, None, "shape")
    layers = {"pixels": pixels, "unknown": unknown_layer(shape, pixels, mask, None)}
    form = Form(np.float32 if soft else pixels.dtype, overlap=64)
    return run(partial(_choose_completion, soft=bool(soft)), layers, settings, form=form)
