"""A white and a black disk, which the relaxation joins into one figure of eight."""

import numpy as np
from matplotlib.figure import Figure

import trvcvx
from trvcvx import plots

from .display import effort, print_table, show, show_result
from .drawing import centred, circle, frame, soft
from .lab import Lab

_SHAPE = (50, 100)
_RADIUS = 17
_ROW, _COLUMNS = 24.5, (27.5, 71.5)
_PATCH_RADIUS = 4


def run(lab: Lab) -> None:
    white, black = (soft(circle(_SHAPE, (_ROW, column), _RADIUS), 2) for column in _COLUMNS)
    disks = 0.5 + (white - black) / 2
    known = frame(_SHAPE)  # Without it, the cheapest lines run straight out of the picture.
    for column in _COLUMNS:
        for row in (_ROW - _RADIUS, _ROW + _RADIUS):
            known |= circle(_SHAPE, (row, column), _PATCH_RADIUS) >= 0
    wall = np.abs(centred(_SHAPE)[1]) < 1
    unknowns = {"kept apart by a known wall": ~(known | wall), "free": ~known}
    solutions = {
        name: lab.solve(
            trvcvx.Problem(trvcvx.Inpainting(disks, mask, seal=True), trvcvx.TSC(_RADIUS), 64),
            100_000,
            tol=3e-4,
        )
        for name, mask in unknowns.items()
    }
    rows = [
        [name, f"{found.objective:.1f}", f"{found.absolute_curvature:.2f}", effort(found)]
        for name, found in solutions.items()
    ]
    print_table(["disks", "energy", "absolute curvature", "iterations"], rows)

    solution = solutions["free"]
    figure = Figure(figsize=(12, 4.2), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=(1.5, 1))
    axes = left.subplots(2, 2)
    show(axes[0, 0], disks, "original")
    show(axes[0, 1], disks, "input", ~known)
    show_result(axes[1, 0], solution, f"TSC, α = {_RADIUS}")
    plots.curvature(solution, ax=axes[1, 1])
    plots.streamlines(solution, ax=right.add_subplot(projection="3d"))
    lab.save(figure, "infinity.jpg")
