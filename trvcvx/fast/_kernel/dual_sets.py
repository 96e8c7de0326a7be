"""The sets that the dual variable is projected on: one kind for each family of energies.

A profile is the paper's ``P = {(a, c): a <= -f*(c)}``, where ``a`` is the dual's component along
its orientation and ``c`` its angular one.
"""

from typing import NamedTuple

from ...model.arrays import Array


class Box(NamedTuple):
    """``a <= top`` and ``|c| <= limit``."""

    top: float
    limit: float


class Disc(NamedTuple):
    """``max(a, 0)² + c² <= radius²``."""

    radius: float


class Ellipse(NamedTuple):
    """``(max(a, 0) / top)² + c² <= 1``, for ``top`` from 1/2 to 1."""

    top: float


class Parabola(NamedTuple):
    """``a <= top - c² / (2 width)`` and ``|c| <= limit``."""

    top: float
    width: float
    limit: float


class Polygon(NamedTuple):
    """``a + knots[i] c <= values[i]``, which binds from ``c = slopes[i]`` to ``slopes[i + 1]``."""

    knots: Array
    values: Array
    slopes: Array


Profile = Box | Disc | Ellipse | Parabola | Polygon


class Sector(NamedTuple):
    """``(a + tan |b|, c)`` lies in ``ridge``, ``b`` being the component across the orientation.

    That is two half-sets which meet at ``b = 0``. Each is ``flank``, seen along its normal
    ``(cos, ±sin)``, which is half an angular step off the orientation.
    """

    ridge: Profile
    flank: Profile
    cos: float
    sin: float
