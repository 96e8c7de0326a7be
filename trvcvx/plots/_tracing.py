"""Curves that follow the lifted field."""

import numpy as np
from scipy.ndimage import map_coordinates

from .._storage.solution import Solution
from ..model.arrays import Array
from ..model.grid import angular_step

_STEP_VOXELS = 0.4
#: A curve ends where the field falls below this share of its strength at the curve's seed.
_FADED = 0.02


def trace(solution: Solution, count: int) -> list[Array]:
    """Up to ``count`` curves of points ``(row, column, θ)``, seeded in proportion to the flux.

    ``θ`` is continuous along a curve, so it may leave ``[0, 2π)``.
    """
    step = angular_step(solution.problem.n_theta)
    first, second, angular = solution.averaged_sigma
    # In voxels per unit time, with the first orientation repeated after the last.
    field = [np.concatenate([v, v[..., :1]], axis=2) for v in (first, second, angular / step)]
    mass = np.cumsum(np.hypot(first, second), dtype=float)
    if not mass[-1] > 0:
        return []
    chosen = np.unique(np.searchsorted(mass, (np.arange(count) + 0.5) / count * mass[-1]))
    seeds = np.array(np.unravel_index(chosen, first.shape), dtype=float)
    curves = []
    for behind, ahead in zip(_follow(field, seeds, -1), _follow(field, seeds, 1), strict=True):
        points = np.concatenate([behind[:0:-1], ahead])
        curves.append((points + np.array([0.5, 0.5, 0])) * [1, 1, step])
    return [curve for curve in curves if len(curve) > 1]


def _heading(field: list[Array], at: Array) -> tuple[Array, Array]:
    """The field's direction and strength."""
    wrapped = [at[0], at[1], at[2] % (field[0].shape[2] - 1)]
    velocity = np.array([map_coordinates(v, wrapped, float, 1, mode="nearest") for v in field])
    speed = np.linalg.norm(velocity, axis=0)
    return velocity / np.where(speed > 0, speed, 1), speed


def _follow(field: list[Array], seeds: Array, sign: int) -> list[Array]:
    """Midpoint steps from every seed at once, until each leaves, fades or has gone full circle."""
    rows, columns, levels = field[0].shape
    at, path = seeds, [seeds]
    faded = _FADED * _heading(field, seeds)[1]
    is_alive, lengths = np.ones(seeds.shape[1], bool), np.ones(seeds.shape[1], int)
    for _ in range(int((rows + columns + levels) / _STEP_VOXELS)):
        halfway = at + sign * _STEP_VOXELS / 2 * _heading(field, at)[0]
        direction, speed = _heading(field, halfway)
        at = at + sign * _STEP_VOXELS * direction
        is_alive &= (speed > faded) & (np.abs(at[2] - seeds[2]) < levels - 1)
        is_alive &= (at[:2] >= -0.5).all(axis=0) & (at[0] <= rows - 0.5) & (at[1] <= columns - 0.5)
        if not is_alive.any():
            break
        path.append(at)
        lengths += is_alive
    points = np.array(path)
    return [points[:length, :, seed] for seed, length in enumerate(lengths)]
