"""Filling holes in a picture."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._filling import smooth_fill
from ..model.arrays import Array
from ..model.data_terms import Inpainting
from .colour import principal_axes
from .driver import run
from .model import Model
from .options import Options, documented
from .pieces import Box, hole_depths
from .pixels import as_array, as_plane, channels_last
from .polish import Index, polished
from .recipe import Layers, Recipe, Solve
from .survey import Survey


def model_for_gaps(options: Options, gap: float) -> Model:
    """Wider gaps need stiffer lines, and stiffer lines need more orientations."""
    alpha = min(max(3.5 * math.sqrt(gap), 2.5), 20.0)
    is_stiff = (alpha if options.alpha is None else options.alpha) > 14
    return Model.choose(options, "tsc", alpha, 32 if is_stiff else 16, damping=0.4)


def _fill_channel(values: Array, holes: Array, model: Model, solve: Solve) -> Array:
    known = values[~holes]
    contrast = float(np.ptp(known))
    if not holes.any() or contrast < 1e-9:
        return np.where(holes, known[0], values)
    return solve(model.problem(Inpainting(values, holes)), contrast)


def _fill_together(values: Array, holes: Array, axes: Array, model: Model, solve: Solve) -> Array:
    planes = [_fill_channel(values @ axis, holes, model, solve) for axis in axes.T]
    return np.asarray(np.dstack(planes) @ axes.T)


def _fill_apart(values: Array, unknown: Array, model: Model, solve: Solve) -> Array:
    """Channels have holes of their own, so each borrows the detail that the others have."""
    channels = range(values.shape[2])
    filled = np.dstack([smooth_fill(values[..., c], unknown[..., c]) for c in channels])
    for channel in [*channels, *channels]:
        holes, others = unknown[..., channel], np.delete(filled, channel, axis=2)
        if holes.any():
            # Regress on differences, since it is the edges that must line up.
            slopes = np.concatenate(
                [np.diff(filled, axis=a).reshape(-1, len(channels)) for a in (0, 1)]
            )
            mix = np.linalg.lstsq(np.delete(slopes, channel, 1), slopes[:, channel], rcond=1e-3)[0]
            guide = others @ mix
            filled[..., channel] = guide + _fill_channel(
                filled[..., channel] - guide, holes, model, solve
            )
    return filled


def fill(values: Array, unknown: Array, axes: Array, model: Model, solve: Solve) -> Array:
    """Normalised ``values`` with their ``unknown`` entries filled."""
    holes = np.asarray(unknown.any(axis=2))
    if (unknown == holes[..., None]).all():
        return _fill_together(values, holes, axes, model, solve)
    return _fill_apart(values, unknown, model, solve)


@dataclass(frozen=True)
class _Inpaint(Recipe):
    axes: Array
    unknown_share: float
    polish: bool

    def _known(self, pixels: Array, unknown: Array) -> Array:
        return self.levels.normalised(np.where(unknown, pixels.dtype.type(0), pixels))

    def __call__(self, layers: Layers, solve: Solve) -> Array:
        unknown = layers["unknown"]
        values = self._known(layers["pixels"], unknown)
        return fill(values, unknown, self.axes, self.model, solve).astype(np.float32)

    def untouched(self, pixels: Array) -> Array:
        # Fills stay unrounded until they are polished, so that every dtype gives the same result.
        return np.zeros(pixels.shape, np.float32)

    def work(self, box: Box, shape: tuple[int, ...]) -> Box:
        return (slice(0, shape[0]), slice(0, shape[1])) if self.polish else box

    def merged(
        self, layers: Layers, picture: Array, origin: tuple[int, int], is_late: bool
    ) -> Array:
        pixels, unknown = layers["pixels"], layers["unknown"]
        holes, result = np.asarray(unknown.any(axis=2)), pixels.copy()

        def read(index: Index) -> Array:
            known = self._known(pixels[index], unknown[index])
            return np.where(unknown[index], picture[index], known)

        if self.polish and not is_late:
            bands = polished(read, holes, pixels.shape[2], origin)
        else:
            lines = ((np.array([row]), np.flatnonzero(line)) for row, line in enumerate(holes))
            bands = ((index, read(index)) for index in lines)
        for index, values in bands:
            # A pixel that lacks only some channels has borrowed their detail from the others.
            values = np.where(unknown[index].all(axis=1, keepdims=True), values, picture[index])
            restored = self.levels.restored(values, pixels.dtype)
            result[index] = np.where(unknown[index], restored, pixels[index])
        return result

    @property
    def margin(self) -> int:
        # The less is known, the further one must look. Sparse scratches need little context.
        reach = 1.25 + 8 * min(self.unknown_share, 0.3)
        return max(6, math.ceil(reach * self.model.alpha))

    def depths(self, layers: Layers) -> Array:
        return hole_depths(layers["unknown"].any(axis=2))

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"polish": self.polish}

    def findings(self) -> dict[str, Any]:
        return {"filled": self.unknown_share}


def _choose_inpainting(survey: Survey, options: Options, solve: Solve, polish: bool) -> Recipe:
    model, axes = model_for_gaps(options, survey.gap), principal_axes(survey.windows())
    return _Inpaint(model, survey.levels, axes, survey.unknown_share, polish)


def unknown_layer(image: Any, pixels: Any, mask: Any, channel_axis: int | None) -> Any:
    """Where ``pixels`` are unknown, with one channel or with all."""
    if mask is None:
        holes = ~np.isfinite(pixels)
        if np.ma.isMaskedArray(image):
            holes |= channels_last(np.ma.getmaskarray(image), channel_axis)
        return holes
    mask = as_array("mask", mask)
    if channel_axis is not None and mask.shape == np.shape(image):
        return channels_last(mask, channel_axis).astype(bool)
    return as_plane("mask", mask, pixels.shape).astype(bool)[..., None]


@documented
def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    channel_axis: int | None = None,
    *,
    polish: bool = True,
    energy: Any = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Any,
) -> Any:
    """Fill holes by continuing the picture's level lines through them.

    Minimises ``F(u)`` with the known pixels fixed. Edges and shading are carried across a gap;
    texture only across a narrow one. Only a window round each group of holes is solved.

    Parameters
    ----------
    image : array
        2-D, or 3-D with ``channel_axis``; of any real dtype and range; NumPy or Dask.
    mask : array, optional
        True where pixels are unknown, for all channels or for each. By default the holes are the
        NaN, infinite and masked values.
    channel_axis : int, optional
    polish : bool
        Then estimate the holes again by kriging, with the local spectrum of the model's picture.
        This restores some fine detail. False returns the model's minimiser.
    {shared}

    Returns
    -------
    array
        Of the image's shape and dtype. Known pixels are unchanged, and the rest are within their
        range.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> image = np.repeat([0.0, 0.0, 0.0, 50.0, 50.0, 50.0], 12).reshape(6, 12)
    >>> image[:, 4:8] = np.nan
    >>> trvcvx.inpaint(image)[:, 5].round(-1)
    array([ 0.,  0.,  0., 50., 50., 50.])
    """
    settings = Options.parse(
        energy=energy, alpha=alpha, n_theta=n_theta, full_output=full_output, **options
    )
    pixels = channels_last(image, channel_axis)
    layers = {"pixels": pixels, "unknown": unknown_layer(image, pixels, mask, channel_axis)}
    return run(partial(_choose_inpainting, polish=bool(polish)), layers, settings, channel_axis)
