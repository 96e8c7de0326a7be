"""What a guess says of the whole picture's impulses.

True impulses fall anywhere, and often share a value. The lone pixels of print, halftones and
textures lie only where the picture is rough, and crowd together.
"""

from typing import NamedTuple, Self

import numpy as np

from ...model.arrays import Array
from .guess import Guess, padded

#: The steps to a value's neighbours, nearest first. Opposite ones follow each other.
_STEPS = np.array(
    sorted(
        ((y, x) for y in range(-3, 4) for x in range(-3, 4) if y or x),
        key=lambda step: (np.hypot(*step), max(step, (-step[0], -step[1]))),
    )
)
REACH = 3
#: So many neighbours predict a value.
PREDICTORS = 24
#: These part calm places from rough ones, in contrasts.
_ROUGHNESSES = (0.006, 0.02, 0.06)
#: An impulse counts in full from this height, and would show on a ground this far from its level.
_BOLD, _VISIBLE = 0.25, 0.1
_MOST_PLACES = 2000


def logarithm(values: Array | float, floor: float) -> Array:
    """Of small sizes and shares, in a range that suits a network."""
    return np.asarray(np.log(np.add(values, floor, dtype=np.float32)) / 3)


def neighbours_of(places: tuple[Array, ...], shape: tuple[int, ...]) -> Array:
    """Steps × places: their flat indices in planes of this shape, once padded by ``REACH``."""
    starts = np.ravel_multi_index(places, shape)
    return np.asarray(np.add.outer((_STEPS + REACH) @ (shape[2], 1), starts))


def some_tiles(windows: list[Array], count: int, side: int) -> list[Array]:
    """Spread over the windows. If those have few more pixels than that, they stay whole."""
    if sum(window[..., 0].size for window in windows) < 2 * count * side**2:
        return windows
    tiles = [
        tile
        for window in windows
        for band in np.array_split(window, max(1, window.shape[0] // side))
        for tile in np.array_split(band, max(1, window.shape[1] // side), axis=1)
    ]
    # Steps of the golden ratio do not line up with the rows of tiles.
    places = (np.arange(count) + np.arange(1, count + 1) * 0.618 % 1) * len(tiles) / count
    return [tiles[place] for place in np.unique(places.astype(int))]


def _predictor(guesses: list[Guess]) -> tuple[Array, Array]:
    """The weights that best give a value from its neighbours, and the errors that they leave.

    They know a picture's own stripes and weaves.
    """
    steps = []
    for guess in guesses:
        size, count = guess.values.size, _MOST_PLACES // len(guesses)
        chosen = np.random.default_rng(0).integers(size, size=count)
        places = np.unravel_index(chosen, guess.values.shape)
        wide = padded(guess.mended, REACH)
        own = guess.mended[places] - wide.take(neighbours_of(places, wide.shape)[:PREDICTORS])
        steps.append(own * (1 - guess.chances[places]))
    rows = np.ascontiguousarray(np.hstack(steps), float)
    # Not by BLAS, here or below, whose threads would wake to spin beside ours.
    moments = np.einsum("in,jn", rows, rows)
    ridge = (1e-4 * np.trace(moments) + 1e-9) * np.eye(PREDICTORS)
    weights = np.linalg.solve(moments + ridge, np.ones(PREDICTORS))
    weights /= weights.sum()
    return weights.astype(np.float32), np.einsum("i,in", weights, rows)


class _Pool(NamedTuple):
    """The data of all windows, as ``Guess`` has them."""

    values: Array
    chances: Array
    ground: Array
    heights: Array
    details: Array
    roughness: Array
    crowding: Array


def _of_one_sign(pool: _Pool, classes: Array, sign: int) -> tuple[float, list[Array | float]]:
    """The commonest value among the bright impulses or the dark ones, and their figures."""
    (own,) = np.nonzero((pool.chances > 0.02) & (sign * pool.heights > 0))
    values, chances, ground, heights, _, _, crowding = (each[own] for each in pool)
    weights = chances * (np.abs(heights) / _BOLD).clip(max=1)
    total = weights.sum() + 1e-3

    def mean(each: Array) -> float:
        return float(np.sum(weights * each) / total)

    distinct, which = np.unique(values, return_inverse=True)
    end = float(distinct[np.bincount(which, weights).argmax()]) if own.size else np.nan
    level, count = mean(values), len(_ROUGHNESSES) + 1
    places = np.bincount(classes[sign * (level - pool.ground) > _VISIBLE], minlength=count)
    density = weights.sum() / (places.sum() + 100)
    by_class = (np.bincount(classes[own], weights, count) + 20 * density) / (places + 20)
    # One value is always the commonest, so its first impulse is no evidence.
    at_end = max(weights[values == end].sum() - 1, 0)
    is_end = pool.values == end
    spared = np.sum(1 - pool.chances[is_end & (np.abs(pool.heights) > _VISIBLE / 4)])
    return end, [
        sign * (level - 0.5),
        logarithm(mean(np.square(values - level)) ** 0.5, 0.003),
        logarithm(mean(np.square(ground - mean(ground))) ** 0.5, 0.003),
        *logarithm(np.r_[density, by_class], 1e-4),
        logarithm(min(total, 100), 0.3),
        mean(chances),
        mean(np.abs(heights)),
        logarithm(mean(crowding), 1e-3) - logarithm(pool.chances.mean(), 1e-3),
        at_end / total,
        *logarithm(np.array([total - at_end, spared]) / (at_end + 1), 0.003).clip(max=1),
        logarithm(is_end.mean(), 1e-4),
    ]


class Census(NamedTuple):
    """Of all the samples of a picture."""

    #: The commonest values of dark impulses and of bright ones: pepper and salt, if there are any.
    ends: tuple[float, float]
    #: For a dark value and for a bright one: its own sign's figures, the other's, and the rest.
    figures: Array
    predictor: Array

    @classmethod
    def of(cls, guesses: list[Guess], present: list[Array]) -> Self:
        """``present`` marks the values that are data."""
        pool = _Pool(*(
            np.concatenate([getattr(g, name)[p] for g, p in zip(guesses, present, strict=True)])
            for name in _Pool._fields
        ))  # fmt: skip
        if not len(pool.values):
            return cls.of(guesses, [~each for each in present])
        classes = np.asarray(sum((pool.roughness > edge).view(np.uint8) for edge in _ROUGHNESSES))
        (pepper, dark), (salt, bright) = (_of_one_sign(pool, classes, sign) for sign in (-1, 1))
        predictor, errors = _predictor(guesses)
        every = len(classes) // (8 * _MOST_PLACES) | 1
        details = np.sort(pool.details[::every])
        quantiles = details[(np.array([0.25, 0.5, 0.9, 0.99, 0.999]) * len(details)).astype(int)]
        whole = [
            *np.bincount(classes, minlength=len(_ROUGHNESSES) + 1) / len(classes),
            *logarithm(np.r_[quantiles, errors.std(), np.abs(errors).mean()], 0.002),
            logarithm(min(len(np.unique(pool.values[::every])), 128), 0),
        ]
        figures = np.array([[*dark, *bright, *whole], [*bright, *dark, *whole]], np.float32)
        return cls((pepper, salt), figures, predictor)
