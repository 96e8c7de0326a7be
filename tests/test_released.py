"""Programs and checkpoints from each release keep working."""

import json
import shutil

import numpy as np
import pytest
from problems import DATA
from released import CALLS, GREY, HOLES, interface

import trvcvx

RELEASES = sorted(DATA.glob("release-*"))
#: Defaults that were replaced by better ones. The old values are still taken, and mean the same.
NEW_DEFAULTS = {"trvcvx.denoise": {"noise": "'auto'"}, "trvcvx.upscale": {"sigma": "None"}}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_a_release_is_on_record():
    assert RELEASES


@each_release
def test_names_and_parameters_stay(release):
    now = interface()["names"]
    for name, before in json.loads((release / "interface.json").read_text())["names"].items():
        assert name in now
        for key, default in NEW_DEFAULTS.get(name, {}).items():
            before[key]["default"] = default
        assert {key: now[name].get(key) for key in before} == before, name
        assert not [key for key in now[name].keys() - before if now[name][key]["required"]], name


@each_release
def test_commands_and_flags_stay(release):
    now = interface()["commands"]
    for name, flags in json.loads((release / "interface.json").read_text())["commands"].items():
        for flag, before in flags.items():
            assert now[name][flag]["is_flag"] == before["is_flag"], (name, flag)
            assert {*now[name][flag]["choices"]} >= {*before["choices"]}, (name, flag)


def test_the_keywords_behind_options_stay(tmp_path):
    shared = {"tol": 0.1, "max_iter": 10**4, "max_time": 600, "threads": 1}
    fast = {"dtype": "float64", "callback": lambda progress: False, "max_memory": "1GB"}
    fast |= {"checkpoint_interval": 5} | shared
    reference = {"max_voxels": 10**5, "verbose": False} | shared
    task = {"damping": 0.1, "discretisation": "ray", "margin": 4, "tiles": True, "progress": False}
    for options in (
        fast | task | {"checkpoint": tmp_path / "task"},
        reference | {"solver": "scs", "scheduler": "synchronous"},
    ):
        assert trvcvx.inpaint(GREY, HOLES, full_output=True, **options)[1].status == "converged"
    problem = trvcvx.Problem(trvcvx.L2(GREY, 1), trvcvx.TSC(1), 4)
    start = trvcvx.solve(problem, "clarabel", **reference)
    assert trvcvx.solve(problem, warm_start=start, checkpoint=tmp_path / "one", **fast).converged


@each_release
@pytest.mark.parametrize("name", CALLS)
def test_a_tasks_checkpoint_is_accepted_by_the_same_call_alone(release, name, tmp_path):
    path = shutil.copy(release / f"{name}.trvcvx", tmp_path)
    with pytest.raises(trvcvx.InputError, match="another problem"):
        CALLS[name](n_theta=6, checkpoint=path)
    resumed, fresh = CALLS[name](n_theta=4, checkpoint=path), CALLS[name](n_theta=4)
    assert np.abs(resumed.astype(int) - fresh).max() <= (fresh.dtype != bool)
