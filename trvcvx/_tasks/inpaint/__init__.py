"""Filling holes in a picture."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._estimate.holes import chosen_holes
from ..._pipeline.checkpoint import Call
from ..._pipeline.front.stack import Stack
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture, in_any_channel, is_lazy
from ..._pipeline.plan import Form
from ..._pipeline.stages import Order
from ..._pipeline.task import task
from ...model import arrays
from ...model.errors import InputError
from ..shared.bands import by_like_bands
from .plan import plan_inpainting

#: Two Dask chunks give a hole the same texture only if both see all the patches that it may copy.
_TEXTURE_OVERLAP = 192


def _with_chosen_holes(
    inner_only: bool, max_hole: int | None, wrap: list[int], picture: Picture
) -> Picture:
    """The holes that are not to be filled become no-data."""
    holes: Any = in_any_channel(picture.unknown)
    outside: Any = in_any_channel(picture.nodata) if picture.nodata.ndim else holes & False
    if is_lazy(holes) or is_lazy(outside):
        import dask.array as da

        # A hole may span any number of chunks, so one worker sees the whole mask.
        whole = [da.asarray(each).rechunk(-1) for each in (holes, outside)]
        meta = np.empty((0, 0), bool)
        chosen = da.map_blocks(chosen_holes, *whole, inner_only, max_hole, wrap, meta=meta)
        chosen = chosen.rechunk(getattr(picture.pixels, "chunks", ("auto", "auto"))[:2])[..., None]
    else:
        chosen = chosen_holes(holes, outside, inner_only, max_hole, wrap)[..., None]
    nodata = picture.unknown & ~chosen | picture.nodata
    return replace(picture, unknown=picture.unknown & chosen, nodata=nodata)


@task
def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    channel_axis: int | None = None,
    *,
    polish: bool = True,
    inner_only: bool = False,
    max_hole: int | None = None,
    depth: bool = False,
    texture: bool = False,
    options: Options,
) -> Order[Picture]:
    """Fill holes by continuing the picture's level lines through them.

    Minimises ``F(u)`` with the known pixels fixed. Edges and shading are carried across a gap;
    texture only across a narrow one, unless you ask for it. Only a window round each group of
    holes is solved. In a hole over 20 pixels wide, strong edges are joined first, and the model
    works on smaller copies, unless you set ``energy``, ``alpha``, ``n_theta`` or ``tol``.

    Parameters
    ----------
    image : array
        2-D, or 3-D with ``channel_axis``; of any real dtype and range; NumPy or Dask.
    mask : array, optional
        True where pixels are unknown, for all channels or for each. By default the holes are the
        NaN, infinite and masked values. Given a mask, NaN and masked values outside it stay.
    channel_axis : int, optional
    polish : bool
        First rehearse on known pixels, and fill with a thin plate instead if that does better, as
        it does on terrain. Then mix that fill, pixel by pixel, with its kriging, which restores
        fine detail, and with a plate. False returns the model's picture.
    inner_only : bool
        Leave holes that reach the border, such as the surroundings of a survey.
    max_hole : int, optional
        Leave holes of more pixels than this.
    depth : bool
        For a depth map: put each point on one of the surfaces round its hole, and none between.
    texture : bool
        Fill holes with detail copied from round them, held to the model's edges and shading. The
        detail is invented, so this is for photographs, and not for measurements.
    {shared}

    Returns
    -------
    array
        Of the image's shape and dtype. Known pixels are unchanged, and the rest are within their
        range, unless a plate filled them.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> image = np.repeat([0.0, 0.0, 0.0, 50.0, 50.0, 50.0], 12).reshape(6, 12)
    >>> image[:, 4:8] = np.nan
    >>> trvcvx.inpaint(image)[:, 5].round(-1)
    array([ 0.,  0.,  0., 50., 50., 50.])
    """
    stack = Stack.of(image, channel_axis, options.axes).with_holes(mask)
    if depth and stack.shape[2] > 1:
        raise InputError("a depth map has one channel; pass that alone, or drop depth")
    if depth and texture:
        raise InputError(
            "texture invents detail, which a depth map must not have; drop one of them"
        )
    max_hole = None if max_hole is None else arrays.integer("max_hole", max_hole, 1)
    if inner_only or max_hole is not None:
        wrap = stack.periodic(options.wrap)
        stack = stack.mapped(partial(_with_chosen_holes, bool(inner_only), max_hole, wrap))
    planner = partial(
        plan_inpainting, polish=bool(polish), depth=bool(depth), texture=bool(texture)
    )
    given = {"depth": depth or None, "inner_only": inner_only or None, "max_hole": max_hole}
    given["texture"] = texture or None
    call = Call("_choose_inpainting", {"polish": bool(polish), **given})
    form = Form(stack.dtype, overlap=_TEXTURE_OVERLAP) if texture else Form(stack.dtype)
    return Order(by_like_bands(planner), stack, options, call, form)
