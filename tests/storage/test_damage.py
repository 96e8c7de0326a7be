"""However a saved file is damaged, it gives a clear refusal or the right answer."""

import io
import json
import zipfile
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import DATA, denoising, noisy, scene

import trvcvx
from trvcvx._storage.archive import Folder, Stored
from trvcvx._storage.description import describe

pytestmark = pytest.mark.filterwarnings("ignore::trvcvx.ConvergenceWarning")
PROBLEM, IMAGE = denoising(5, 6, n_theta=4), noisy(scene(6, 7))


def loaded(path):
    solution = trvcvx.load(path)
    return vars(solution) | {"problem": tuple(describe(solution.problem))}


def resumed_solve(path, max_iter=60):
    solution = trvcvx.solve(PROBLEM, tol=0, max_iter=max_iter, checkpoint=path)
    return solution.u, solution.iterations, solution.objective


def resumed_task(path, max_iter=None):
    colour = np.stack([IMAGE, IMAGE[::-1]])
    return trvcvx.denoise(colour, channel_axis=0, n_theta=4, max_iter=max_iter, checkpoint=path)


def released(path, max_iter):
    path.write_bytes((DATA / "solution-v1.trvcvx").read_bytes())


#: What writes each kind of file, and what reads it.
KINDS = {
    "solution": (resumed_solve, loaded),
    "checkpoint": (resumed_solve, resumed_solve),
    "task": (resumed_task, resumed_task),
    "released": (released, loaded),
}


def overwritten(content, earlier, random):
    """As by a failing disk or a broken copy. Half of the faults hit the zip's directory."""
    start = content.index(b"PK\x01\x02") if random.random() < 0.5 else 0
    at, length = int(random.integers(start, len(content))), int(2 ** random.uniform(0, 12))
    head, tail = content[:at], content[at + length :]
    faults = [
        head + bytes([content[at] ^ 1 << random.integers(8)]) + content[at + 1 :],
        head + bytes(length) + tail,
        head + random.bytes(length) + tail,
        head + random.bytes(length) + content[at:],
        head + tail,
        head,
        head + earlier[at:],
    ]
    return faults[random.integers(len(faults))]


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repacked(content, earlier, random):
    """As by a zip tool, which leaves valid checksums."""
    members = members_of(content)
    header = json.loads(members["header.json"])
    name, other = random.choice(header["members"], 2)
    key = random.choice(list(header))
    changes = [
        {},
        {name: None},
        {name: members[other]},
        {name: members[name][:-1]},
        {name: members_of(earlier).get(name)},
        {"header.json": json.dumps({k: v for k, v in header.items() if k != key})},
        {"header.json": json.dumps(header | {key: [None, 7, "text", []][random.integers(4)]})},
        {"header.json": json.dumps(header | {"members": header["members"][1:]})},
    ]
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in (members | changes[random.integers(len(changes))]).items():
            if member is not None:
                archive.writestr(name, member)
    return file.getvalue()


@pytest.mark.parametrize(
    ("kind", "damage"),
    [(kind, overwritten) for kind in KINDS]
    + [(kind, repacked) for kind in KINDS if kind != "released"],  # That has no seal.
)
def test_a_damaged_file_is_refused_or_right(tmp_path, kind, damage):
    (write, read), path, saves = KINDS[kind], tmp_path / "saved", []
    for max_iter in (20, 30):
        write(path, max_iter)
        saves.append(path.read_bytes())
    # Spliced early enough, a file is the earlier save.
    right = []
    for content in saves:
        path.write_bytes(content)
        right.append(read(path))

    def is_equal(expected, answer):
        try:
            np.testing.assert_equal(answer, expected)
        except AssertionError:
            return False
        return True

    @settings(max_examples=60)
    @given(st.integers(0, 2**32))
    def check(seed):
        path.write_bytes(content := damage(saves[1], saves[0], np.random.default_rng(seed)))
        try:
            answer, refusal = read(path), None
        except trvcvx.InputError as error:
            refusal = str(error)
        if refusal is None:
            assert any(map(partial(is_equal, answer=answer), right))
        else:
            assert refusal.startswith((f"{path} is damaged", f"{path} has format version"))
            assert path.read_bytes() == content

    check()


def test_a_file_that_is_replaced_while_it_is_read_is_not_mixed(tmp_path):
    u = resumed_solve(tmp_path / "saved", 20)[0]
    stored = Stored(tmp_path / "saved")
    assert not np.array_equal(resumed_solve(tmp_path / "saved", 30)[0], u)
    assert np.array_equal(Folder(stored, "result")["u"], u)
