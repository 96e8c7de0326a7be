"""Each pixel of a hole becomes a mix of a fill, its kriging and a thin plate.

The fill is best at sharp edges, kriging in texture, and the plate in soft shading. A small network
gives the weights. ``python -m fast.tuning blend`` fits it.
"""

import time
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from ..._network import outputs, stored_layers
from ..._threads import in_threads
from ..._tuning import Tuning
from ...model.arrays import Array
from ..wide.regions import bounds, grown
from .evidence import REACHES, Rivalry, evidence, unevenness

WEIGHTS = Path(__file__).with_name("weighing.npz")
#: What the network chooses among, in shares of kriging's change and of the plate's. The last two
#: lie as far beyond the fill, and beyond its kriging, as the plate lies short of them.
CHOICES = np.array([[0, 0], [1, 0], [0, 1], [0, -1], [2, -1]], np.float32)
#: A tile this wide fits in the processor's cache. Its rim holds the evidence and the plate's reach.
_TILE, _RIM = 256, sum(REACHES) + 9
#: In typical ranges. Where no rival differs by this much, the fill stands.
_LEAST_CHANGE = 1e-5


class tuning(Tuning):
    """Checked on the corpus and on photographs."""

    # Shares of kriging's change.
    in_wide = 0.9  # in a wide hole, more would fray the edges that were joined
    textured = 0.3  # a wide hole takes all of that if the network asks for this much
    most_after_plate = 0.6


def is_disputed(changes: Array) -> Array:
    """For each pixel of the holes."""
    return np.asarray(np.einsum("rpc,rpc->p", changes, changes) > _LEAST_CHANGE**2)


def _tiles(holes: Array) -> Iterator[tuple[slice, slice]]:
    for top, left in product(*(range(0, side, _TILE) for side in holes.shape)):
        if (own := holes[top : top + _TILE, left : left + _TILE]).any():
            rows, columns = bounds(own)
            yield (
                slice(top + rows.start, top + rows.stop),
                slice(left + columns.start, left + columns.stop),
            )


def _in_tile(whole: Rivalry, places: Array, tile: tuple[slice, slice]) -> tuple[Array, Array]:
    """Which of the ``places`` change, and by how much."""
    from scipy import special

    box = grown(tile, _RIM, whole.holes.shape)
    filled, holes, known, wide = (each[box] for each in whole[:4])
    rows, columns = (each + side.start for each, side in zip(np.nonzero(holes), box, strict=True))
    index = np.searchsorted(places, rows * whole.holes.shape[1] + columns)
    part = Rivalry(filled, holes, known, wide, whole.kriging[index], whole.axis, whole.is_plate)
    chosen = is_disputed(changes := part.changes())
    for each, side in zip((rows, columns), tile, strict=True):
        chosen &= (side.start <= each) & (each < side.stop)
    if not chosen.any():
        return index[chosen], changes[0, chosen]
    odds = outputs(stored_layers(WEIGHTS), seen := evidence(part, changes, chosen))
    shares = np.einsum("kr,kp->rp", CHOICES, special.softmax(odds.T.copy(), axis=0))
    shares *= unevenness(seen)  # Kriging would tint a frame with the picture beside it.
    # In a wide hole the network sees too little, and only tells texture from a drawing.
    is_wide = wide[holes][chosen]
    shares[0, is_wide] = np.interp(shares[0, is_wide], (0, tuning.textured), (0, tuning.in_wide))
    if part.is_plate:  # On a very smooth summit, more would overshoot.
        shares[0] = shares[0].clip(max=tuning.most_after_plate)
    return index[chosen], np.einsum("rp,rpc->pc", shares, changes[:, chosen])


def blended(rivalry: Rivalry, deadline: float, threads: int) -> Array:
    """The changes to the fill, with a row for each pixel of the holes.

    At the ``time.time`` of ``deadline`` the work stops, and the remaining holes do not change.
    """
    changes = np.zeros_like(rivalry.kriging)
    tiles = list(_tiles(rivalry.holes)) if time.time() < deadline else []
    work = partial(_in_tile, rivalry, np.flatnonzero(rivalry.holes))
    for index, values in in_threads(work, tiles, threads):
        changes[index] = values
        if time.time() >= deadline:
            break
    return changes
