"""Seeded random problems over every option, many of them degenerate.

A solver may give up on these. What it may not do is say a false word.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from scipy import ndimage, sparse

from ..fast._options import Options
from ..model import data_terms, energies
from ..model.arrays import Array
from ..model.problem import Problem
from ._case import Case

GROUP = "Random problems"
_SOLVERS = ("clarabel", "float64", "float32", "default")
_LONGEST_SIDE = 12
T = TypeVar("T")


class _Draw:
    """The parts of one problem."""

    def __init__(self, seed: int) -> None:
        # Unlike a Generator's, this stream is the same in every version of NumPy.
        self.random = np.random.RandomState(seed)
        rows, columns = self.random.randint(2, _LONGEST_SIDE + 1, 2).tolist()
        self.shape = (rows, columns)
        #: The pictures lie between ``floor`` and ``floor + contrast``.
        self.contrast = self.one_of([1, 1, 1, 255, 1e-3])
        self.floor = self.contrast * self.one_of([0, 0, 0, -0.5, 100])

    def one_of(self, options: Sequence[T]) -> T:
        return options[self.random.randint(len(options))]

    def happens(self, chance: float) -> bool:
        return bool(self.random.rand() < chance)

    def size(self, least: float, most: float) -> float:
        return float(np.exp(self.random.uniform(np.log(least), np.log(most))))

    def pattern(self) -> Array:
        """Values in [0, 1]: noise, a smooth picture, a shape, a few levels, or next to nothing."""
        noise = self.random.rand(*self.shape)
        smooth = ndimage.gaussian_filter(noise, 1.5)
        smooth = (smooth - smooth.min()) / np.ptp(smooth)
        dot, checkerboard = noise == noise.max(), np.indices(self.shape).sum(axis=0) % 2
        usual = [noise, smooth, 0.8 * smooth + 0.2 * noise, smooth > 0.5, np.rint(2 * smooth) / 2]
        return np.array(self.one_of([*usual, *usual, dot, checkerboard, 0 * noise]), float)

    def picture(self) -> Array:
        return self.floor + self.contrast * self.pattern()

    def lam(self, least: float, most: float) -> Array | float:
        """One number, a map, or a map with holes."""
        lam, noise = self.size(least, most), self.random.rand(*self.shape)
        forms: list[Array | float] = [lam, lam, lam, lam * (0.2 + noise), lam * (noise < 0.6)]
        return self.one_of(forms)

    def inpainting(self) -> data_terms.DataTerm:
        image, mask = self.picture(), self.random.rand(*self.shape) < self.one_of([0, 0.5, 0.9])
        if self.happens(0.5):  # A constant border, which a closed boundary can meet.
            image[[0, -1]] = image[:, [0, -1]] = self.floor
        mask.flat[self.random.randint(mask.size)] = False
        return data_terms.Inpainting(image, mask, seal=self.happens(0.4))

    def l2(self) -> data_terms.DataTerm:
        return data_terms.L2(self.picture(), self.lam(0.1, 300) / self.contrast)

    def l1(self) -> data_terms.DataTerm:
        return data_terms.L1(self.picture(), self.lam(0.03, 30))

    def poisson(self) -> data_terms.DataTerm:
        self.floor, self.contrast = 0, self.size(1, 100)
        counts = np.rint(self.picture() + self.one_of([0, 1]) * self.random.rand(*self.shape) * 3)
        return data_terms.Poisson(counts, self.lam(0.1, 30))

    def linear(self) -> data_terms.DataTerm:
        self.floor, self.contrast = 0, 1
        weights = 0.5 - self.pattern()
        if self.happens(0.6):  # Then only a slight slope decides between 0 and 1.
            weights += self.one_of([-1, 1]) * self.size(1e-3, 3e-2) - weights.mean()
        return data_terms.Linear(self.size(0.1, 30) * weights)

    def least_squares(self) -> data_terms.DataTerm:
        image = self.picture().ravel()
        spill = self.random.uniform(0, 0.5)
        blurs = [
            (1 - spill) * sparse.eye_array(side) + spill * sparse.eye_array(side, k=1)
            for side in self.shape
        ]
        matrix = sparse.csr_array(sparse.kron(*blurs))[:: self.one_of([1, 1, 2])]
        lam = self.size(1, 300) / self.contrast
        return data_terms.LeastSquares(matrix, matrix @ image, lam, self.shape)

    def energy(self) -> energies.Energy:
        alpha = 0.0 if self.happens(0.1) else self.size(0.1, 20)
        radius = self.size(0.5, 5)
        others = [
            energies.Huber(alpha, knee=1 / radius),
            energies.BoundedCurvature(radius),
            energies.Concavity(alpha, radius),
            energies.PiecewiseLinear([-1, 0, 1 / radius], [2, 1, 1.2], -1 - alpha, 1 + alpha),
        ]
        return self.one_of([kind(alpha) for kind in energies.BY_NAME.values()] * 2 + others)

    def settings(self) -> dict[str, Any]:
        shares: list[Array | float] = [-0.1, 0, 0.3 * self.pattern()]
        lower = self.floor + self.contrast * self.one_of(shares)
        upper = self.floor + self.contrast * self.one_of([0.6, 1, 1.1])
        bounds = self.one_of([(lower, upper), (lower, upper), (lower, None), (None, upper)])
        typical = self.size(0.1, 10)
        weights: list[Array | float] = [typical, typical * (0.1 + self.pattern())]
        weight = self.one_of(weights)
        return {
            "n_theta": self.one_of([3, 4, 5, 6, 7, 8, 8, 12]),
            "boundary": self.one_of(["open", "open", "closed"]),
            "damping": self.one_of([0, 0, self.size(0.03, 3)]),
            "discretisation": "sector" if self.happens(0.2) else "ray",
            "bounds": bounds if self.happens(0.25) else None,
            "weight": weight if self.happens(0.25) else None,
        }


def random_problem(seed: int) -> Problem:
    """The same problem for the same seed, on every machine."""
    draw = _Draw(seed)
    terms: list[Callable[[], data_terms.DataTerm]] = [
        draw.inpainting, draw.l2, draw.l1, draw.poisson, draw.linear, draw.least_squares,
    ]  # fmt: skip
    return Problem(draw.one_of(terms)(), draw.energy(), **draw.settings())


def random_cases(seeds: Iterable[int], solvers: tuple[str, ...] = _SOLVERS) -> list[Case]:
    """A case for each seed, with the fast solver's default ``max_iter``."""
    return [
        Case(
            f"random-{seed}",
            GROUP,
            random_problem(seed),
            expected_status=None,
            solvers=solvers,
            max_iter=Options.max_iter,
            may_give_up=True,
        )
        for seed in seeds
    ]
