"""Wide holes, each in a window of its own: first their structure, and then any texture."""

import math
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import NamedTuple

import numpy as np

from ..._estimate.holes import smoothness
from ..._filling import smooth_fill
from ..._pipeline.cutting import depths_to_fill
from ..._pipeline.options import Options
from ..._pipeline.picture import Box, Picture, in_any_channel
from ..._pipeline.plan import Solve, Step
from ..._pipeline.regulariser import Regulariser
from ..._refine.wide.edges import finish_of_edges, with_edges
from ..._refine.wide.frames import with_frame
from ..._refine.wide.mixing import Rivals, evidence, shares_of
from ..._refine.wide.regions import Region, regions, wide_parts
from ..._refine.wide.scales import joined, reduced, resized
from ..._refine.wide.stripes import with_stripes
from ..._resources import format_bytes
from ..._tuning import Tuning
from ...fast._options import memory_needed
from ...model.arrays import Array
from ...model.errors import InputError, warn_caller
from ..shared.filling import Filler, regulariser_for_gaps
from ..shared.layers import ordinary
from .fills import Fills, Scale


class tuning(Tuning):
    """Fitted on the corpus, and on half of the Berkeley photographs and of Sun and Hays's.

    Lengths are in pixels.
    """

    depth = 10  # a hole is wide where it holds a square that reaches this far from its middle
    texture_depth = 3  # thinner holes get enough detail from the polish
    # A window reaches this far past its hole, and this share of the hole's width further.
    reach = (8, 0.25)
    texture_reach = (48, 1.0)
    # For TAC and for TSC: the hole's width in the copy that is filled, α and the damping.
    widths = (24, 14)
    alphas = (11, 5.5)
    dampings = (0.2, 0.4)
    plate_widths = (64, 256)  # where the picture is rough, and where it is smooth
    coarse_plate_width = 12  # on a finer copy, a plate continues the slopes of any grain
    # No model is solved from this smoothness on, which is taken at this share of the width.
    smooth, lag = 1.1, 0.083
    drawing_width = 48  # a drawing has no texture to lose, and has thin lines to keep
    roughness = 0.025  # of a coarse copy, whatever the photograph's
    drawing_roughness = 0.0003
    # An edge is drawn this share of the hole's width to each side: in a drawing, and otherwise.
    band = (0.026, 0.078)
    least_band = 3


class Marks(NamedTuple):
    """What the later steps must keep of the wide holes' fill. Both run from 0 to 1."""

    #: Edges and stripes, which texture is held to.
    edges: Array
    #: Those again, which the polish would blur, and a plate, whose rim it would bend.
    finished: Array

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Marks":
        """For a picture of this shape. They take no memory until they are set."""
        return cls(*np.zeros((2, *shape[:2]), np.float16))

    def crop(self, box: Box) -> "Marks":
        """A view of a part."""
        return Marks(self.edges[box], self.finished[box])


def _in_all_channels(picture: Picture) -> Array:
    return np.asarray(picture.unknown.all(axis=2))


def has_wide_holes(holes: Array) -> bool:
    """Whether a mask has any."""
    return bool(wide_parts(holes, tuning.depth).any())


def wide_holes(picture: Picture) -> Array:
    """The pixels that are left to ``with_structure``."""
    return wide_parts(_in_all_channels(picture), tuning.depth)


def narrow_depths(picture: Picture) -> Array:
    """The work that is left for the tiles."""
    if (wide := wide_holes(picture)).any():
        picture = replace(picture, unknown=picture.unknown & ~wide[..., None])
    return depths_to_fill(picture) if picture.unknown.any() else np.zeros(wide.shape, np.uint16)


def _step(region: Region, reach: tuple[float, float], model: Regulariser | None = None) -> Step:
    return Step(region.box, math.ceil(reach[0] + reach[1] * region.width), model)


def _window(picture: Picture, region: Region, distance: int) -> tuple[Box, Array, Picture]:
    """With the region's pixels in it. It grows until it has some data."""
    while True:
        box, hole = region.window(distance, picture.pixels.shape)
        window = picture.crop(box)
        if box == picture.box or not window.unusable().all():
            return box, hole, window
        distance *= 2


def _models(filler: Filler, options: Options, width: float) -> list[tuple[Filler, float]]:
    """For a hole this wide, each with the width that the hole has in its copy."""
    if not filler.roughness:
        regulariser = regulariser_for_gaps(options, min(width, tuning.drawing_width) / 4)
        return [(Filler(regulariser, filler.axes, tuning.drawing_roughness), tuning.drawing_width)]
    models: list[tuple[Filler, float]] = []
    for index, energy in enumerate(("tac", "tsc")):
        alpha, damping = tuning.alphas[index], tuning.dampings[index]
        regulariser = Regulariser.choose(options, energy, alpha, damping=damping)
        models.append((Filler(regulariser, filler.axes, tuning.roughness), tuning.widths[index]))
    return models


def _check_memory(shape: tuple[int, ...], n_theta: int, options: Options) -> None:
    """A coarse copy is small, so only a limit that the user set can be too low for it."""
    need = memory_needed(shape, n_theta, getattr(options.solver_settings, "dtype", float))
    if options.max_memory is not None and need > int(options.max_memory):
        raise InputError(
            f"a wide hole needs about {format_bytes(need)} of memory; raise max_memory"
        )


def _structure(
    filler: Filler, options: Options, width: float, marks: Marks,
    values: Array, unknown: Array, hole: Array, solve: Solve,
) -> Array:  # fmt: skip
    """As a ``Filler`` does, but carrying edges and stripes across, and setting their ``marks``."""
    seen = ~in_any_channel(unknown)
    if not seen.any():  # A colour mosaic has no whole pixel.
        return filler(values, unknown, hole, solve)
    smooth = smoothness(values, seen, max(round(tuning.lag * width), 1))
    band = max(tuning.band[filler.roughness > 0] * width, tuning.least_band)
    edged = with_edges(values, seen, width, band, smooth)
    drawn = edged[1] & ~seen

    def filled(coarse: Filler, coarse_width: float, data: tuple[Array, Array] = edged) -> Array:
        small, small_known = reduced(*data, max(width / coarse_width, 1))
        wanted = ~small_known & (resized(hole[..., None], small_known.shape)[..., 0] > 0)
        if wanted.any():
            if not coarse.by_plate:
                _check_memory(wanted.shape, coarse.regulariser.n_theta, options)
            small = coarse(small.astype(float), ~small_known[..., None], wanted, solve)
        return joined(resized(small, seen.shape), *data)

    is_smooth, by_plate = smooth >= tuning.smooth, partial(filled, filler._replace(by_plate=True))
    plate_width = tuning.plate_widths[is_smooth or filler.by_plate]
    plate = by_plate(plate_width, (values, seen))
    if is_smooth and not drawn.any():
        marks.finished[hole] = 1
        return plate
    middle = by_plate(plate_width) if drawn.any() else plate
    if not is_smooth:
        models = list(starmap(filled, _models(filler, options, width)))
        # Each of them goes far wrong now and then, but seldom two of them in the same way.
        middle = np.median([models[0], models[-1], middle], axis=0)
    striped, sure = with_stripes(middle, seen, drawn, hole, width)
    rivals = Rivals(middle, striped, by_plate(tuning.coarse_plate_width), plate)
    hints = [*np.sqrt([drawn[hole].mean(), sure[hole].mean()]), np.clip(smooth, -1, 2), is_smooth]
    hints += [filler.by_plate, filler.roughness > 0]
    shares = shares_of(evidence(rivals, seen, hole, width, hints))
    fill = middle + sum(share * (each - middle) for share, each in zip(shares, rivals, strict=True))
    on_edge = finish_of_edges(fill, seen, drawn)
    sure *= shares[:2].sum()
    marks.edges[hole] = np.maximum(sure, drawn)[hole]
    marks.finished[hole] = np.maximum(sure, on_edge).clip(min=max(shares[-1], is_smooth))[hole]
    return np.asarray(fill)


def with_structure(
    fills: Fills, options: Options, picture: Picture, filled: Array, solve: Solve, share: float
) -> Marks:
    """Put the wide holes' normalised values in ``filled``.

    This is that ``share`` of the work on them.
    """
    marks = Marks.none(filled.shape)
    parts = list(regions(wide_holes(picture)))
    models = [_models(fills.filler, options, part.width)[0][0].regulariser for part in parts]
    steps = [_step(part, tuning.reach, model) for part, model in zip(parts, models, strict=True)]
    for step, region in zip(solve.steps(steps, "wide hole", share), parts, strict=True):
        box, hole, window = _window(picture, region, step.reach)
        framed, inside = with_frame(window.pixels, ~in_any_channel(fills.scale.unusable(window)))
        own, own_marks, inner = filled[box], marks.crop(box), hole[inside]
        fill = partial(_structure, fills.filler, options, region.width, own_marks.crop(inside))
        if has_frame := inner.size < hole.size:
            own[hole] = fills.scale.normalised(framed[hole])
        if inner.any():
            own[inside][inner] = fills.by(fill, window.crop(inside), inner, solve)[inner]
        if has_frame:  # The polish would take it for a part of the picture.
            own_marks.finished[hole] = 1
    return marks


def _readable(scale: Scale, window: Picture) -> tuple[Array, Array]:
    """The normalised values of a filled window, with no gaps, and where it has no data."""
    values, unusable = scale.read(window)
    gaps = in_any_channel(unusable & ~unusable.all(axis=(0, 1)))
    if gaps.any() and not gaps.all():
        values = np.dstack([smooth_fill(plane, gaps) for plane in np.moveaxis(values, -1, 0)])
    return values.astype(np.float32), gaps


def add_texture(
    scale: Scale, picture: Picture, result: Array, edges: Array, deadline: float,
    solve: Solve, share: float,
) -> None:  # fmt: skip
    """Give texture to the holes of ``result``, which is ``picture`` with a smooth fill."""
    holes = wide_parts(_in_all_channels(picture), tuning.texture_depth)
    filled = Picture(result, nodata=picture.nodata)
    failures = set()
    parts = list(regions(holes))
    steps = [_step(part, tuning.texture_reach) for part in parts]
    for step, region in zip(solve.steps(steps, "texture", share), parts, strict=True):
        from ..._refine.wide.texture import NoTextureError, textured

        box, hole, window = _window(filled, region, step.reach)
        values, gaps = _readable(scale, window)
        barred = holes[box] | gaps
        base = ordinary(values)  # An excess would swamp the rest, so it keeps its smooth fill.
        inside, rough = with_frame(values, ~barred)[1], base.copy()
        if not hole[inside].any():
            continue
        try:
            planes = base[inside], hole[inside], barred[inside], edges[box][inside]
            rough[inside] = textured(*planes, region.width, deadline)
        except NoTextureError as error:
            failures.add(str(error))
            continue
        rough += values - base
        limits = window.pixels[~gaps | hole].min(axis=0), window.pixels[~gaps | hole].max(axis=0)
        window.pixels[hole] = scale.restored(rough[hole].astype(float), result.dtype, limits)
    if failures and deadline:  # A deadline of 0 is the user's own request to stop.
        warn_caller(f"a hole was left without texture, since {' or '.join(sorted(failures))}")
