"""Reaching the scheduler that the user named, and learning how much memory its tasks have."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..._resources import available_cores, available_memory, own_worker
from ...model.errors import InputError

_LOCAL_SCHEDULERS = ("threads", "processes", "synchronous")
_CONNECT_SECONDS = 10
#: A worker stops taking tasks at this share of its limit, and is killed soon after.
_PAUSE_SHARE = 0.8
#: What a worker holds before its first picture: Python, Dask, SciPy and the compiler.
_IDLE_WORKER_BYTES = 300_000_000


def require_dask() -> None:
    """Name the extra if it is missing."""
    try:
        import dask.array  # noqa: F401
    except ImportError as error:
        raise InputError('a scheduler needs Dask; install trvcvx with its "dask" extra') from error


@contextmanager
def _own_cluster() -> Iterator[Any]:
    import dask
    from distributed import LocalCluster

    # A cluster sets its workers' variables, such as OMP_NUM_THREADS=1, in this process too.
    names = [*dask.config.get("distributed.nanny.pre-spawn-environ"), "PYTHONHASHSEED"]
    before = {name: os.environ.get(name) for name in names}
    workers = {"n_workers": available_cores(), "threads_per_worker": 1}
    # With no address, the scheduler takes port 8787 all the same, and warns if another has it.
    http = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    try:
        with LocalCluster(host="127.0.0.1", **http, **workers) as cluster:
            yield cluster
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """Something that ``dask.compute`` takes as its scheduler."""
    if not isinstance(scheduler, str) or scheduler in _LOCAL_SCHEDULERS:
        yield scheduler
        return
    if scheduler != "local" and ":" not in scheduler:
        raise InputError(
            f"unknown scheduler {scheduler!r}; pass an address such as tcp://HOST:8786, "
            f"'local' for a cluster on this machine, or one of {', '.join(_LOCAL_SCHEDULERS)}"
        )
    from distributed import Client

    with ExitStack() as stack:
        if scheduler == "local":
            scheduler = stack.enter_context(_own_cluster())
        try:
            client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {scheduler}; check the address, and that it runs"
            ) from error
        yield stack.enter_context(client)


def _share_of(dask_worker: Any) -> int:
    threads, free = int(dask_worker.state.nthreads), available_memory()
    # From the limit and not the present use, so that every chunk is cut the same way.
    if limit := dask_worker.memory_manager.memory_limit:
        free = min(free, int(max(_PAUSE_SHARE * limit - _IDLE_WORKER_BYTES, limit / 10)))
    return free // threads


def memory_here(sharers: int) -> int:
    """The bytes for one of ``sharers`` tasks on this machine, within its Dask worker's limit."""
    share, worker = available_memory() // sharers, own_worker()
    return share if worker is None else min(share, _share_of(worker))


def memory_there(scheduler: Any) -> int:
    """The bytes that a task can count on, wherever ``scheduler`` puts it."""
    require_dask()
    if scheduler in ("local", "threads", "processes"):
        return memory_here(available_cores())
    shares = []
    with connected(scheduler) as client:
        distributed = sys.modules.get("distributed")
        if distributed and isinstance(client, distributed.Client):
            shares = list(client.run(_share_of, on_error="ignore").values())
    return min(shares) if shares else memory_here(1)
