"""The projections in plain NumPy: one bisection serves every profile."""

import numpy as np

from ..model.arrays import Array
from ._kernel.dual_sets import Box, Disc, Ellipse, Parabola, Polygon, Profile, Sector

_BISECTIONS = 110


def _extent(profile: Profile) -> tuple[float, float]:
    """The least and greatest ``c`` in the profile."""
    match profile:
        case Polygon():
            return profile.slopes[0], profile.slopes[-1]
        case Disc():
            return -profile.radius, profile.radius
        case Ellipse():
            return -1.0, 1.0
    return -profile.limit, profile.limit


def _boundary(profile: Profile, c: Array) -> tuple[Array, Array]:
    """The greatest ``a`` at ``c``, which is ``-f*(c)``, and its slope."""
    match profile:
        case Box():
            return np.full_like(c, profile.top), 0 * c
        case Parabola():
            return profile.top - c**2 / (2 * profile.width), -c / profile.width
        case Polygon():
            edge = np.argmin(profile.values - profile.knots * c[..., None], axis=-1)
            return profile.values[edge] - profile.knots[edge] * c, -profile.knots[edge]
    top, radius = (profile.radius,) * 2 if isinstance(profile, Disc) else (profile.top, 1.0)
    height = np.sqrt(np.maximum(1 - (c / radius) ** 2, 1e-200))
    return top * height, -top * c / (radius**2 * height)


def on_profile(profile: Profile, a: Array, c: Array) -> tuple[Array, Array]:
    """The point of ``profile`` nearest to ``(a, c)``."""
    least, greatest = _extent(profile)
    reach = np.abs(a) + np.abs(c) + np.abs(_boundary(profile, 0 * c)[0])
    low, high = np.maximum(-reach, least), np.minimum(reach, greatest)
    for _ in range(_BISECTIONS):
        # The squared distance to the profile's slice at a given c is convex in c.
        middle = (low + high) / 2
        height, slope = _boundary(profile, middle)
        is_rising = middle - c - np.maximum(a - height, 0) * slope > 0
        low, high = np.where(is_rising, low, middle), np.where(is_rising, middle, high)
    return np.minimum(a, _boundary(profile, low)[0]), low


def project(dual_set: Profile | Sector, eta: Array, cos: Array, sin: Array) -> Array:
    """The point nearest to ``eta`` in the dual set of the orientation ``(cos, sin)``."""
    a, b, c = eta[0] * cos + eta[1] * sin, eta[1] * cos - eta[0] * sin, eta[2]
    if isinstance(dual_set, Sector):
        normal = a * dual_set.cos + np.abs(b) * dual_set.sin
        flank_normal, flank_c = on_profile(dual_set.flank, normal, c)
        ridge_a, ridge_c = on_profile(dual_set.ridge, a, c)
        flank_b = np.abs(b) + (flank_normal - normal) * dual_set.sin
        a = np.where(flank_b > 0, a + (flank_normal - normal) * dual_set.cos, ridge_a)
        b, c = np.sign(b) * np.maximum(flank_b, 0), np.where(flank_b > 0, flank_c, ridge_c)
    else:
        a, c = on_profile(dual_set, a, c)
    return np.stack([a * cos - b * sin, a * sin + b * cos, c])
