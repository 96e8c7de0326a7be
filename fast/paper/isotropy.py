"""How a straight edge's energy and width depend on its angle, for rays and for sectors."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import trvcvx
from trvcvx import Solution
from trvcvx.model.problem import DISCRETISATIONS

from .display import flagged, print_table
from .drawing import centred, circle, line, soft
from .lab import Lab
from .measures import cells, edge_width

_SHAPE = (56, 44)
_GAP, _REACH = 32, 1.5
_N_THETA = 32
#: Angles in units of π/32. The even ones are orientations of the grid, and the odd ones between.
_STEPS = range(9)
_ENERGIES = (trvcvx.TAC(15), trvcvx.TSC(10))
_GAMMAS = (1, 2, 4, 8, 16)


class Edge(NamedTuple):
    """An edge continued across a gap. Its exact energy is its length."""

    energy_error: float
    width: float
    solution: Solution

    def certified_error(self) -> str:
        found = trvcvx.certify(self.solution)
        length = self.solution.objective / (1 + self.energy_error)
        return f"{found.lower / length - 1:+.1%} to {found.upper / length - 1:+.1%}"


def continued(lab: Lab, energy: trvcvx.TAC | trvcvx.TSC, angle: float, discretisation: str) -> Edge:
    gap = np.abs(centred(_SHAPE)[1]) < _GAP / 2
    gap[:2] = gap[-2:] = False
    data = trvcvx.Inpainting(soft(line(_SHAPE, angle), _REACH), gap)
    problem = trvcvx.Problem(data, energy, _N_THETA, discretisation=discretisation)
    solution = lab.solve(problem, 100_000, 1e-3)
    length, middle = (_SHAPE[1] - 1) / np.cos(angle), _SHAPE[1] // 2
    width = edge_width(cells(solution.u)[:, middle - 5 : middle + 4]) * np.cos(angle)
    return Edge(solution.objective / length - 1, width, solution)


def print_smoothing() -> None:
    """Finer steps act on the smoothed h only by raising its slope, so ``gamma`` stands for them."""
    u, energy = soft(circle((10, 10), (4.5, 4.5), 2.5), 2), trvcvx.TSC(3)
    data = trvcvx.Inpainting(u, np.zeros(u.shape, bool))
    energies = [energy, *(trvcvx.reference.Smoothed(energy, 1.0, gamma) for gamma in _GAMMAS)]
    exact, *smoothed = (
        trvcvx.solve(trvcvx.Problem(data, each, 8, discretisation="sector"), "clarabel", threads=1)
        for each in energies
    )
    print_table(
        ["gamma", *map(str, _GAMMAS), "h itself"],
        [["F", *(flagged(f"{found.objective:.3f}", found) for found in (*smoothed, exact))]],
    )


def run(lab: Lab) -> None:
    figure = Figure(figsize=(10, 3.7), layout="constrained")
    errors, widths = figure.subplots(1, 2)
    header, columns = ["angle"], [[f"{step}π/32" if step else "0" for step in _STEPS]]
    columns[0].append("bounds on the worst")
    for energy, style in zip(_ENERGIES, ("-", "--"), strict=True):
        for discretisation, colour in zip(DISCRETISATIONS, ("C0", "C1"), strict=True):
            edges = [continued(lab, energy, step * np.pi / 32, discretisation) for step in _STEPS]
            header.append(f"{type(energy).__name__}, {discretisation}")
            columns.append([flagged(f"{e:+.1%} / {width:.1f}", found) for e, width, found in edges])
            columns[-1].append(max(edges, key=lambda edge: edge.energy_error).certified_error())
            unsettled = [step for step in _STEPS if not edges[step].solution.converged]
            for ax, values in (
                (errors, np.array([100 * edge.energy_error for edge in edges])),
                (widths, np.array([edge.width for edge in edges])),
            ):
                ax.plot(_STEPS, values, "o" + style, color=colour, ms=4, label=header[-1])
                ax.plot(unsettled, values[unsettled], "kx", ms=8)
            if unsettled:
                figure.supxlabel("× not converged", fontsize=9)
    errors.set_ylabel("energy over true length, % excess")
    widths.set_ylabel("edge width in the gap, pixels")
    for ax in (errors, widths):
        ax.set_xticks(_STEPS[::2], ["0", "π/16", "π/8", "3π/16", "π/4"])
        ax.set_xlabel("angle of the edge")
        ax.grid(alpha=0.3)
    figure.legend(*errors.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    print("Energy error / edge width in pixels:")
    print_table(header, list(zip(*columns, strict=True)))
    print_smoothing()
    lab.save(figure, "isotropy.png")
