"""The processor's vectors and cache lines, and arrays that suit them. This loads no compiler."""

import math
import os
from typing import Any

import numpy as np
from llvmlite import binding

from ..model.arrays import Array


def _features() -> set[str]:
    if os.environ.get("NUMBA_CPU_NAME") or os.environ.get("NUMBA_CPU_FEATURES"):
        return set()  # Numba compiles for another processor than this one.
    try:
        return {name for name, is_there in binding.get_host_cpu_features().items() if is_there}
    except RuntimeError:  # LLVM cannot ask every kind of processor.
        return set()


CACHE_LINE = 64
FEATURES = _features()
#: Tests set the variable. LLVM compiles either width for any processor.
VECTOR_BYTES = {"32": 32, "64": 64}.get(
    os.environ.get("_TRVCVX_VECTOR_BYTES", ""), 64 if "avx512f" in FEATURES else 32
)


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that start on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)
