"""The least-squares term of a blur or a block mean, which the fast solver compiles."""

from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Array
from .data_terms import LeastSquares


class Filtered(LeastSquares):
    """``lam/2 Σ trust (A u - image)²``, where ``A`` correlates ``u`` with ``taps``.

    ``A`` takes every ``stride``-th place at which the taps lie wholly on ``u``, so nothing is
    assumed of what lies beyond. ``guess`` is where a solve starts.
    """

    def __init__(
        self, taps: Array, stride: int, image: Array, lam: float, trust: Array | float, guess: Array
    ) -> None:
        self.taps, self.stride, self.image, self.lam = taps, stride, image, lam
        self.trust, self.guess, self.shape = trust, guess, guess.shape
        self.observed = np.ravel(np.sqrt(trust) * image)

    @cached_property
    def operator(self) -> Any:
        """With the root of the trust in it."""
        from scipy.sparse.linalg import LinearOperator

        shape = (self.image.size, self.guess.size)
        return LinearOperator(shape, self.forward, lambda v: self.adjoint(v).ravel(), dtype=float)

    def forward(self, u: Array) -> Array:
        from scipy.signal import correlate

        everywhere = correlate(u.reshape(self.shape), self.taps, "valid")
        return np.ravel(np.sqrt(self.trust) * everywhere[:: self.stride, :: self.stride])

    def adjoint(self, values: Array) -> Array:
        from scipy.signal import convolve

        everywhere = np.zeros(np.subtract(self.shape, self.taps.shape) + 1)
        everywhere[:: self.stride, :: self.stride] = np.sqrt(self.trust) * values.reshape(
            self.image.shape
        )
        return np.asarray(convolve(everywhere, self.taps))
