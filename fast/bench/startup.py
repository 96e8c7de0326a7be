"""What a new process waits for."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from .tools import photo, scattered, table, timed


def run(output: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "in.npy"), np.where(scattered((32, 32)), np.nan, photo("camera", 32)))
        settings = {"cwd": folder, "env": os.environ | {"NUMBA_CACHE_DIR": folder}}

        def seconds(*arguments: str, repeats: int = 5) -> float:
            command = [sys.executable, *arguments]
            call = partial(subprocess.run, command, check=True, capture_output=True, **settings)
            return timed(call, repeats)[0]

        inpaint = ("-m", "trvcvx", "inpaint", "in.npy", "-o", "out.npy")
        times = {
            "`trvcvx --help`": seconds("-m", "trvcvx", "--help"),
            "`trvcvx inpaint`, 32², first run": seconds(*inpaint, repeats=1),
            "the same, cached": seconds(*inpaint),
        }
        unit = seconds("-c", "import numba")
    rows = [[name, f"{time:.2f}", f"{time / unit:.2f}"] for name, time in times.items()]
    table(["command", "seconds", 'over `python -c "import numba"`'], rows)
