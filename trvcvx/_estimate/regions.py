"""A picture's two regions: whether it has any, a first guess at them, and their colours."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..model.arrays import Array
from .colour import principal_axes

#: Of the polynomials that the ground's colour and the regions' difference follow in uneven light.
_GROUND_DEGREE, _CONTRAST_DEGREE = 4, 2
_MOST_POINTS, _FEWEST_POINTS, _ALTERNATIONS = 6000, 600, 12
#: Light is taken to be uneven if that leaves less than this share of the misfit.
_UNEVEN_MISFIT = 0.6
#: The regions' difference nowhere falls below this share of its mean.
_LEAST_CONTRAST = 0.2


def joined(parts: list[Array]) -> Array:
    """The pixels of several windows, in one row."""
    return np.concatenate([part.reshape(-1, *part.shape[2:]) for part in parts])


def _powers(places: Array, degree: int) -> Array:
    """Points × terms, for points × 2 places from -1 to 1."""
    return np.polynomial.legendre.legvander2d(places[:, 0], places[:, 1], (degree, degree))[
        :, _terms(degree).ravel()
    ]


def _terms(degree: int) -> Array:
    return np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree


def places_of(
    shape: tuple[int, ...], origin: tuple[int, int], whole: tuple[int, ...]
) -> list[Array]:
    """A window's rows and columns, from -1 to 1 over the whole picture."""
    return [(2 * (origin[a] + np.arange(shape[a])) + 1) / whole[a] - 1 for a in range(2)]


class Colours(NamedTuple):
    """Polynomials over the picture, as terms × channels. In even light they are constants."""

    ground: Array
    contrast: Array

    @property
    def is_even(self) -> bool:
        """Whether the light is."""
        return len(self.ground) == 1

    def at(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The colour outside, and the inside's difference from it, on a grid of places."""
        if self.is_even:
            return self.ground[0], self.contrast[0]
        surfaces = []
        for weights, degree in zip(self, (_GROUND_DEGREE, _CONTRAST_DEGREE), strict=True):
            square = np.zeros((degree + 1, degree + 1, weights.shape[1]))
            square[_terms(degree)] = weights
            down, across = (
                np.polynomial.legendre.legvander(each, degree) for each in (rows, columns)
            )
            surfaces.append(
                np.dstack([down @ square[..., c] @ across.T for c in range(weights.shape[1])])
            )
        return surfaces[0], _kept_apart(surfaces[1], self.contrast[0])


def _kept_apart(contrasts: Array, mean: Array) -> Array:
    share = contrasts @ mean / max(float(mean @ mean), 1e-24)
    return np.asarray(contrasts + np.maximum(_LEAST_CONTRAST - share, 0)[..., None] * mean)


def fitted_colours(values: Array, places: Array, inside: Array, is_even: bool) -> Colours:
    """By least squares, for points × channels of which some are ``inside`` and some not."""
    if is_even:
        ground = values[~inside].mean(axis=0, keepdims=True)
        return Colours(ground, values[inside].mean(axis=0) - ground)
    ground, contrast = _powers(places, _GROUND_DEGREE), _powers(places, _CONTRAST_DEGREE)
    design = np.hstack([ground, contrast * inside[:, None]])
    # Far from the objects nothing holds their contrast, so it leans towards a constant.
    ridge = np.r_[
        np.full(ground.shape[1], 1e-5 * len(values)),
        0,
        np.full(contrast.shape[1] - 1, 0.01 * inside.sum()),
    ]
    ridge[0] = 0
    weights = np.linalg.solve(design.T @ design + np.diag(ridge), design.T @ values)
    return Colours(*np.split(weights, [ground.shape[1]]))


def _above_otsu(values: Array) -> Array:
    """Along the main axis of colour, pointed towards brightness."""
    axis = principal_axes([values[None]])[:, 0]
    along = values @ (axis if axis.sum() >= 0 else -axis)
    ordered = np.sort(along)
    below = np.arange(1, len(ordered))
    separation = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (len(ordered) - below))
    return np.asarray(along > ordered[separation.argmax()])


def _alternated(values: Array, places: Array, inside: Array) -> tuple[float, Colours | None]:
    """The misfit and the colours that two regions in uneven light come to, from a first guess."""
    misfit, colours = np.inf, None
    for _ in range(_ALTERNATIONS):
        if not 0.01 < inside.mean() < 0.99:
            return np.inf, None
        colours = fitted_colours(values, places, inside, False)
        misfits = _misfits(colours, values, places)
        inside, misfit = misfits[1] < misfits[0], float(misfits.min(axis=0).mean())
    return misfit, colours


def _misfits(colours: Colours, values: Array, places: Array) -> Array:
    ground = values - _powers(places, _GROUND_DEGREE) @ colours.ground
    contrast = _kept_apart(
        _powers(places, _CONTRAST_DEGREE) @ colours.contrast, colours.contrast[0]
    )
    return np.asarray(np.square([ground, ground - contrast]).sum(axis=2))


def blurred_points(windows: list[Array], noise: float) -> Array:
    """The ``joined`` pixels, blurred as much as their noise needs."""
    spread = float(
        np.sqrt(
            joined([ndimage.gaussian_filter(w, (1.5, 1.5, 0)) for w in windows]).var(axis=0).sum()
        )
    )
    blur = min(2.0, 0.5 + 0.5 * noise / max(spread, 1e-12))
    return joined([ndimage.gaussian_filter(window, (blur, blur, 0)) for window in windows])


def first_split(values: Array, places: Array, may_be_uneven: bool) -> tuple[Array, bool]:
    """Which of some blurred points are in the brighter region, and whether the light is even."""
    bright = _above_otsu(values)
    if not may_be_uneven or len(values) < _FEWEST_POINTS or not bright.any():
        return bright, True
    few = np.random.default_rng(0).permutation(len(values))[:_MOST_POINTS]
    some, there, powers = values[few], places[few], _powers(places[few], _GROUND_DEGREE)
    even = sum(values[side].var(axis=0).sum() * side.mean() for side in (bright, ~bright))
    guesses = [bright[few]] + [
        _above_otsu(some - trend @ np.linalg.lstsq(trend, some)[0])
        for trend in (_powers(there, 2), powers)
    ]
    misfit, colours = min(
        (_alternated(some, there, guess) for guess in guesses), key=lambda each: each[0]
    )
    # Soft edges leave a misfit that uneven light must not be called in to explain.
    swing = (
        0.0
        if colours is None
        else float(
            np.linalg.norm(np.ptp(powers @ colours.ground, axis=0))
            + np.linalg.norm(np.ptp(_powers(there, _CONTRAST_DEGREE) @ colours.contrast, axis=0))
        )
    )
    if (
        colours is None
        or misfit >= _UNEVEN_MISFIT * even
        or swing < 0.3 * np.linalg.norm(colours.contrast[0])
    ):
        return bright, True
    outside, inside = _misfits(colours, values, places)
    return (inside < outside) == (colours.contrast[0].sum() >= 0), False


def is_only_noise(planes: list[Array], noise: float) -> bool:
    """Whether at no scale a blur leaves more than it would of white noise of this deviation."""
    mean = joined(planes).mean()
    for side in (2, 4, 8, 16):
        blocks = [
            p[: len(p) // side * side, : p.shape[1] // side * side]
            for p in planes
            if min(p.shape) >= side
        ]
        if blocks:
            means = joined(
                [b.reshape(len(b) // side, side, -1, side).mean(axis=(1, 3)) for b in blocks]
            )
            scores = np.square((means - mean) * side / max(noise, 1e-12))
            if scores.mean() > 1.3 + 5 * np.sqrt(2 / scores.size) or scores.max() > 36:
                return False
    return True


def is_unimodal(values: Array, inside: Array) -> bool:
    """Whether the values of points × channels that were split look like one normal distribution."""
    along = values @ (values[inside].mean(axis=0) - values[~inside].mean(axis=0))
    scores = (along - along.mean()) / max(float(along.std()), 1e-30)
    return bool(abs(np.mean(scores**3)) < 0.25 and abs(np.mean(scores**4) - 3) < 0.5)
