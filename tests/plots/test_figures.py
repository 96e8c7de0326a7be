"""The plots show what the solution holds."""

import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from problems import denoising, scene
from scipy import sparse

import trvcvx
from trvcvx import plots
from trvcvx.plots._panels import TINT, comparison
from trvcvx.plots._tracing import trace

PLOTS = [getattr(plots, name) for name in plots.__all__]
RADIUS = 8
DISTANCE = np.hypot(*(np.mgrid[:28, :32] - np.array([13.5, 15.5])[:, None, None]))
RIM = np.abs(np.hypot(*(np.mgrid[:27, :31] - np.array([13, 15])[:, None, None])) - RADIUS) < 0.7


def solved(data):
    return trvcvx.solve(trvcvx.Problem(data, trvcvx.TSC(3), 16), threads=1)


@pytest.fixture(scope="module")
def disk():
    return solved(trvcvx.L2(0.5 + 0.5 * np.tanh((RADIUS - DISTANCE) / 2), 50))


def shown(figure, panel=0):
    return np.asarray(figure.axes[panel].images[0].get_array())


def rendered(figure):
    figure.savefig(buffer := io.BytesIO(), format="raw", dpi=30)
    return np.frombuffer(buffer.getvalue(), np.uint8)


def test_matplotlib_loads_late_and_pyplot_never():
    script = (
        "import sys, trvcvx; assert 'matplotlib' not in sys.modules;"
        "trvcvx.plots.streamlines; assert 'matplotlib.pyplot' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("plot", PLOTS)
def test_only_an_unconverged_solve_is_flagged(plot, disk):
    for solution in (disk, replace(disk, status="max_iter")):
        titles = " ".join(ax.get_title() for ax in plot(solution).axes)
        assert ("not converged: max_iter" in titles) != solution.converged


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plot", PLOTS)
def test_flat_and_reference_solutions_render(plot):
    flat = solved(trvcvx.L2(np.ones((2, 3)), 1))
    for solution in (flat, trvcvx.solve(denoising(5, n_theta=4), "clarabel")):
        assert rendered(plot(solution)).std() > 5


@pytest.mark.parametrize("plot", PLOTS)
def test_what_has_no_picture_is_refused(plot):
    data = trvcvx.Inpainting(scene(6), np.zeros((6, 6)))
    with pytest.warns(trvcvx.ConvergenceWarning):
        infeasible = trvcvx.solve(trvcvx.Problem(data, trvcvx.TSC(1), 4, "closed"))
    with pytest.raises(trvcvx.InputError, match=r"no picture.*infeasible"):
        plot(infeasible)
    with pytest.raises(trvcvx.InputError, match="ndarray is not a solution"):
        plot(scene(6))


def test_plots_draw_on_the_callers_axes(disk):
    figure = Figure()
    left, right = figure.subfigures(1, 2)
    flat, deep = left.add_subplot(), right.add_subplot(projection="3d")
    assert plots.curvature(disk, ax=flat) is plots.streamlines(disk, ax=deep) is figure
    assert (len(flat.images), len(deep.collections)) == (1, 2)
    with pytest.raises(trvcvx.InputError, match="projection='3d'"):
        plots.streamlines(disk, ax=flat)


def test_curvature_is_signed(disk):
    dark = solved(trvcvx.L2(1 - disk.problem.data.image, 50))
    assert shown(plots.curvature(disk))[RIM].mean() == pytest.approx(1 / RADIUS, rel=0.1)
    assert shown(plots.curvature(dark))[RIM].mean() == pytest.approx(-1 / RADIUS, rel=0.1)


def test_orientation_keeps_the_bright_side_on_the_left(disk):
    row, column = np.nonzero(RIM)
    tangent = np.arctan2(column - 15, row - 13) + np.pi / 2
    error = np.angle(np.exp(1j * (shown(plots.orientation(disk))[RIM] - tangent)))
    assert np.abs(error).max() < np.pi / 16


def test_a_disk_lifts_to_helices(disk):
    curves = trace(disk, 20)
    assert np.median([np.ptp(curve[:, 2]) for curve in curves]) > 2 * np.pi
    row, column, theta = np.concatenate(curves).T
    tangent = np.arctan2(column - 15.5, row - 13.5) + np.pi / 2
    assert np.abs(np.angle(np.exp(1j * (theta - tangent)))).mean() < np.pi / 16


def test_convergence_draws_the_history(disk):
    primal = plots.convergence(disk).axes[0].lines[0].get_xydata()
    assert primal.tolist() == [[entry.iteration, entry.primal_residual] for entry in disk.history]


def test_before_shows_each_kind_of_data(disk):
    shape, hole = (DISTANCE < RADIUS).astype(float), DISTANCE < 3
    halving = sparse.eye_array(shape.size) / 2
    for data, has_hole in [
        (trvcvx.Inpainting(shape, hole), True),
        (trvcvx.L1(shape, 1.0 * ~hole), True),
        (trvcvx.Linear(4 * (0.5 - shape)), False),
        (trvcvx.LeastSquares(halving, shape / 2, 1, shape.shape), False),
    ]:
        solution = replace(disk, problem=replace(disk.problem, data=data), u=shape)
        expected = np.where((hole & has_hole)[..., None], TINT, shape[..., None])
        assert shown(plots.before_after(solution)) == pytest.approx(expected)


@pytest.mark.parametrize("channels", [(), (1,), (2,), (3,), (4,), (7,)])
@pytest.mark.parametrize(
    ("dtype", "low", "high"),
    [(bool, 0, 1), ("u1", 0, 255), ("u1", 0, 1), ("i2", -30000, 30000), ("f4", 1e-9, 2e-9)],
)
def test_comparison_spans_black_to_white(channels, dtype, low, high):
    picture = np.full((4, 6, *channels), low, dtype)
    picture[2:] = high
    expected = np.zeros((4, 6, 3))
    expected[2:] = 1
    assert shown(comparison(picture, picture)) == pytest.approx(expected)


def test_comparison_shares_its_scale_and_ignores_what_is_masked():
    before, mask = np.full((4, 4), 5.0), np.eye(4, dtype=bool)
    before[0, 0], before[1, 1] = np.nan, 1e9
    figure = comparison(before, [[0, 10, 10]], mask, titles=("$a_b_c$.png", "after"))
    assert shown(figure)[~mask] == pytest.approx(0.5)
    assert shown(figure)[0, 0] == pytest.approx(TINT)
    assert (np.ptp(shown(figure)[mask], axis=1) > 0.3).all()
    assert shown(figure, 1).shape == (1, 3, 3)
    assert rendered(figure).std() > 5


def test_comparison_subsamples_huge_pictures():
    huge = np.broadcast_to(np.uint8(7), (50_000, 3_000))
    assert max(shown(comparison(huge, huge, np.broadcast_to(True, huge.shape))).shape) <= 1600


def test_comparison_refuses_bad_shapes():
    with pytest.raises(trvcvx.InputError, match="after has shape"):
        comparison(np.ones((3, 3)), np.ones(3))
    with pytest.raises(trvcvx.InputError, match="mask has shape"):
        comparison(np.ones((3, 3)), np.ones((3, 3)), np.ones((2, 3)))
