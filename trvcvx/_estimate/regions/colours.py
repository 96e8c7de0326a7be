"""The colours of two regions, under even or uneven light."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._tuning import Tuning
from ...model.arrays import Array
from .points import Points, joined

#: Of the polynomial that the ground's colour follows: under a ramp, vignetting and a lamp.
DEGREES = (1, 2, 4)
#: Of the one that the regions' difference follows.
_CONTRAST_DEGREE = 2
_TINY = 1e-24


class tuning(Tuning):
    """How freely the colours may vary. Fitted on blobs under ramps, vignetting and lamps."""

    least_contrast = 0.2  # the regions' difference nowhere falls below this share of its mean
    #: Nor below this many deviations of the misfit, unless it does at the objects themselves.
    #: Otherwise it fades far from them, until the noise there passes for more objects.
    clear = 5.0
    # Ridges, for each point. Far from the objects nothing else holds their contrast.
    ground_ridge = 1e-5
    contrast_ridge = 0.04  # over the light's degree
    least_scatter = 0.1  # in contrasts: less scatter of colour within a region is ignored


def _terms(degree: int) -> Array:
    return np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree


def _powers(places: Array, degree: int) -> Array:
    """Points × terms, for points × 2 places from -1 to 1. The first term is 1."""
    square = legendre.legvander2d(places[:, 0], places[:, 1], (degree, degree))
    return np.asarray(square[:, _terms(degree).ravel()])


def _degree_of(weights: Array) -> int:
    return math.isqrt(2 * len(weights)) - 1


def _surface(weights: Array, rows: Array, columns: Array) -> Array:
    degree = _degree_of(weights)
    square = np.zeros((degree + 1, degree + 1, weights.shape[1]))
    square[_terms(degree)] = weights
    down, across = (legendre.legvander(each, degree) for each in (rows, columns))
    return np.moveaxis(down @ np.moveaxis(square, 2, 0) @ across.T, 0, 2)


def _dot(first: Array, second: Array) -> Array:
    """Over the first axis."""
    return np.asarray(sum(a * b for a, b in zip(first, second, strict=True)))


class Basis(NamedTuple):
    """The terms of both polynomials, at some points."""

    ground: Array
    contrast: Array
    #: The products of the ground's terms, summed over the points.
    gram: Array

    @classmethod
    def at(cls, places: Array, degree: int) -> "Basis":
        """For points × 2 places, and a ground of this degree."""
        ground = _powers(places, degree)
        return cls(ground, _powers(places, _CONTRAST_DEGREE), ground.T @ ground)


class Colours(NamedTuple):
    """Polynomials over the picture, as terms × channels. In even light they are constants."""

    ground: Array
    #: The inside's difference from the ground.
    contrast: Array
    #: The weight of each channel in telling the regions apart. Its product with the contrast is 1.
    axis: Array
    #: In uneven light, the least share of its mean that the contrast falls to.
    least: float = 0.0
    #: Where the contrast is raised to that, the larger region keeps its colour.
    is_inside_larger: bool = False
    #: As ``Points.span`` gives it. Beyond it the light stays as it is, and is not extrapolated.
    span: Array = np.array([[-1, 1], [-1, 1]])

    @property
    def degree(self) -> int:
        """Of the ground's polynomial."""
        return _degree_of(self.ground)

    @property
    def is_even(self) -> bool:
        """Whether the light is."""
        return len(self.ground) == 1

    @property
    def distance(self) -> float:
        """From one colour to the other."""
        return float(np.sqrt(self.contrast[0] @ self.contrast[0] + _TINY))

    def _projected(self, offsets: Array, contrasts: Array) -> Array:
        offsets, contrasts = offsets.T, contrasts.T
        mean = self.contrast[0].reshape(-1, *[1] * (offsets.ndim - 1))
        shortfall = np.maximum(self.least - _dot(contrasts, mean) / self.distance**2, 0)
        if shortfall.any():
            contrasts = contrasts + shortfall * mean
            if self.is_inside_larger:
                offsets = offsets + shortfall * mean
        return np.asarray(_dot(offsets, contrasts) / (_dot(contrasts, contrasts) + _TINY)).T

    def along(self, window: Array, rows: Array, columns: Array) -> Array:
        """A window at these places, on the line from the ground's colour, 0, to the inside's, 1."""
        if self.is_even:
            return np.asarray((window - self.ground[0]) @ self.axis)
        rows, columns = np.clip(rows, *self.span[0]), np.clip(columns, *self.span[1])
        ground, contrast = (_surface(each, rows, columns) for each in (self.ground, self.contrast))
        return self._projected(window - ground, contrast)

    def along_all(self, points: Points, values: Array) -> Array:
        """``along``, for a value at each of the ``points``."""
        pairs = zip(points.windows(values), points.grids, strict=True)
        return joined([self.along(window, *grid) for window, grid in pairs])

    def along_some(self, values: Array, basis: Basis) -> Array:
        """``along``, for scattered points in uneven light."""
        return self._projected(values - basis.ground @ self.ground, basis.contrast @ self.contrast)


def even_colours(values: Array, inside: Array) -> Colours:
    """The means, for points × channels of which some are ``inside`` and some not.

    The axis is Fisher's discriminant, so a tint that varies within one region counts for little.
    """
    means = np.array([values[side].mean(axis=0) for side in (~inside, inside)])
    contrast = means[1] - means[0]
    offsets = values - means[inside.astype(int)]
    floor = tuning.least_scatter**2 * (contrast @ contrast) + _TINY
    scatter = offsets.T @ offsets / len(values) + floor * np.eye(len(contrast))
    axis = np.linalg.lstsq(scatter, contrast)[0]
    return Colours(means[:1], contrast[None], axis / (axis @ contrast + _TINY))


def uneven_colours(values: Array, inside: Array, basis: Basis, is_larger: bool = False) -> Colours:
    """By least squares. The objects are ``inside``, unless that ``is_larger``."""
    terms, count = basis.contrast * inside[:, None], len(basis.gram)
    mixed = terms.T @ basis.ground
    normal = np.block([[basis.gram, mixed.T], [mixed, terms.T @ terms]])
    moments = np.vstack([basis.ground.T @ values, terms.T @ values])
    ridge = np.full(len(normal), tuning.contrast_ridge * inside.sum() / _degree_of(basis.gram))
    ridge[:count] = tuning.ground_ridge * len(values)
    ridge[[0, count]] = 0
    weights = np.linalg.solve(normal + np.diag(ridge), moments)
    axis = weights[count] / (weights[count] @ weights[count] + _TINY)
    contrasts = basis.contrast @ (weights[count:] @ axis)
    at_objects = np.mean(contrasts[inside != is_larger])
    misfits = values @ axis - basis.ground @ (weights[:count] @ axis) - inside * contrasts
    # Not at the objects, where the mixed pixels of thin strokes would pass for noise.
    misfit = np.std(misfits[inside == is_larger])
    least = max(tuning.least_contrast, min(tuning.clear * misfit, at_objects))
    return Colours(weights[:count], weights[count:], axis, float(least), is_larger)


def trend(points: Points, values: Array, few: Array) -> Array:
    """At all the points, the ground's polynomial that fits the values of a ``few``."""
    terms = _powers(points.places[few], DEGREES[-1])
    weights = np.linalg.lstsq(terms, values[few])[0]
    return joined([_surface(weights, *grid) for grid in points.grids])
