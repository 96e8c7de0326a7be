"""What ``inpaint`` does with its fills, once the pieces are put together."""

import numpy as np

from ..._estimate.holes import plain_rims
from ..._pipeline.picture import Picture, in_any_channel
from ..._refine.blend.evidence import Rivalry
from ..._refine.blend.weighing import blended
from ..._refine.covariances import SIDE
from ..._refine.kriging import kriged
from ..._refine.surfaces import on_surfaces
from ..._refine.wide.regions import bounds
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.errors import warn_caller
from .fills import Fills, Scale
from .wide import wide_holes

_ROWS_AT_ONCE = 64


class tuning(Tuning):
    """Fitted on the corpus and the survey of the Jacksboro fault."""

    #: In typical ranges. The polish sees stars this bright whole; a lamp would sway its neighbours.
    headroom = 4
    glaring = 10  # in typical ranges: a slight error in such a value outweighs all the others
    # With more than this share unknown, weighing each pixel gains too little for its time. The
    # model's fill, or the plate's, then takes the next share of kriging's change.
    too_sparse, sparse_kriging = 0.85, (0.7, 0.5)
    beyond_tail = 8  # times the distance from the typical range to the end of the known one
    beyond_contours = 0.05  # as a share of their range


def _plate_limits(low: Array, high: Array, chosen: Fills) -> tuple[Array, Array]:
    """A plate may leave the known range, but not turn negative, nor leave 0 to 1.

    It goes further where the known values thin out, as on a summit, but not beyond a plateau.
    Nor may a summit rise far above the last contour line, or there would have been another.
    """
    typical = chosen.scale.typical
    reach = tuning.beyond_tail * np.abs([typical.low - low, high - typical.high])
    if not chosen.filler.roughness:
        reach[:] = tuning.beyond_contours * (1.0 * high - low)
    reach *= ~chosen.has_plateau
    floor = np.where(low >= 0, 0, -np.inf)
    ceiling = np.where((low >= 0) & (high.max() <= 1), 1, np.inf)
    return np.maximum(floor, low - reach[0]), np.minimum(ceiling, high + reach[1])


def _with_known(scale: Scale, picture: Picture, fills: Array) -> Array:
    """Complete ``fills`` in place with the known values, normalised. Returns where those are."""
    usable = ~scale.unusable(picture)
    for top in range(0, len(fills), _ROWS_AT_ONCE):
        rows = slice(top, top + _ROWS_AT_ONCE)
        with np.errstate(over="ignore", invalid="ignore"):  # A no-data value may be huge.
            values = scale.normalised(picture.pixels[rows])
            np.copyto(fills[rows], values, "same_kind", usable[rows])
    return np.asarray(usable.all(axis=2))


def with_polish(
    chosen: Fills, picture: Picture, fills: Array, finished: Array,
    unknown_share: float, deadline: float, threads: int,
) -> Array:  # fmt: skip
    """The result, with fine detail restored, except as far as the fill is ``finished``."""
    scale, result = chosen.scale, picture.pixels.copy()
    if not (holes := in_any_channel(picture.unknown)).any():
        return result
    box = bounds(holes, SIDE)  # The polish sees no further.
    picture, fills, holes = picture.crop(box), fills[box], holes[box]
    known = _with_known(scale, picture, fills)
    if scale.has_excess and np.abs(fills[holes]).max(initial=0) > tuning.glaring:
        warn_caller(
            "a hole hides part of something far brighter or darker than the rest of the picture, "
            "so the fill may be far off there; if that is a no-data value, mask it too"
        )
    filler, limits = chosen.filler, scale.limits(picture)
    # A pixel that lacks only some channels has borrowed their detail from the others.
    is_whole = picture.unknown[holes].all(axis=1, keepdims=True)
    changes: Array | float = 0.0
    if filler.roughness or not filler.by_plate:  # Contour lines have no fine detail to restore.
        base = fills.clip(-tuning.headroom, 1 + tuning.headroom) if scale.has_excess else fills
        axis, wide = filler.axes[:, 0].astype(np.float32), wide_holes(picture)
        kriging = kriged(base, holes, known, axis, picture.origin, deadline, threads)
        kriging *= is_whole * (1 - finished[box][holes][:, None])
        if filler.by_plate:
            # Kriging would bend only the rim of a wide hole, away from the smooth surface inside.
            kriging *= ~wide[holes][:, None]
        if unknown_share > tuning.too_sparse:
            changes = tuning.sparse_kriging[filler.by_plate] * kriging
        else:
            rivalry = Rivalry(base, holes, known, wide, kriging, axis, filler.by_plate)
            changes = is_whole * blended(rivalry, deadline, threads)
    if filler.by_plate:
        limits = _plate_limits(*limits, chosen)
    values = scale.restored(fills[holes].astype(float) + changes, picture.pixels.dtype, limits)
    if not (filler.by_plate or filler.roughness):
        # Beside an object, the model's hidden lines would show as a haze on a drawing's ground.
        colours, is_plain = plain_rims(picture.pixels, holes, known)
        np.copyto(values, colours, where=is_plain[:, None] & is_whole)
    result[box][holes] = np.where(picture.unknown[holes], values, picture.pixels[holes])
    return result


def with_surfaces(scale: Scale, steepest: float, picture: Picture, fills: Array) -> Array:
    """The result for a depth map, whose surfaces have steps of at most ``steepest``."""
    known = _with_known(scale, picture, fills)
    holes = in_any_channel(picture.unknown)
    snapped = on_surfaces(fills[..., 0].astype(float), holes, known, steepest)[holes][:, None]
    result = picture.pixels.copy()
    result[holes] = scale.restored(snapped, result.dtype, scale.limits(picture))
    return result
