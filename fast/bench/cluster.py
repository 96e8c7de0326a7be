"""One Dask worker against two."""

from functools import partial
from pathlib import Path

import dask.array as da
from distributed import Client, LocalCluster

import trvcvx

from .tools import mirrored, noisy, photo, table, timed


def _seconds(workers: int) -> float:
    image = noisy(mirrored(photo("astronaut", 512), 1536, 1024), 0.06)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=workers, **settings) as cluster, Client(cluster) as client:
        client.run(partial(trvcvx.denoise, image[:64, :64]))
        return timed(trvcvx.denoise(da.from_array(image, 512)).compute, 5)[0]


def run(output: Path) -> None:
    one, two = _seconds(1), _seconds(2)
    row = ["1536 × 1024 in six chunks", f"{one:.1f} s", f"{two:.1f} s", f"**{one / two:.2f}**"]
    table(["`denoise`", "one worker", "two", "speed-up"], [row])
