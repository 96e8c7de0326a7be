"""Cases whose answers follow from the mathematics, so a fault in both solvers still shows."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model.arrays import Array
from ..model.data_terms import L2, Inpainting
from ..model.energies import TAC, TRV, TSC, BoundedCurvature
from ..model.problem import Problem
from ._case import Case, infeasible
from ._pictures import noisy_blob, straight_edge

GROUP = "Known answers"


def polygon_length(u: Array, n_theta: int) -> float:
    """``F(u)`` at α = 0: each cell's rotated gradient, in the gauge of the orientations' hull."""
    across, down = np.diff(u, axis=1), np.diff(u, axis=0)
    flux = (across[1:] + across[:-1]) / 2 - 1j * (down[:, 1:] + down[:, :-1]) / 2
    normals = np.exp(2j * np.pi * (np.arange(n_theta) + 0.5) / n_theta)
    gauge = (flux[..., None] * normals.conj()).real.max(axis=-1) / math.cos(math.pi / n_theta)
    return float(gauge.sum())


def _fixed(u: Array) -> Inpainting:
    return Inpainting(u, np.zeros(u.shape, bool))


def _edges() -> Iterator[Case]:
    rows, columns = 6, 9
    edge, length = straight_edge(rows, columns), columns - 1
    gap = np.zeros(edge.shape, bool)
    gap[:, 3:6] = True
    for name, problem in {
        "edge-tac": Problem(_fixed(edge), TAC(2), 8),
        "edge-trv-turned": Problem(_fixed(edge.T), TRV(2), 8),
        "edge-tsc-gap": Problem(Inpainting(edge, gap), TSC(2), 8),
    }.items():
        yield Case(name, GROUP, problem, length)

    checkerboard = np.indices(edge.shape).sum(axis=0) % 2
    damped = Problem(_fixed(edge + 0.1 * checkerboard), TSC(2), 8, damping=0.5)
    yield Case("edge-checkerboard", GROUP, damped, length + 0.5 * 0.2 * (rows - 1) * length)


def _shrinking_edge(name: str, rows: int, columns: int, n_theta: int) -> Case:
    """Denoising keeps an edge straight, and moves each side by ``length / its sum of lam``."""
    # The outer columns lie in half as many cells, so half the weight keeps the sides flat.
    lam = np.pad(np.full((rows, columns - 2), 4.0), [(0, 0), (1, 1)], constant_values=2.0)
    problem = Problem(L2(straight_edge(rows, columns), lam), TSC(2), n_theta)
    length = columns - 1
    return Case(name, GROUP, problem, length - length**2 / (float(lam.sum()) / 2))


def _polygons() -> Iterator[Case]:
    for n_theta in (5, 8):
        problem = Problem(_fixed(u := noisy_blob()), TSC(0), n_theta)
        yield Case(f"polygon-k{n_theta}", GROUP, problem, polygon_length(u, n_theta))


def _tight_turn() -> Case:
    """Lines must circle the bright pixel, but may neither turn so tightly nor leave."""
    dot = np.zeros((5, 5))
    dot[2, 2] = 1
    problem = Problem(_fixed(dot), BoundedCurvature(20), 8, "closed")
    return infeasible(Case("infeasible-turn", GROUP, problem))


def known_answers() -> list[Case]:
    """Every case with a known answer."""
    small = _shrinking_edge("edge-shrinks", 6, 9, 8)
    # Large enough for two threads, and so too slow for the references.
    large = replace(
        _shrinking_edge("edge-shrinks-large", 20, 26, 32), solvers=("float64", "float32")
    )
    return [*_edges(), small, large, *_polygons(), _tight_turn()]
