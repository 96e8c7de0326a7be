"""The linear maps from a scene to what was observed. Each leaves constants as they are."""

import math

import numpy as np
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator

from ...model.arrays import Array


def blur_operator(psf: Array, observed: tuple[int, ...]) -> LinearOperator:
    """Convolution from a scene wider than ``observed``, so that nothing is assumed of its edge."""
    scene = (observed[0] + psf.shape[0] - 1, observed[1] + psf.shape[1] - 1)
    padded = [fft.next_fast_len(side, real=True) for side in scene]
    spectrum = fft.rfft2(psf, padded)
    seen = np.s_[psf.shape[0] - 1 : scene[0], psf.shape[1] - 1 : scene[1]]

    def blur(u: Array) -> Array:
        return np.ravel(fft.irfft2(fft.rfft2(u.reshape(scene), padded) * spectrum, padded)[seen])

    def spread(values: Array) -> Array:
        canvas = np.zeros(padded)
        canvas[seen] = values.reshape(observed)
        return np.ravel(
            fft.irfft2(fft.rfft2(canvas) * spectrum.conj(), padded)[: scene[0], : scene[1]]
        )

    return LinearOperator((math.prod(observed), math.prod(scene)), blur, spread, dtype=float)


def block_mean(factor: int, observed: tuple[int, ...]) -> sparse.csr_array:
    """From a scene ``factor`` times the size of ``observed``."""
    mean = np.full((1, factor), 1 / factor)
    return sparse.kron(*(sparse.kron(sparse.eye_array(side), mean) for side in observed), "csr")
