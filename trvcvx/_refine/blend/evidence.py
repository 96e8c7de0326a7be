"""What the network sees round each pixel of a hole.

None of it changes if the picture is turned, mirrored or made negative.
"""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from .relaxation import towards_plate

#: Of the blurs that follow one another. The evidence reaches as far as their sum.
REACHES = (1, 2, 4, 8)
#: A squared slope below this, in typical ranges, counts as flat.
_FLAT = 1e-7
#: The level of blur whose mean squared slope is the unit of all sizes, and the column that has it.
_UNIT = 2


class Rivalry(NamedTuple):
    """A fill, and what is needed to weigh it against kriging and a plate."""

    #: Rows × columns × channels in single precision, whose typical range is 0 to 1.
    filled: Array
    holes: Array
    known: Array
    #: The holes in which a plate is no rival, since it has had its say.
    wide: Array
    #: Kriging's changes, with a row for each pixel of the holes.
    kriging: Array
    #: The first axis of colour.
    axis: Array
    is_plate: bool

    def changes(self) -> Array:
        """Kriging's and the plate's, as 2 × pixels × channels."""
        changes = np.array([self.kriging, np.zeros_like(self.kriging)])
        if (narrow := self.holes & ~self.wide).any():
            changes[1, narrow[self.holes]] = towards_plate(self.filled, narrow)
        return changes


def _slopes_and_bends(plane: Array) -> tuple[Array, Array]:
    """Both squared."""
    padded = np.pad(plane, 1, "edge")
    down, across = np.diff(padded[:, 1:-1], axis=0), np.diff(padded[1:-1], axis=1)
    bends = np.diff(down, axis=0) + np.diff(across, axis=1)
    down *= down
    across *= across
    return down[1:] + down[:-1] + across[:, 1:] + across[:, :-1], bends * bends


def _means(plane: Array, places: tuple[Array, ...]) -> Array:
    """The values at ``places``, and then their means over ever wider surroundings."""
    rim = sum(REACHES)
    padded = np.pad(plane.astype(np.float32, copy=False), rim, "symmetric")
    width, sums = padded.shape[1], padded.ravel()  # Flat slices are the quickest to add.
    flat, means = places[0] * width + places[1], [plane[places]]
    for level, reach in enumerate(REACHES, 1):
        for step in (reach, reach, reach * width, reach * width):
            sums = sums[step:] + sums[:-step]
        rim -= reach
        means.append(sums[rim * (width + 1) :].take(flat) / 16**level)
    return np.array(means, np.float32)


def _crookedness(plane: Array, places: tuple[Array, ...]) -> Array:
    """From 0 where all level lines are straight and parallel, to 1: by the structure tensor."""
    padded = np.pad(plane, 1, "edge")
    down, across = padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]
    a, b, c = (_means(each, places)[1:] for each in (down * down, down * across, across * across))
    return np.asarray(4 * np.abs(a * c - b * b) / np.square(a + c + _FLAT))


def evidence(rivalry: Rivalry, changes: Array, chosen: Array) -> Array:
    """A row for each of the ``chosen`` pixels, which is a mask over those of the holes."""
    holes, brightness = rivalry.holes, np.einsum("yxc,c->yx", rivalry.filled, rivalry.axis)
    places = rows, columns = tuple(each[chosen] for each in np.nonzero(holes))
    slopes, bends = _slopes_and_bends(brightness)
    unit = (mean_slopes := _means(slopes, places))[_UNIT] + _FLAT

    def size(squares: Array, roots: int = 0) -> Array:
        """The logarithm of a mean. The more roots are taken, the less a few edges count."""
        for _ in range(roots):
            squares = np.sqrt(squares)
        return np.asarray(np.log(_means(squares, places) ** 2**roots + 1e-4 * unit))

    def on_holes(values: Array) -> Array:
        plane = np.zeros(holes.shape, np.float32)
        plane[holes] = values
        return plane

    steepness, bending, variation = np.log(mean_slopes + 1e-4 * unit), size(bends), size(slopes, 1)
    sizes = [bending, variation, size(bends, 2)]
    sizes += [size(on_holes(np.square(c).sum(axis=1))) for c in (*changes, changes[0] - changes[1])]
    ratios = [steepness - np.log(unit), *(each - steepness for each in sizes)]
    ratios[0][_UNIT] = np.log(unit)
    for change in np.einsum("rpc,c->rp", changes, rivalry.axis):
        rival_slopes, rival_bends = _slopes_and_bends(brightness + on_holes(change))
        ratios += [size(rival_bends) - bending, 4 * (size(rival_slopes, 1) - variation)]
    ratios.append(np.log(_crookedness(brightness, places) + 1e-4))
    flat, straight = (rivalry.known * (_FLAT / (_FLAT + each / 10)) for each in (slopes, bends))
    to_border = np.min([rows, columns, len(holes) - 1 - rows, holes.shape[1] - 1 - columns], axis=0)
    features = [
        *(each.clip(-17, 8) for each in ratios),
        *(4 * np.sqrt(_means(each, places)[1:]) for each in (rivalry.known, flat, straight)),
        (1 - to_border / sum(REACHES)).clip(min=0) ** 2,
        rivalry.wide[places],
        np.full(len(rows), rivalry.is_plate),
    ]
    return np.vstack(features, dtype=np.float32).T


def unevenness(rows: Array) -> Array:
    """From rows of ``evidence``: 0 where the fill is flat all round, and else nearly 1."""
    return np.asarray(1 - _FLAT * np.exp(-rows[:, _UNIT]))
