"""The tightness theorem: for a smooth shape, F is the integral of f(κ) along its outline."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr

import trvcvx
from trvcvx import Solution
from trvcvx.model.arrays import Array
from trvcvx.model.energies import BY_NAME, Energy

from .display import flagged, print_table
from .drawing import polygon
from .lab import Lab

#: Semi-axes and α on the coarsest grid, in pixels. Lengths and orientations grow with the level.
_SEMI_AXES = {"disk": (6.0, 6.0), "ellipse": (5.0, 8.0)}
_ALPHA, _N_THETA = 4.0, 16
_LEVELS = (1, 2, 4, 8)
#: Under TAC the objective rises to its limit slowly, and at 3e-4 is still 0.2% short.
_TOLS = {"tac": 3e-5, "trv": 3e-4, "tsc": 3e-4}
_TURN = np.linspace(0, 2 * np.pi, 2000, endpoint=False)


def outline_integral(energy: Energy, a: float, b: float) -> float:
    """The integral of f(κ) round an ellipse of semi-axes ``a`` and ``b``."""
    speed = np.hypot(a * np.sin(_TURN), b * np.cos(_TURN))
    return float(2 * np.pi * np.mean(energy(a * b / speed**3) * speed))


def ellipse(name: str, level: int) -> Array:
    """A Gaussian edge that widens in pixels, yet narrows against the shape."""
    a, b = level * np.array(_SEMI_AXES[name])
    blur = np.sqrt(level)
    shape = (2 * int(a + 4 * blur) + 4, 2 * int(b + 4 * blur) + 4)
    outline = np.stack([a * np.cos(_TURN), b * np.sin(_TURN)], axis=1) + np.subtract(shape, 1) / 2
    tail = ndtr(-4)  # Cut off, so that the border is exactly 0.
    return np.asarray(np.maximum(ndtr(polygon(shape, outline) / blur) - tail, 0) / (1 - tail))


def relative_error(lab: Lab, name: str, kind: str, level: int) -> tuple[float, Solution]:
    """F against the integral. This is ``trvcvx.evaluate``'s problem, with the status kept."""
    u, energy = ellipse(name, level), BY_NAME[kind](_ALPHA * level)
    data = trvcvx.Inpainting(u, np.zeros(u.shape, bool))
    # Through an open border this near, hidden lines would carry off part of the turning.
    problem = trvcvx.Problem(data, energy, _N_THETA * level, "closed")
    solution = lab.solve(problem, 24_000, _TOLS[kind])
    exact = outline_integral(energy, *level * np.array(_SEMI_AXES[name]))
    return solution.objective / exact - 1, solution


def _cell(error: float, solution: Solution) -> str:
    """The estimated error, and its certified bounds."""
    certificate, exact = trvcvx.certify(solution), solution.objective / (1 + error)
    lower, upper = (1e4 * (bound / exact - 1) for bound in (certificate.lower, certificate.upper))
    bounds = f"{np.floor(lower) / 100:+.2f} to {np.ceil(upper) / 100:+.2f}"
    return flagged(f"{error:+.2%} ({bounds})", solution)


def run(lab: Lab) -> None:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    rows = []
    for ax, name in zip(figure.subplots(1, 2, sharey=True), _SEMI_AXES, strict=True):
        for kind in BY_NAME:
            results = [relative_error(lab, name, kind, level) for level in _LEVELS]
            rows.append([name, kind.upper(), *(_cell(*result) for result in results)])
            converged = all(solution.converged for _, solution in results)
            label = kind.upper() + ("" if converged else " (not all converged)")
            ax.semilogx(_LEVELS, [100 * error for error, _ in results], "o-", label=label)
        ax.set(title=name, xlabel="refinement")
        ax.set_xticks(_LEVELS, [f"{level}×" for level in _LEVELS])
        ax.set_xticks([], minor=True)
        ax.yaxis.set_major_formatter("{x:g}%")
        ax.axhline(0, color="k", lw=0.8)
        ax.grid(alpha=0.3)
        ax.legend()
    figure.axes[0].set_ylabel("error of F")
    print_table(["shape", "energy", *(f"{level}×" for level in _LEVELS)], rows)
    lab.save(figure, "tightness.png")
