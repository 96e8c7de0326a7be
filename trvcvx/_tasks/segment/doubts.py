"""The warnings of ``segment`` that concern its outlines, and not its choice of regions."""

import numpy as np

from ..._estimate.regions.points import Points
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.errors import warn_caller

#: No pixel of a thin line is further from the ground.
_THIN = 2


class tuning(Tuning):
    """Fitted on the corpus. Values go from 0 on the ground to 1 on the objects."""

    # A pixel is undecided if its membership is this near to a half. Such pixels are warned of once
    # they have the next share of the objects' area.
    undecided, many_undecided = 0.15, 0.9
    grainy = 0.4  # with this share of the pixels on an outline, objects are as fine as a grain
    # A faint stroke reaches this value. Such strokes are warned of likewise.
    faint_stroke, many_strokes = 0.3, 0.12


def doubt_in_noise(points: Points, membership: Array, among: Array, is_white: bool) -> None:
    """Warn if many points are left undecided, or if the objects may have passed for grain."""
    found, undecided = membership > 0.5, np.abs(membership - 0.5) < tuning.undecided
    is_grainy = not is_white and points.outline(found)[among].mean() > tuning.grainy
    if is_grainy or undecided[among].sum() > tuning.many_undecided * found[among].sum():
        warn_caller(
            "the objects are small for so much noise, so some may be missed, and their "
            "outlines are uncertain; a larger lam finds more of them, and more false ones"
        )


def doubt_strokes(points: Points, values: Array, found: Array, are_inside: bool) -> None:
    """Warn if many thin lines, apart from the objects ``found``, are too faint or smoothed away."""
    objects = points.used & found
    faint = points.used & (values > tuning.faint_stroke) & ~points.near(objects, 1)
    broad = points.near(~points.near(values < tuning.faint_stroke / 2, _THIN), _THIN)
    strokes = faint & ~broad
    # Noise strays as far the other way.
    strays = points.used & (values < -tuning.faint_stroke)
    if strokes.sum() - strays.sum() > tuning.many_strokes * objects.sum():
        warn_caller(
            "many thin or faint strokes were left out; to keep them, pass soft=True and cut "
            f"the result at {'0.3 to 0.4' if are_inside else '0.6 to 0.7'}"
        )
