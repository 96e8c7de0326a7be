"""The paper's experiments at their smallest, and the measures that they report."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import trvcvx

CHECKOUT = Path(__file__).parents[2]
sys.path.insert(0, str(CHECKOUT))  # The experiments are not installed.

from fast.paper import disk, drawing, isotropy, measures, tightness  # noqa: E402
from fast.paper.lab import Lab  # noqa: E402


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path, threads=1)


def test_the_command_writes_a_picture_and_admits_to_stopping_early(tmp_path):
    command = [sys.executable, "-m", "fast.paper", "bars", "-o", tmp_path, "--max-iter", "16"]
    printed = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, check=True)
    assert printed.stdout.count("16, not converged") == 4
    assert np.asarray(Image.open(tmp_path / "paper-bars.jpg")).std() > 50


def test_the_first_row_of_the_disk_table(lab):
    assert disk.measured(disk.solve(lab, 4)) == pytest.approx(disk.PUBLISHED[4], rel=5e-3)


def test_a_cached_solve_is_resumed(tmp_path):
    stopped = disk.solve(Lab(tmp_path, tmp_path, 1, max_iter=64), 4)
    resumed = disk.solve(Lab(tmp_path, tmp_path, 1, max_iter=128), 4)
    assert resumed.iterations == 128
    assert resumed.history[0].seconds == stopped.history[0].seconds


def test_refinement_brings_f_closer_to_the_outline_integral(lab):
    assert tightness.outline_integral(trvcvx.TSC(10), 10, 10) == pytest.approx(40 * np.pi)
    coarse, fine = (tightness.relative_error(lab, "ellipse", "tsc", level)[0] for level in (1, 2))
    assert abs(fine) < abs(coarse) / 2 < 0.02


def test_sectors_overcharge_a_slanted_edge_less_than_rays(lab):
    ray, sector = (
        isotropy.continued(lab, trvcvx.TSC(10), np.pi / 16, name).energy_error
        for name in ("ray", "sector")
    )
    assert abs(sector) < ray / 3


def test_measures_of_known_shapes():
    round_shape = drawing.soft(drawing.circle((40, 40), (19.3, 20.1), 8))
    assert measures.tightest_radius(round_shape) == pytest.approx(8, rel=0.03)
    assert measures.solidity(round_shape) == pytest.approx(1, abs=1e-3)
    ell = drawing.polygon((90, 90), [(5, 5), (85, 5), (85, 85), (45, 85), (45, 45), (5, 45)])
    assert measures.solidity(drawing.soft(ell, 1)) == pytest.approx(6 / 7, rel=0.01)
    assert measures.edge_width(np.linspace(0, 1, 11)[:, None]) == pytest.approx(8, rel=0.01)
