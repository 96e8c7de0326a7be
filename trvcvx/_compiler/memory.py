"""The processor's vectors and cache lines, and arrays that suit them. This loads no compiler."""

import math
import os
from typing import Any

import numpy as np
from llvmlite import binding

from ..model.arrays import Array


def _vector_bytes() -> int:
    # For tests. LLVM compiles either width for any processor.
    if (forced := os.environ.get("_TRVCVX_VECTOR_BYTES")) in ("32", "64"):
        return int(forced)
    try:
        return 64 if binding.get_host_cpu_features().get("avx512f") else 32
    except RuntimeError:  # LLVM cannot ask every kind of processor.
        return 32


CACHE_LINE = 64
VECTOR_BYTES = _vector_bytes()


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that start on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)
