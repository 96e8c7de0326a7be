"""The page's pictures, as data URIs."""

import base64
import io
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image

from ...model.arrays import Array
from .._contenders import FAST, SOLVERS, Solver
from .._outcome import Outcome, objective_error
from .._report import KINDS, largest

_COLOURS = {
    "clarabel": "#777777",
    "scs": "#8e6bb8",
    "float64": "#1769aa",
    "float32": "#e08a1e",
    "default": "#2e9d8f",
    "certified": "#7a5c2e",
}
#: The others stop early on the path of one of these.
_DRAWN = ("float64", "float32")
_FAILURE = "#c62828"
#: Smaller errors, and zeros, are drawn here.
_FLOOR = 1e-10
_THUMBNAIL_SIDE = 64
_MOST_CURVES = 300


class Thumbnails(NamedTuple):
    """``difference`` is fast minus reference, and saturates at ``±spread`` of the contrast."""

    fast: str
    reference: str | None = None
    difference: str | None = None
    spread: float | None = None


def _uri(png: io.BytesIO) -> str:
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


def _rendered(figure: Figure) -> str:
    figure.savefig(png := io.BytesIO(), format="png", dpi=130, metadata={"Software": None})
    return _uri(png)


def _thumbnail(values: Array, low: float, high: float, colours: str) -> str:
    pixels = colormaps[colours]((values - low) / (high - low), bytes=True)
    picture = Image.fromarray(pixels[..., :3])
    picture.thumbnail((_THUMBNAIL_SIDE, _THUMBNAIL_SIDE))
    picture.save(png := io.BytesIO(), "png")
    return _uri(png)


def thumbnails(outcome: Outcome) -> Thumbnails | None:
    """The first fast picture beside Clarabel's, where they exist."""
    fast = next(found.u for name, found in outcome.solutions.items() if name in FAST)
    clarabel = outcome.solutions.get("clarabel")
    reference = clarabel.u if clarabel else outcome.case.known_picture
    if not np.isfinite(fast).all():
        return None
    contrast = outcome.case.contrast
    greys = fast.min(), fast.min() + max(np.ptp(fast), contrast / 2), "gray"
    if reference is None or not np.isfinite(reference).all():
        return Thumbnails(_thumbnail(fast, *greys))
    difference = (fast - reference) / contrast
    spread = float(np.abs(difference).max())
    reach = max(spread, _FLOOR)
    return Thumbnails(
        _thumbnail(fast, *greys),
        _thumbnail(reference, *greys),
        _thumbnail(difference, -reach, reach, "RdBu_r"),
        spread,
    )


def error_chart(outcomes: list[Outcome], solvers: dict[str, Solver]) -> str:
    """Every error of every solve, against its limit."""
    figure = Figure(figsize=(11, 2.5), layout="constrained")
    panels = figure.subplots(1, len(KINDS), sharey=True)
    offsets = np.linspace(-0.28, 0.28, len(outcomes) + 2)[1:-1]
    for axes, kind in zip(panels, KINDS, strict=True):
        for row, (name, solver) in enumerate(solvers.items()):
            errors = np.array([largest([it.errors.get(name, {})], kind) for it in outcomes], float)
            limit = solver.limit_on(kind)
            colours = np.where(errors > limit, _FAILURE, _COLOURS[name])
            axes.scatter(np.maximum(errors, _FLOOR), row + offsets, 10, colours, linewidths=0)
            if np.isfinite(errors).any():
                axes.plot([limit] * 2, [row - 0.4, row + 0.4], color=_FAILURE)
        axes.set(xscale="log", title=f"Error in {kind}", ylim=(len(solvers) - 0.5, -0.5))
        axes.set_xlim(_FLOOR / 2, max(axes.get_xlim()[1], 0.1))
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(range(len(solvers)), [solver.label for solver in solvers.values()])
    return _rendered(figure)


def _curves(outcome: Outcome, name: str) -> Iterator[tuple[list[int], list[float]]]:
    history, optimum = outcome.solutions[name].history, outcome.optimum
    if optimum is not None:
        contrast, iterations = outcome.case.contrast, [entry.iteration for entry in history]
        yield iterations, [objective_error(it.objective, optimum, contrast) for it in history]
        yield iterations, [max(it.primal_residual, it.dual_residual) for it in history]


def convergence_chart(outcomes: list[Outcome]) -> str:
    """The fast solver's way to each optimum."""
    figure = Figure(figsize=(11, 3.2), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True)
    opacity = max(0.2, len(outcomes) ** -0.25)
    for name in _DRAWN:
        panels[1].plot([], [], color=_COLOURS[name], label=SOLVERS[name].label)
        for outcome in [it for it in outcomes if name in it.solutions][:_MOST_CURVES]:
            colour = _FAILURE if outcome.failures[name] else _COLOURS[name]
            for axes, (x, y) in zip(panels, _curves(outcome, name), strict=False):
                axes.plot(x, np.clip(y, _FLOOR, 1e3), color=colour, linewidth=0.7, alpha=opacity)
    for axes, title in zip(panels, ("Error in objective", "Its own residual"), strict=True):
        longest = max(
            it.solutions[name].iterations
            for it in outcomes
            for name in FAST
            if name in it.solutions
        )
        axes.set(xlim=(10, max(100, 1.2 * longest)), ylim=(_FLOOR / 2, 10))
        axes.set(xscale="log", yscale="log", title=title, xlabel="Iteration")
        axes.spines[["top", "right"]].set_visible(False)
    panels[1].legend(frameon=False, loc="upper right")
    return _rendered(figure)
