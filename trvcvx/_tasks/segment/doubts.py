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
    # A faint stroke reaches this value. Such strokes are warned of likewise.
    faint_stroke, many_strokes = 0.3, 0.12


def doubt_in_noise(membership: Array) -> None:
    """Warn if many points are left undecided."""
    undecided = np.abs(membership - 0.5) < tuning.undecided
    if undecided.sum() > tuning.many_undecided * np.sum(membership > 0.5):
        warn_caller(
            "the objects are small for so much noise, so some may be missed, and their "
            "outlines are uncertain; a larger lam finds more of them, and more false ones"
        )


def doubt_strokes(points: Points, values: Array, are_inside: bool) -> None:
    """Warn if many thin lines, apart from the objects, fall just short of the threshold."""
    objects = points.used & (values > 0.5)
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
