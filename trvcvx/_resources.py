"""The cores and memory that this process may use, container limits included."""

import math
import numbers
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from .model.errors import InputError

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
_THREAD_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")
_SIZE = re.compile(r"\s*(\d+\.?\d*(?:e\d+)?|\.\d+)\s*([kmgt]?)(i?)b?\s*", re.IGNORECASE)


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _cgroup_folders(controller: str) -> list[Path]:
    """This process's control groups and their ancestors, in both versions of the interface."""
    folders = []
    for line in ["0::/", f"0:{controller}:/", *_words(_OWN_CGROUPS)]:
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            root, own = _CGROUP_ROOT / (controllers and controller), Path(group.lstrip("/"))
            folders += [root / folder for folder in (own, *own.parents)]
    return list(dict.fromkeys(folders))


def own_worker() -> Any:
    """The Dask worker whose task this thread is running, or None."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):
            return distributed.get_worker()
    return None


def _is_left_by_dask(name: str) -> bool:
    """Whether a cluster set this variable: it sets its workers' in the process that starts it."""
    if "distributed" not in sys.modules:
        return False
    import dask
    import psutil

    settings = dask.config.get("distributed.nanny.pre-spawn-environ", {})
    planted = {key: str(value) for key, value in settings.items() if value is not None}
    return (
        planted.keys() <= os.environ.keys()
        and planted.get(name) == os.environ[name]
        and name not in psutil.Process().environ()  # As it was when the process started.
    )


def available_cores() -> int:
    """The cores that the scheduler, the container and the usual thread variables allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    for folder in _cgroup_folders("cpu"):
        quota = _words(folder / "cpu.max") or [
            *_words(folder / "cpu.cfs_quota_us"),
            *_words(folder / "cpu.cfs_period_us"),
        ]
        if len(quota) == 2 and quota[0].isdigit():
            limits.append(math.ceil(int(quota[0]) / int(quota[1])))
    names = [name for name in _THREAD_VARIABLES if os.environ.get(name, "").isdigit()]
    settings = [int(os.environ[name]) for name in names if not _is_left_by_dask(name)]
    return max(1, min(limits + settings[:1]))


def _numbers(folder: Path, *names: str) -> list[int]:
    return [int(word) for name in names for word in _words(folder / name) if word.isdigit()]


def _reclaimable(folder: Path) -> int:
    """The caches that the kernel drops before it refuses memory. Shared memory is not in them."""
    words = _words(folder / "memory.stat")
    counts = dict(zip(words[::2], words[1::2], strict=False))
    kinds = ("active_file", "inactive_file", "slab_reclaimable")
    return sum(int(counts.get(f"total_{kind}", counts.get(kind, 0))) for kind in kinds)


def available_memory() -> int:
    """The bytes that could be allocated now without swapping, or being throttled or killed."""
    import psutil

    free = [int(psutil.virtual_memory().available)]
    for folder in _cgroup_folders("memory"):
        limits = _numbers(folder, "memory.max", "memory.high", "memory.limit_in_bytes")
        used = _numbers(folder, "memory.current", "memory.usage_in_bytes")
        if limits and used:
            held = max(0, used[0] - _reclaimable(folder))
            free.append(max(0, min(limits) - held))
    return min(free)


def parse_bytes(size: object) -> int:
    """A number of bytes, from a number or from text such as ``"1.5GB"`` or ``"512MiB"``."""
    count = 0.0
    if isinstance(size, numbers.Real) and math.isfinite(size):
        count = float(size)
    elif isinstance(size, str) and (match := _SIZE.fullmatch(size)):
        power = " kmgt".index(match[2].lower() or " ")
        count = float(match[1]) * (1024 if match[3] else 1000) ** power
    if count < 1:
        raise InputError(f'max_memory is {size!r}; pass a number of bytes, or text such as "2GB"')
    return int(count)


def format_bytes(count: float) -> str:
    """A size as people write it."""
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.3g} MB"
