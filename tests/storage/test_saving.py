"""Saved solutions and checkpoints."""

import json
import os
import signal
import subprocess
import sys
import time
import zipfile

import numpy as np
import pytest
from problems import DATA, denoising, inpainting, noisy, scattered, scene
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import trvcvx
from trvcvx import L1, L2, TSC, Problem
from trvcvx._storage.description import describe

IMAGE = noisy(scene(6, 7))
MATRIX = sparse.random(30, 42, 0.2, random_state=0)
PROBLEMS = {
    "sealed": Problem(trvcvx.Inpainting(IMAGE, scattered(IMAGE.shape), True), trvcvx.TAC(1), 4),
    "weighted": Problem(L2(IMAGE, 9 * IMAGE**2), trvcvx.Huber(2, 0.1), 5, weight=1 + IMAGE**2),
    "bounded": Problem(L1(IMAGE, 2), trvcvx.BoundedCurvature(3), 6, bounds=(0.3, None)),
    "closed": Problem(trvcvx.Linear(IMAGE - 0.5), trvcvx.TRV(1), 4, "closed", 0.2),
    "matrix": Problem(trvcvx.LeastSquares(MATRIX, MATRIX @ IMAGE.ravel(), 30, (6, 7)), TSC(1), 4),
}


@pytest.mark.parametrize("solver", ["fast", "clarabel"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_solution_comes_back_whole(tmp_path, name, solver):
    solution = trvcvx.solve(PROBLEMS[name], solver)
    solution.save(tmp_path / "saved")
    loaded = trvcvx.load(tmp_path / "saved")
    assert describe(loaded.problem).matches(describe(solution.problem))
    for field in set(vars(solution)) - {"problem", "_state"} | {"sigma"}:
        np.testing.assert_equal(getattr(loaded, field), getattr(solution, field), err_msg=field)
    with np.load(tmp_path / "saved", allow_pickle=False) as plain:
        assert np.array_equal(plain["result/u"], solution.u)


def test_code_is_not_stored_but_is_recognised(tmp_path):
    def problem(matrix):
        data = trvcvx.LeastSquares(aslinearoperator(matrix), MATRIX @ IMAGE.ravel(), 30, (6, 7))
        return Problem(data, TSC(1), 4)

    solution = trvcvx.solve(problem(MATRIX))
    solution.save(tmp_path / "saved")
    with pytest.raises(trvcvx.InputError, match=r"load\(path, problem\)"):
        trvcvx.load(tmp_path / "saved")
    with pytest.raises(trvcvx.InputError, match="another problem"):
        trvcvx.load(tmp_path / "saved", problem(2 * MATRIX))
    assert np.array_equal(trvcvx.load(tmp_path / "saved", problem(MATRIX)).u, solution.u)


def test_a_version_1_file_opens_and_resumes(tmp_path):
    old = trvcvx.load(DATA / "solution-v1.trvcvx")
    assert (old.status, old.iterations, old.problem.energy) == ("max_iter", 40, TSC(4))
    assert [part.shape for part in old.sigma] == [(6, 6, 4), (5, 7, 4), (5, 6, 4)]
    np.testing.assert_allclose(old.problem.data.image, inpainting(6, 7).data.image)
    (tmp_path / "copy").write_bytes((DATA / "solution-v1.trvcvx").read_bytes())
    resumed = trvcvx.solve(old.problem, checkpoint=tmp_path / "copy", tol=1e-4)
    assert resumed.history[:2] == old.history[:2]
    assert resumed.objective == pytest.approx(trvcvx.solve(old.problem, "clarabel").objective, 1e-3)


@pytest.mark.filterwarnings("ignore::trvcvx.ConvergenceWarning")
@pytest.mark.parametrize(
    ("problem", "tol", "stops"),
    [
        (inpainting(50, n_theta=16), 3e-3, [200, 217]),
        (PROBLEMS["sealed"], 0, [7, 1100, 2200, 2400]),
        (PROBLEMS["closed"], 0, [1, 48]),
        (PROBLEMS["matrix"], 0, [21]),
    ],
    ids=["coarse start", "averaging", "closed", "operator"],
)
def test_resuming_at_any_iteration_repeats_an_unbroken_solve(tmp_path, problem, tol, stops):
    unbroken = trvcvx.solve(problem, tol=tol, max_iter=2600)
    for stop in [*stops, 2600, 2600]:
        resumed = trvcvx.solve(problem, tol=tol, max_iter=stop, checkpoint=tmp_path / "state")
    assert (resumed.iterations, resumed.status) == (unbroken.iterations, unbroken.status)
    assert np.array_equal(resumed.u, unbroken.u)


def _rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def _newer(members):
    members["header.json"] = json.dumps(json.loads(members["header.json"]) | {"version": 2})


def _flipped(path):
    content = bytearray(path.read_bytes())
    content[content.index(b"state/phi.npy") + 400] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (_flipped, "bad checksum"),
        (lambda path: _rewritten(path, lambda m: m.pop("state/y.npy")), "state/y.npy is missing"),
        (lambda path: _rewritten(path, _newer), "version 2.*upgrade"),
        (lambda path: trvcvx.solve(denoising(damping=0.1)).save(path), "another problem"),
    ],
)
def test_a_bad_checkpoint_is_refused_and_left_alone(tmp_path, damage, message):
    path = tmp_path / "state"
    trvcvx.solve(denoising(), checkpoint=path)
    damage(path)
    before = path.read_bytes()
    with pytest.raises(trvcvx.InputError, match=message):
        trvcvx.solve(denoising(), checkpoint=path)
    assert path.read_bytes() == before


def test_a_task_refuses_the_checkpoint_of_other_pixels_or_settings(tmp_path):
    trvcvx.denoise(IMAGE, lam=9, checkpoint=tmp_path / "state")
    for image, lam in [(IMAGE + 1, 9), (IMAGE, 10)]:
        with pytest.raises(trvcvx.InputError, match="another problem"):
            trvcvx.denoise(image, lam=lam, checkpoint=tmp_path / "state")


def held_open(monkeypatch, tries):
    """As on Windows, where a reader keeps a file from being replaced."""
    refusals, replace = iter(range(tries)), os.replace

    def refusing(source, target):
        if next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)


@pytest.mark.filterwarnings("error")
def test_a_save_waits_for_a_reader(tmp_path, monkeypatch):
    held_open(monkeypatch, 3)
    solution = trvcvx.solve(denoising(), checkpoint=tmp_path / "state")
    assert np.array_equal(trvcvx.load(tmp_path / "state").u, solution.u)


def test_a_solve_outlives_a_reader_that_never_lets_go(tmp_path, monkeypatch):
    held_open(monkeypatch, 10**6)
    with pytest.warns(UserWarning, match="open in another program"):
        solution = trvcvx.solve(denoising(), checkpoint=tmp_path / "state", checkpoint_interval=0)
    assert np.array_equal(solution.u, trvcvx.solve(denoising()).u)
    with pytest.raises(trvcvx.InputError, match="open in another program"):
        solution.save(tmp_path / "result")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals")
@pytest.mark.parametrize(("how", "interval"), [(9, "0"), (signal.SIGINT, "1000")])
def test_a_command_that_is_killed_resumes_to_the_same_answer(tmp_path, how, interval):
    image = np.where(scattered((150, 150), 0.8), np.nan, noisy(scene(150), 0.02))
    np.save(tmp_path / "in.npy", image)
    settings = {"max_memory": "12MB", "tol": 1e-4}
    command = [sys.executable, "-m", "trvcvx", "inpaint", "in.npy", "-o", "out.npy", "--json"]
    command += ["--max-memory", "12MB", "--tol", "1e-4", "--checkpoint", "state"]
    expected = trvcvx.inpaint(image, **settings)
    with subprocess.Popen([*command, "--checkpoint-interval", interval], cwd=tmp_path) as process:
        while not (tmp_path / "state").exists() and process.poll() is None:
            time.sleep(0.01)
        first_saved = trvcvx.load(tmp_path / "state").seconds if how == signal.SIGINT else None
        process.send_signal(how)
    assert process.returncode != 0
    assert not (tmp_path / "out.npy").exists()
    assert trvcvx.load(tmp_path / "state").seconds != first_saved
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert np.array_equal(np.load(tmp_path / "out.npy"), expected)
