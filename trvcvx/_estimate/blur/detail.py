"""How much fine detail lies behind a blur."""

import numpy as np
from scipy import fft, ndimage

from ...model.arrays import Array
from .deconvolution import squared_slopes

#: In pixels, of the Laplacian of a Gaussian that picks out detail, and ignores shading.
_SCALE = 1.5
_LEAST_GRID = 64


def scene_step(planes: list[Array], psf: Array, sigma: float) -> float | None:
    """The RMS step between a scene's pixels, if its power falls as the square of frequency.

    It is judged at the size of detail that deblurring restores, less white noise of deviation
    ``sigma``. NaN is passed over, and None means that nothing else was left.
    """
    reach = round(2 * _SCALE)
    details = [
        ndimage.gaussian_laplace(plane - np.nanmean(plane), _SCALE)[reach:-reach, reach:-reach]
        for plane in planes
        if np.isfinite(plane).any()
    ]
    known = np.concatenate([np.empty(0), *(each[np.isfinite(each)] for each in details)])
    if not known.size:
        return None
    shape = [max(_LEAST_GRID, *psf.shape)] * 2
    point = np.zeros(shape)
    point[0, 0] = 1
    picked = np.abs(fft.rfft2(ndimage.gaussian_laplace(point, _SCALE, mode="wrap"))) ** 2
    slopes = squared_slopes(shape)
    slopes[0, 0] = np.inf
    passed = picked * np.abs(fft.rfft2(psf, shape)) ** 2 / slopes
    # The first element of an inverse transform is the mean over all frequencies.
    of_noise, of_scene = (fft.irfft2(each, shape)[0, 0] for each in (picked, passed))
    return float(np.sqrt(max(np.mean(known**2) - sigma**2 * of_noise, 0) / of_scene))
