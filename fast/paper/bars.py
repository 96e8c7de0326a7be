"""A straight bar continued across a gap, at three angles."""

import numpy as np

import trvcvx

from .display import bounds, effort, panels, print_table, show, show_result
from .drawing import circle, line, soft
from .lab import Lab
from .measures import cells, edge_width, overlap

_SHAPE = (80, 80)
_ANGLES = {"0": 0.0, "π/8": np.pi / 8, "π/4": np.pi / 4}
#: A thinner bar or a longer gap would be cheaper to cap than to bridge.
_HALF_WIDTH = 10
#: One pixel of anti-aliasing: any softer, and the input would hide the solver's blur.
_REACH = 1.0


def run(lab: Lab) -> None:
    gap = circle(_SHAPE, (39.5, 39.5), 24) > 0
    figure, axes = panels(1, 6, _SHAPE)
    rows = []
    for (name, angle), before, after in zip(_ANGLES.items(), axes[:3], axes[3:], strict=True):
        bar = soft(_HALF_WIDTH - np.abs(line(_SHAPE, angle)), _REACH)
        problem = trvcvx.Problem(trvcvx.Inpainting(bar, gap), trvcvx.TAC(15), 32)
        solution = lab.solve(problem, 20_000)
        show(before, bar, f"input at {name}", gap)
        show_result(after, solution, f"TAC at {name}")
        widths = [edge_width(cells(u)[:, 34:45]) * np.cos(angle) / 2 for u in (bar, solution.u)]
        figures = [*(f"{width:.1f}" for width in widths), f"{overlap(solution.u, bar):.3f}"]
        rows.append([name, *figures, bounds(solution), effort(solution)])
    print_table(
        ["angle", "edge width: drawn", "completed", "overlap", "optimum", "iterations"], rows
    )
    lab.save(figure, "bars.jpg")
