"""The memory that a container leaves us."""

import pytest

from trvcvx import _resources

V2 = {"memory.max": 900, "memory.current": 890}
CASES = {
    "page cache": (V2, "anon 200\nactive_file 600\ninactive_file 50\nslab_reclaimable 40", 700),
    "shared memory": (V2, "file 690\nshmem 690\nactive_file 0\ninactive_file 0", 10),
    "high alone": ({"memory.max": "max", "memory.high": 500, "memory.current": 100}, "", 400),
    "high below max": (V2 | {"memory.high": 800}, "inactive_file 190", 100),
    "over high": (V2 | {"memory.high": 800}, "", 0),
    "version 1": (
        {"memory/memory.limit_in_bytes": 900, "memory/memory.usage_in_bytes": 890},
        "active_file 1\ninactive_file 1\ntotal_active_file 600\ntotal_inactive_file 90",
        700,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_free_memory_is_the_lowest_limit_less_what_cannot_be_reclaimed(tmp_path, monkeypatch, name):
    files, statistics, expected = CASES[name]
    (tmp_path / "memory").mkdir()
    for file, content in files.items():
        (tmp_path / file).write_text(str(content))
        (tmp_path / file).with_name("memory.stat").write_text(statistics)
    monkeypatch.setattr(_resources, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(_resources, "_OWN_CGROUPS", tmp_path / "own")
    assert _resources.available_memory() == expected
