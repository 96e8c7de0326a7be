"""Heights, depths and physical fields."""

import numpy as np
from matplotlib import cbook

from .drawing import crop, distance_from, fractal, smooth_noise, turned_axes
from .scene import Family, Random, Scene, Trait, stored


def real_terrain(rng: Random, size: int) -> Scene:
    """A survey of the Jacksboro fault, in metres."""
    survey = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"]
    return Scene(crop(rng, survey, size).astype(np.float32))


def fractal_terrain(rng: Random, size: int) -> Scene:
    """Hills with sharp valleys, in metres."""
    valleys = np.abs(fractal(rng, size, 2.6))
    return Scene(900 + 120 * fractal(rng, size, rng.uniform(1.8, 2.1)) + 90 * valleys)


def coast(rng: Random, size: int) -> Scene:
    """A coarse survey of mountains and sea floor, in metres above the sea."""
    return Scene(crop(rng, cbook.get_sample_data("topobathy.npz")["topo"], size))


def smooth_field(rng: Random, size: int) -> Scene:
    """Air temperature, in kelvin."""
    kelvin = 285 + 4 * smooth_noise(rng, size, size * rng.uniform(0.08, 0.16))
    return Scene(kelvin.astype(np.float32))


def depth_map(rng: Random, size: int) -> Scene:
    """Balls before a sloping floor, in millimetres, with zeros in shadows and lost patches."""
    depth = 2500 - 500 * turned_axes(size, rng.uniform(1.2, 1.9))[0] / size
    is_lost = smooth_noise(rng, size, 1.3) > 2
    for distance in (1700, 1300, 900):
        radius = distance_from(size, size * rng.uniform(0.15, 0.85, 2)) / rng.uniform(0.1, 0.2)
        ball = radius < size
        depth[ball] = distance - 150 * np.sqrt(1 - (radius[ball] / size) ** 2)
        is_lost |= np.roll(ball, -3, axis=1) & ~ball
    return Scene(stored(depth * ~is_lost, np.uint16), noiseless=is_lost)


def city_heights(rng: Random, size: int) -> Scene:
    """A laser survey of pitched roofs and trees, in metres, with -9999 beyond its edge."""
    along, across = turned_axes(size, rng.uniform(0, np.pi))
    (column, u), (row, v) = np.divmod(along, 30), np.divmod(across, 24)
    eaves = rng.uniform(4, 20, (size, size))[row.astype(int), column.astype(int)]
    trees = 9 * np.sqrt(np.clip(smooth_noise(rng, size, 2) - 1, 0, None))
    above = np.where((u < 20) & (v < 14), eaves - 0.5 * np.abs(v - 7), trees)
    heights = 40 + 2 * smooth_noise(rng, size, size / 5) + above
    is_beyond = along > 0.45 * size
    return Scene(np.where(is_beyond, -9999, heights).astype(np.float32), noiseless=is_beyond)


def unlike_bands(rng: Random, size: int) -> Scene:
    """A height in metres, beside a vegetation index from 0 to 0.8."""
    height = 1200 + 300 * fractal(rng, size, 2.2)
    index = 0.4 + 0.4 * np.tanh(2 * fractal(rng, size, 1.8))
    return Scene(np.dstack([height, index]).astype(np.float32))


def magnetic_anomaly(rng: Random, size: int) -> Scene:
    """The field over buried dipoles, in tesla."""
    y, x = np.indices((size, size)) / size
    field = np.full((size, size), 4.8e-5)
    for east, north, depth in rng.uniform((0, 0, 0.06), (1, 1, 0.2), (6, 3)):
        field += (
            4e-7 * depth**2 * (y - north) / (np.hypot(x - east, y - north) ** 2 + depth**2) ** 1.5
        )
    return Scene(field)


def vortices(rng: Random, size: int) -> Scene:
    """A dye's concentration, from -1 to 1, wound into spirals by eddies."""
    y, x = np.indices((size, size)) / size
    position = x + 1j * y
    for centre in rng.uniform(0.15, 0.85, (4, 2)) @ (1, 1j):
        offset = position - centre
        twist = rng.choice([-4, 4]) * np.exp(-((np.abs(offset) / 0.22) ** 2))
        position = centre + offset * np.exp(1j * twist)
    return Scene(np.tanh(3 * (position.imag - 0.5)).astype(np.float32))


KINDS: Family = (
    (real_terrain, Trait.SURFACE),
    (fractal_terrain, Trait.SURFACE),
    (coast, Trait.SURFACE),
    (smooth_field, Trait.SURFACE),
    (depth_map, Trait.NO_DATA),
    (city_heights, Trait.NO_DATA),
    (unlike_bands, Trait.NONE),
    (magnetic_anomaly, Trait.SURFACE),
    (vortices, Trait.SURFACE),
)
