"""The quick and the full set of cases. A name means the same problem in both."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ..model.data_terms import L1, L2, DataTerm, Inpainting, LeastSquares, Linear, Poisson
from ..model.energies import TAC, TRV, TSC, BoundedCurvature, Concavity, Huber, PiecewiseLinear
from ..model.problem import BOUNDARIES, DISCRETISATIONS, Problem
from ._case import Case, infeasible
from ._known_answers import known_answers
from ._large_cases import large_cases
from ._paper_table import disk_cases
from ._pictures import SHAPE, blob, island, noise, noisy_blob
from ._random_cases import random_cases

_PAPER, _EXTENSIONS = "The paper's model", "Extensions"
_PAPER_ENERGIES = {"alpha0": TSC(0), "tac": TAC(1.5), "trv": TRV(1.5), "tsc": TSC(1.5)}
_OTHER_ENERGIES = {
    "huber": Huber(1.5, knee=0.3),
    "bounded": BoundedCurvature(1.5),
    "concavity": Concavity(1.5, radius=2),
    "piecewise": PiecewiseLinear([-0.5, 0, 0.4], [2, 1, 1.2], left_slope=-3, right_slope=2),
}
_ENERGIES = _PAPER_ENERGIES | _OTHER_ENERGIES
_PAPER_DATA = {
    "inpainting": Inpainting(*island()),
    "sealed": Inpainting(*island(), seal=True),
    "l2": L2(noisy_blob(), 20),
    "l1": L1(noisy_blob(), 2.5),
    "linear": Linear(10 * (0.5 - noisy_blob())),
}
#: The seeds of random problems on which a looser stopping rule says "converged" too soon.
_HARD_SEEDS = (9, 223, 468, 619, 621, 645, 661, 693, 728, 779, 798, 815, 859, 888, 1025)
_QUICK_SEEDS, _FULL_SEEDS = 16, 300
_DAMPINGS, _N_THETAS = (0.0, 0.3), (7, 8)


def _paper(full: bool) -> Iterator[Case]:
    for (i, energy), (j, data) in product(enumerate(_PAPER_ENERGIES), enumerate(_PAPER_DATA)):
        # Each energy and each data term meets both values of every setting.
        quick = BOUNDARIES[(i + j) % 2], _DAMPINGS[(i // 2 + j) % 2], _N_THETAS[(i + j // 2) % 2]
        every = product(BOUNDARIES, _DAMPINGS, _N_THETAS)
        for boundary, damping, n_theta in every if full else [quick]:
            name = f"{energy}-{data}-{boundary}{'-damped' if damping else ''}-k{n_theta}"
            problem = Problem(_PAPER_DATA[data], _ENERGIES[energy], n_theta, boundary, damping)
            yield Case(name, _PAPER, problem)


def _blur() -> LeastSquares:
    """A sparse, invertible blur that is not its own transpose."""
    matrix = sparse.kron(
        *(0.8 * sparse.eye_array(n) + 0.2 * sparse.eye_array(n, k=1) for n in SHAPE)
    )
    return LeastSquares(matrix, matrix @ noisy_blob().ravel(), 30, SHAPE)


def _pair_means() -> LeastSquares:
    """Half as many measurements as pixels, through an operator with no matrix."""
    pixels = SHAPE[0] * SHAPE[1]
    operator = LinearOperator(
        (pixels // 2, pixels),
        matvec=lambda u: u.reshape(-1, 2).mean(axis=1),
        rmatvec=lambda means: np.repeat(means, 2) / 2,
        dtype=float,
    )
    return LeastSquares(operator, operator @ noisy_blob().ravel(), 40, SHAPE)


def _variants() -> dict[str, tuple[DataTerm, dict[str, Any]]]:
    image, denoising = noisy_blob(), _PAPER_DATA["l2"]
    ramp = np.linspace(0.5, 2, image.size).reshape(SHAPE)
    return {
        "lam-map": (L2(image, 15 * ramp), {}),
        "lam-holes": (L1(image, 3 * ramp * (noise() < 0.7)), {}),
        "bounds": (denoising, {"bounds": (0.2, 0.3 + 0.3 * blob())}),
        "weight": (denoising, {"weight": ramp}),
        "sparse": (_blur(), {}),
        "operator": (_pair_means(), {}),
        "levels-255": (L2(1000 + 255 * image, 20 / 255), {}),
        "photons": (Poisson(np.rint(5 + 30 * image), 8), {}),
        "few-photons": (
            Poisson(np.floor(3 * blob() + 1.3 * noise()).clip(0), 3 * ramp),
            {"damping": 0.3},
        ),
        "wide": (L2(noisy_blob((4, 19)), 20), {}),
    }


def _extensions(full: bool) -> Iterator[Case]:
    quick = {(energy, "l2", "ray") for energy in _OTHER_ENERGIES}
    quick |= {("trv", "l2", "sector"), ("tsc", "inpainting", "sector")}
    for energy, data, discretisation in product(_ENERGIES, _PAPER_DATA, DISCRETISATIONS):
        is_papers = energy in _PAPER_ENERGIES and discretisation == "ray"
        if (energy, data, discretisation) in quick or (full and not is_papers):
            n_theta = 7 if data in ("l2", "sealed") else 8
            problem = Problem(
                _PAPER_DATA[data], _ENERGIES[energy], n_theta, discretisation=discretisation
            )
            case = Case(f"{energy}-{data}-{discretisation}", _EXTENSIONS, problem)
            # No line can turn gently enough round the sealed island.
            yield infeasible(case) if (energy, data) == ("bounded", "sealed") else case
    for energy in ("tac", "trv", "tsc") if full else ("tsc",):
        for name, (term, settings) in _variants().items():
            problem = Problem(term, _ENERGIES[energy], 6, **settings)
            yield Case(f"{energy}-{name}", _EXTENSIONS, problem)


def cases(full: bool) -> list[Case]:
    """The full set, or the quick part of it."""
    small = [*known_answers(), *_paper(full), *_extensions(full)]
    small = [replace(case, solvers=(*case.solvers, "default")) for case in small]
    seeds = [*_HARD_SEEDS, *range(_FULL_SEEDS if full else _QUICK_SEEDS)]
    random = random_cases(dict.fromkeys(seeds), ("clarabel", "default"))
    return [*small, *disk_cases(full), *large_cases(full), *random]
