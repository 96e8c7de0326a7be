"""What a type checker makes of a user's program. Each ``ignore`` must be needed."""

from typing import Any, assert_type

import dask.array as da
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import trvcvx
from trvcvx import Report, Solution

Picture = NDArray[Any]
image, mask = np.zeros((8, 8)), np.zeros((8, 8), bool)

assert_type(trvcvx.inpaint(image, mask, polish=False, tol=0.1, max_memory="1GB"), Picture)
assert_type(trvcvx.denoise(image, "impulse", lam=3, energy=trvcvx.TSC(2)), Picture)
assert_type(trvcvx.deblur(image, image, border="open", solver="scs", max_voxels=9), Picture)
assert_type(trvcvx.upscale(image, 2, sigma=1.0, progress=True), Picture)
assert_type(trvcvx.segment(image, inside=mask, edges=1), Picture)
assert_type(trvcvx.complete_shape(mask, mask, soft=True), Picture)
assert_type(trvcvx.smooth_shape([[0, 1], [1, 0]], lam=2), Picture)

assert_type(trvcvx.inpaint(image, full_output=True), tuple[Picture, Report])
assert_type(trvcvx.denoise(image, full_output=True), tuple[Picture, Report])
assert_type(trvcvx.deblur(image, image, full_output=True), tuple[Picture, Report])
assert_type(trvcvx.upscale(image, 2, full_output=True), tuple[Picture, Report])
assert_type(trvcvx.segment(image, full_output=True), tuple[Picture, Report])
assert_type(trvcvx.complete_shape(image, full_output=True), tuple[Picture, Report])
assert_type(trvcvx.smooth_shape(image, full_output=True), tuple[Picture, Report])


def either(full_output: bool, lazy: da.Array) -> None:
    assert_type(trvcvx.denoise(image, full_output=full_output), Picture | tuple[Picture, Report])
    assert_type(trvcvx.denoise(lazy), da.Array)


problem = trvcvx.Problem(trvcvx.L2(image, 10), trvcvx.TSC(2), bounds=(0, None), weight=2)
solution = trvcvx.solve(problem, tol=1e-4, callback=lambda progress: progress.iteration > 9)
assert_type(solution, Solution)
assert_type(trvcvx.fast.solve(problem, warm_start=solution), Solution)
assert_type(trvcvx.reference.solve(problem, "scs", verbose=True), Solution)
assert_type(trvcvx.load("saved.trvcvx").u, Picture)
assert_type(trvcvx.evaluate(image, trvcvx.TAC(1)), float)
assert_type(trvcvx.proximal_operator((8, 8), trvcvx.TRV(1)).prox(image, 1.0), Picture)
assert_type(trvcvx.plots.convergence(solution), Figure)
assert_type(trvcvx.validation.compare(problem).passed, bool)

trvcvx.inpaint(image, mask, alhpa=3)  # type: ignore[call-overload]
trvcvx.inpaint(image, mask, lam=3)  # type: ignore[call-overload]
trvcvx.denoise(image, sigma="high")  # type: ignore[call-overload]
trvcvx.solve(problem, tolerance=1e-3)  # type: ignore[call-arg]
trvcvx.reference.solve(problem, warm_start=solution)  # type: ignore[call-arg]
trvcvx.inpant(image)  # type: ignore[attr-defined]
