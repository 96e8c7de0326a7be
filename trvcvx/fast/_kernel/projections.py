"""Compiled projections on the dual sets: branch-free, and as accurate for huge arguments."""

from typing import Any

from numba import types
from numba.extending import overload

from ..._compiler.machine import INLINE, inlined
from ..._compiler.simd import (
    copysign,
    if_greater,
    is_double,
    lanes_of,
    load,
    maximum,
    minimum,
    offset,
    rough_inverse,
    rough_inverse_root,
    rough_two_thirds,
    sqrt,
    store,
)
from .dual_sets import Box, Disc, Ellipse, Parabola, Polygon, Sector
from .layout import ETA_STRIDE


def _on_box(profile: Any, a: Any, c: Any) -> Any:
    return minimum(a, profile.top), minimum(maximum(c, -profile.limit), profile.limit)


def _on_disc(profile: Any, a: Any, c: Any) -> Any:
    ahead = maximum(a, 0.0)
    shrink = profile.radius / maximum(sqrt(ahead * ahead + c * c), profile.radius)
    return minimum(a, ahead * shrink), c * shrink


def _on_ellipse(profile: Any, a: Any, c: Any) -> Any:
    # Newton on 1 / norm, which is concave and nearly linear in the multiplier, from below.
    squared = profile.top * profile.top
    ahead = maximum(a, 0.0) * profile.top
    multiplier = maximum(sqrt(ahead * ahead + c * c) - 1.0, 0.0)
    for _ in range(5 if is_double(a) else 3):
        along, across = 1.0 / (multiplier + squared), 1.0 / (multiplier + 1.0)
        p, q = ahead * along, c * across
        norm_squared = p * p + q * q
        slope = maximum(p * p * along + q * q * across, 1e-30)
        multiplier += maximum(sqrt(norm_squared) - 1.0, 0.0) * norm_squared / slope
    return minimum(a, ahead * profile.top / (multiplier + squared)), c / (multiplier + 1.0)


@inlined
def _cubic(profile: Any, a: Any, c: Any) -> Any:
    """The nearest point has ``|c| = width w``, for the positive root of ``w³ + p w = q``."""
    inverse = 2 / profile.width
    return a * inverse + (2 - profile.top * inverse), abs(c) * inverse


@inlined
def _rough_root(p: Any, q: Any) -> Any:
    # w is q^(1/3) at p = 0, and tends to q / p and to √-p on either side. This fit through those
    # limits is within 11% everywhere: two Newton steps leave 1e-5, and four leave rounding.
    power = rough_two_thirds(q)
    falling = q * rough_inverse(maximum(0.997 * power + 0.446 * p, p + 0.166 * power))
    rising = maximum(0.985 * power - 0.817 * p, 0.33 * power - p)
    return if_greater(p, 0.0, falling, rising * rough_inverse_root(rising))


@inlined
def _exact_root(p: Any, q: Any, w: Any) -> Any:
    for _ in range(4 if is_double(w) else 2):
        slope = w * w + p
        # As a correction, the step needs no exact quotient.
        w -= (slope * w - q) * rough_inverse(slope + (w + w) * w)
    return w


@inlined
def _parabola_point(profile: Any, a: Any, c: Any, w: Any) -> Any:
    # Inside the parabola the root is beyond |c|, so the minima leave such a point where it is.
    size = minimum(minimum(w * profile.width, abs(c)), profile.limit)
    return minimum(a, profile.top - size * size * (0.5 / profile.width)), copysign(size, c)


def _on_parabola(profile: Any, a: Any, c: Any) -> Any:
    p, q = _cubic(profile, a, c)
    return _parabola_point(profile, a, c, _exact_root(p, q, _rough_root(p, q)))


def _on_polygon(profile: Any, a: Any, c: Any) -> Any:
    # The distance is convex in c, so the answer is on the last edge that shifts beyond its start.
    knots, values, slopes = profile.knots, profile.values, profile.slopes
    nearest = minimum(maximum(c, slopes[0]), slopes[0])
    for edge in range(len(knots)):
        knot = knots[edge]
        foot = c - maximum(a + knot * c - values[edge], 0.0) * (knot / (1 + knot * knot))
        nearest = if_greater(foot, slopes[edge], minimum(foot, slopes[edge + 1]), nearest)
    for edge in range(len(knots)):
        a = minimum(a, values[edge] - knots[edge] * nearest)
    return a, nearest


_BY_PROFILE = {
    Box: _on_box,
    Disc: _on_disc,
    Ellipse: _on_ellipse,
    Parabola: _on_parabola,
    Polygon: _on_polygon,
}


def _on_profile(profile: Any, a: Any, c: Any) -> Any:
    """The point of ``profile`` nearest to ``(a, c)``."""


@overload(_on_profile, jit_options=INLINE)
def _choose_profile(profile: Any, a: Any, c: Any) -> Any:
    return _BY_PROFILE[profile.instance_class]


def _on_ray_set(dual_set: Any, weight: Any, eta: Any, cos: Any, sin: Any) -> Any:
    a = eta[0] * cos + eta[1] * sin
    nearest_a, nearest_c = _on_profile(dual_set, a, eta[2])
    shift = nearest_a - a
    return eta[0] + shift * cos, eta[1] + shift * sin, nearest_c


def _on_sector_set(dual_set: Any, weight: Any, eta: Any, cos: Any, sin: Any) -> Any:
    a, b = eta[0] * cos + eta[1] * sin, eta[1] * cos - eta[0] * sin
    normal = a * dual_set.cos + abs(b) * dual_set.sin
    flank_normal, flank_c = _on_profile(dual_set.flank, normal, eta[2])
    ridge_a, ridge_c = _on_profile(dual_set.ridge, a, eta[2])
    shift = flank_normal - normal
    flank_b = abs(b) + shift * dual_set.sin
    a = if_greater(flank_b, 0.0, a + shift * dual_set.cos, ridge_a)
    c = if_greater(flank_b, 0.0, flank_c, ridge_c)
    b = copysign(maximum(flank_b, 0.0), b)
    return a * cos - b * sin, a * sin + b * cos, c


def _on_scaled_set(dual_set: Any, weight: Any, eta: Any, cos: Any, sin: Any) -> Any:
    inverse = 1.0 / weight
    unit = project(dual_set, None, (eta[0] * inverse, eta[1] * inverse, eta[2] * inverse), cos, sin)
    return unit[0] * weight, unit[1] * weight, unit[2] * weight


def project(dual_set: Any, weight: Any, eta: Any, cos: Any, sin: Any) -> Any:
    """The point nearest to ``eta`` in ``weight`` times the set, turned to ``(cos, sin)``.

    A ``weight`` of None stands for 1, and compiles to nothing.
    """


@overload(project, jit_options=INLINE)
def _choose_set(dual_set: Any, weight: Any, eta: Any, cos: Any, sin: Any) -> Any:
    if not isinstance(weight, types.NoneType):
        return _on_scaled_set
    return _on_sector_set if dual_set.instance_class is Sector else _on_ray_set


def prepare(dual_set: Any, weight: Any, etas: Any, directions: Any, n_theta: int) -> None:
    """Do the slow part of projecting a block, ahead of ``project_prepared``.

    The parabola's root is one long chain of dependent steps. Cut into short loops, the chains of
    several orientations fit in the processor at once. Other sets have nothing to prepare.
    """


def project_prepared(dual_set: Any, weight: Any, eta: Any, cos: Any, sin: Any) -> Any:
    """``project``, for the ``eta`` at an address in a prepared block."""


def _is_staged(dual_set: Any, weight: Any) -> bool:
    return dual_set.instance_class is Parabola and isinstance(weight, types.NoneType)


@overload(prepare, jit_options=INLINE)
def _choose_preparation(
    dual_set: Any, weight: Any, etas: Any, directions: Any, n_theta: int
) -> Any:
    def nothing(dual_set: Any, weight: Any, etas: Any, directions: Any, n_theta: int) -> Any:
        return None

    def roots(dual_set: Any, weight: Any, etas: Any, directions: Any, n_theta: int) -> Any:
        lanes = lanes_of(etas)
        for k in range(n_theta):
            eta = offset(etas, k * ETA_STRIDE * lanes)
            a = load(eta, 0) * directions[2 * k] + load(eta, lanes) * directions[2 * k + 1]
            p, q = _cubic(dual_set, a, load(eta, 2 * lanes))
            store(eta, 3 * lanes, a)
            store(eta, 4 * lanes, _rough_root(p, q))
        for k in range(n_theta):
            eta = offset(etas, k * ETA_STRIDE * lanes)
            p, q = _cubic(dual_set, load(eta, 3 * lanes), load(eta, 2 * lanes))
            store(eta, 4 * lanes, _exact_root(p, q, load(eta, 4 * lanes)))

    return roots if _is_staged(dual_set, weight) else nothing


@overload(project_prepared, jit_options=INLINE)
def _choose_ending(dual_set: Any, weight: Any, eta: Any, cos: Any, sin: Any) -> Any:
    def whole(dual_set: Any, weight: Any, eta: Any, cos: Any, sin: Any) -> Any:
        lanes = lanes_of(eta)
        point = (load(eta, 0), load(eta, lanes), load(eta, 2 * lanes))
        return project(dual_set, weight, point, cos, sin)

    def from_root(dual_set: Any, weight: Any, eta: Any, cos: Any, sin: Any) -> Any:
        lanes = lanes_of(eta)
        a = load(eta, 3 * lanes)
        nearest_a, c = _parabola_point(dual_set, a, load(eta, 2 * lanes), load(eta, 4 * lanes))
        return load(eta, 0) + (nearest_a - a) * cos, load(eta, lanes) + (nearest_a - a) * sin, c

    return from_root if _is_staged(dual_set, weight) else whole
