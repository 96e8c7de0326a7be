"""Solving along each axis of colour, with level lines made cheaper at the picture's edges."""

import numpy as np

from ..._estimate.edges import edge_weight
from ..._estimate.levels import tidy
from ..._estimate.noise import channel_noise
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Solve
from ..._pipeline.regulariser import Regulariser
from ..._pipeline.survey import Survey
from ...model.arrays import Array
from ...model.data_terms import DataTerm, LeastSquares

#: The first pass only locates edges, so it may be rough.
_PILOT_SLACK = 5


def solve_axes(
    terms: list[DataTerm | Array],
    slacks: Array,
    regulariser: Regulariser,
    solve: Solve,
    weight: Array | None = None,
) -> Array:
    """Rows × columns × axes. An axis that needs no solve is given as its answer."""
    return np.dstack(
        [
            solve(regulariser.problem(term, weight), slack) if isinstance(term, DataTerm) else term
            for term, slack in zip(terms, slacks, strict=True)
        ]
    )


def weight_from_pilot(
    terms: list[DataTerm | Array],
    slacks: Array,
    regulariser: Regulariser,
    solve: Solve,
    half_slope: float,
) -> Array:
    """The ``edge_weight`` of a rough first pass."""
    return edge_weight(
        solve_axes(terms, _PILOT_SLACK * slacks, regulariser.rough(), solve), half_slope
    )


def faintness(mixed: Array) -> Array:
    """One over each axis's contrast: an error in a faint one hardly shows. Infinite if flat."""
    contrasts = np.ptp(mixed, axis=(0, 1))
    return np.where(contrasts > 1e-9, 1 / np.maximum(contrasts, 1e-9), np.inf)


def least_squares_terms(
    operator: object, mixed: Array, lam: float, shape: tuple[int, int]
) -> list[DataTerm | Array]:
    """For each axis of what was observed, through an operator that leaves constants as they are."""
    return [
        LeastSquares(operator, observed, lam, shape)
        if np.isfinite(faint)
        else np.full(shape, observed[0, 0])
        for observed, faint in zip(np.moveaxis(mixed, -1, 0), faintness(mixed), strict=True)
    ]


def relative_noise(survey: Survey[Picture], axes: Array, sigma: float | None) -> float:
    """The noise as a share of the contrast: ``sigma``, or else an estimate."""
    if sigma is not None:
        return sigma / survey.levels.contrast
    return tidy(float(channel_noise(survey.windows(), axes).max()))
