"""Plain shapes in two flat colours have no texture to copy, but their edges are sharp."""

import numpy as np

from ..._estimate.holes import dilated
from ..._tuning import Tuning
from ...model.arrays import Array
from .scales import blurred


class tuning(Tuning):
    """Checked on Kimia's silhouettes and the corpus's drawings."""

    flat = 0.003  # a pixel has a colour if it is within this share of the way to the other
    busiest = 0.12  # the greatest share of the pixels that lie on an outline
    stray = 0.0005  # the share that may be hairlines, or have a third colour, away from one
    rounding = 1.0  # in pixels: the blur that takes the fill's ripples off its outline


def as_silhouette(values: Array, hole: Array, barred: Array) -> Array | None:
    """With the smooth fill cut halfway between the two colours, or None if there are not two."""
    known = values[~barred]
    ground = np.median(known[:: len(known) // 5000 | 1], axis=0)
    distances = np.square(known - ground).sum(axis=1)
    if not (is_far := distances > distances.max() / 4).any():
        return None
    contrast = np.median(known[is_far], axis=0) - ground
    if not contrast.any():
        return None
    along = (values - ground) @ (contrast / (contrast @ contrast))
    inside = along > 0.5
    misfits = np.square(values - ground - inside[..., None] * contrast).sum(axis=2)
    is_mixed = (misfits > tuning.flat**2 * (contrast @ contrast))[~barred]
    along = blurred(along, tuning.rounding) - 0.5
    near, far = ((dilated(along > 0, n) & dilated(along < 0, n))[~barred] for n in (1, 3))
    is_lost = (is_mixed | (inside != (along > 0))[~barred]) & ~far
    is_soft = is_mixed.sum() > near.sum()
    if is_soft or near.mean() > tuning.busiest or is_lost.mean() > tuning.stray:
        return None
    # The outline is antialiased if the picture's own are.
    slopes = np.hypot(*np.gradient(along)) * is_mixed.any()
    cover = (0.5 + along / (slopes + 1e-12)).clip(0, 1)[..., None]
    return np.where(hole[..., None], ground + cover * contrast, values).astype(np.float32)
