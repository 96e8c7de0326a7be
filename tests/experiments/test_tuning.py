"""The tool that varies and fits the tuning records, on the project's own pictures."""

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from fast.bench.camera import as_bytes
from fast.bench.tools import photo
from fast.corpus.measures import decibels
from fast.tuning.__main__ import main
from fast.tuning.network import fitted
from fast.tuning.noise import fitting
from fast.tuning.records import all_numbers
from trvcvx._estimate.impulses import detection
from trvcvx._estimate.noise import regression
from trvcvx._network import activations
from trvcvx._refine.blend import weighing
from trvcvx._refine.wide import edges, mixing
from trvcvx._tasks.denoise.plan import tuning

QUICK = "--trials denoise-strong --every 40 --size 48"


def rows_of(line, *more):
    result = CliRunner().invoke(main, [*line.split(), *more], catch_exceptions=False)
    rows = [[cell.strip() for cell in row.split("|")[1:-1]] for row in result.output.splitlines()]
    return {row[0]: row[1:] for row in rows[3:] if row}


def test_every_task_has_a_record_of_numbers():
    numbers = all_numbers()
    assert all(isinstance(number.value, int | float) for number in numbers)
    homes = {number.name.split(".")[1] for number in numbers}
    assert {"inpaint", "denoise", "deblur", "upscale", "segment", "shapes", "noise"} <= homes


def test_a_number_that_matters_is_told_from_one_that_is_never_read(tmp_path):
    Image.fromarray(as_bytes(photo("camera", 48))).save(tmp_path / "a.png")
    line = f"worth plan.left_in[0] kriging.nugget --factor 3.2 {QUICK} --clean"
    rows = rows_of(line, str(tmp_path))
    assert rows["tasks.denoise.plan.left_in[0]"][1] == "2"
    assert float(rows["tasks.denoise.plan.left_in[0]"][2].split()[0]) < -0.2
    assert rows["refine.kriging.nugget"][1:] == ["0", ""]


def test_fitting_leads_a_spoilt_number_back(monkeypatch):
    monkeypatch.setattr(tuning, "left_in", (0.95, 0.15))
    assert float(rows_of(f"fit plan.left_in[0] {QUICK}")["tasks.denoise.plan.left_in[0]"][1]) < 0.95
    assert tuning.left_in == (0.95, 0.15)


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("noise", regression.WEIGHTS),
        ("edges", edges.WEIGHTS),
        ("impulses", detection.WEIGHTS),
        ("mixing", mixing.WEIGHTS),
        ("blend", weighing.WEIGHTS),
    ],
)
def test_a_regression_is_made_again_in_the_form_that_is_shipped(tmp_path, name, path):
    rows_of(f"{name} --examples 6 --epochs 2 -o", str(tmp_path / "weights.npz"))
    with np.load(tmp_path / "weights.npz") as made, np.load(path) as shipped:
        assert {k: v.shape for k, v in made.items()} == {k: v.shape for k, v in shipped.items()}


def test_the_network_learns_known_quantiles():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (2000, 1))
    targets = np.repeat(2 * x + rng.random(x.shape), len(regression.QUANTILES), axis=1)
    table = fitting.split(np.hstack([x, targets, x > 0, x < 0], dtype=np.float32))
    layers = fitted(*table, fitting.HIDDEN, fitting.loss_and_slope, 40, rng)
    outputs = activations(layers, np.array([[0.5]]))[-1][0]
    assert np.abs(outputs[:-2] - 1 - regression.QUANTILES).max() < 0.1
    assert outputs[-2] > 0 > outputs[-1]


def test_an_answer_that_is_not_a_number_gets_no_score():
    assert np.isnan(decibels(np.array([0.0, np.nan]), 60))
