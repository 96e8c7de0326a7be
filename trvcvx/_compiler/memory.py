"""The processor's vectors and cache lines, and arrays that suit them. This loads no compiler."""

import math
import os
from typing import Any

import numpy as np
from llvmlite import binding

from ..model.arrays import Array


def _has_wide_vectors() -> bool:
    if os.environ.get("NUMBA_CPU_NAME") or os.environ.get("NUMBA_CPU_FEATURES"):
        return False  # Numba compiles for another processor than this one.
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot ask every kind of processor.
        return False


CACHE_LINE = 64
HAS_WIDE_VECTORS = _has_wide_vectors()
#: Tests set the variable. LLVM compiles either width for any processor.
VECTOR_BYTES = {"32": 32, "64": 64}.get(
    os.environ.get("_TRVCVX_VECTOR_BYTES", ""), 64 if HAS_WIDE_VECTORS else 32
)


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that start on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)
