"""``trvcvx solve``, ``trvcvx certify`` and ``trvcvx validate --problem``."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from problems import noisy, scattered, scene

import trvcvx

GREY = np.uint8(255 * noisy(scene(7, 8), 0.05).clip(0, 1))
HOLES = scattered(GREY.shape, 0.4)
SOLVE = "solve in.png --alpha 2 --n-theta 8"


@pytest.fixture(autouse=True)
def _pictures(run):
    Image.fromarray(GREY).save("in.png")
    Image.fromarray(HOLES).save("mask.png")
    Image.fromarray(np.dstack([GREY, GREY, 255 - GREY])).save("colour.png")


def optimum(data):
    return trvcvx.solve(trvcvx.Problem(data, trvcvx.TSC(2), 8), "clarabel")


def test_solve_then_certify_then_validate(run):
    line = f"{SOLVE} --lam 40 --gap 0.001 -o u.png --save s.trvcvx --json --plot"
    solved = json.loads(run(line).out, parse_constant=pytest.fail)
    exact = optimum(trvcvx.L2(GREY / 255, 40))
    assert solved["lower"] < exact.objective < solved["upper"] < 1.001 * solved["lower"]
    assert np.abs(np.array(Image.open("u.png")) - 255 * exact.u).max() < 1
    assert Image.open("u-comparison.png").width > 500
    again = json.loads(run("certify s.trvcvx --json").out)
    for name in ("objective", "lower", "upper"):
        assert again[name] == pytest.approx(solved[name], rel=1e-7)
    assert repr(again["lower"]) in run("certify s.trvcvx").out
    assert "Passed: 1 of 1" in run("validate --problem s.trvcvx -o report").out
    (case,) = json.loads(Path("report/report.json").read_text())["cases"]
    assert case["solves"]["clarabel"]["objective"] == pytest.approx(exact.objective)
    refusal = run("validate --problem s.trvcvx -o other --max-voxels 9", status=2)
    assert "crop the picture" in refusal.err
    assert not Path("other").exists()


@pytest.mark.parametrize(
    ("flags", "data"),
    [
        ("--mask mask.png", trvcvx.Inpainting(GREY / 255, HOLES)),
        ("--mask mask.png --invert-mask", trvcvx.Inpainting(GREY / 255, ~HOLES)),
        ("--mask mask.png --lam 30", trvcvx.L2(GREY / 255, 30 * ~HOLES)),
        ("--data l1 --lam 2", trvcvx.L1(GREY / 255, 2)),
        ("--data poisson --lam 3", trvcvx.Poisson(GREY, 3)),
        ("--data linear --lam 9", trvcvx.Linear(9 * (0.5 - GREY / 255))),
    ],
)
def test_each_data_term_is_the_librarys(run, flags, data):
    solved = json.loads(run(f"{SOLVE} {flags} --solver Clarabel -o u.npy --json --no-certify").out)
    exact = optimum(data)
    assert solved["objective"] == pytest.approx(exact.objective, rel=1e-7)
    assert (solved["lower"], solved["upper"]) == (None, None)
    np.testing.assert_allclose(np.load("u.npy"), exact.u, atol=1e-6)


def test_a_solve_that_falls_short_says_so(run):
    result = run(f"{SOLVE} --lam 40 --max-iter 3")
    assert "raise --max-iter" in result.err
    assert "max_iter, after 3 iterations" in result.out
    assert "infeasible" in run(f"{SOLVE} --mask mask.png --boundary closed", status=1).err


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        (SOLVE, "such as --lam 40"),
        (f"{SOLVE} --lam -1", "not negative"),
        (f"{SOLVE} --data inpainting", "give a --mask"),
        (f"{SOLVE} --lam 1 --seal", "--data inpainting"),
        (f"{SOLVE} --lam 1 --solver highs", "--solver clarabel"),
        (f"{SOLVE} --lam 1 --solver scs --gap 0.1", "--tol"),
        (f"{SOLVE} --lam 1 -o in.png", "--overwrite-input"),
        (f"{SOLVE} --lam 1 --save in.png", "choose another name"),
        (f"{SOLVE} --lam 1 --plot mask.png", "not an earlier figure"),
        (f"{SOLVE} --lam 1 --save s.trvcvx -o u.doc", "Use one of"),
        ("solve colour.png --lam 1", "convert it to grey"),
        ("certify in.png", "in.png"),
        ("validate --problem in.png -o report", "in.png"),
        ("validate --full --random 3 -o report", "pass one of them"),
    ],
)
def test_bad_input_gets_a_remedy_and_writes_nothing(run, line, remedy):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert remedy in run(line, status=2).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
