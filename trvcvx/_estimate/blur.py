"""What a picture's spectrum says, given the blur that it has been through."""

from dataclasses import replace

import numpy as np
from scipy import fft

from .._tuning import Tuning
from ..model.arrays import Array
from .noise import Noise
from .noise.blocks import sample_blocks
from .noise.jpeg import jpeg_step

_SIDE = 24
_TAPER = np.outer(*[np.hanning(_SIDE + 2)[1:-1]] * 2)
_TAPER /= np.linalg.norm(_TAPER)
_FREQUENCIES = np.hypot(fft.fftfreq(_SIDE)[:, None], fft.rfftfreq(_SIDE))
#: Where a blurred scene shows most, and where a camera's noise still does.
_LOW, _MIDDLE = ((a < _FREQUENCIES) & (b > _FREQUENCIES) for a, b in [(0.04, 0.13), (0.2, 0.33)])


class tuning(Tuning):
    """Fitted on Set12, under right and wrong PSFs."""

    typical_step = 0.17  # between neighbours in a scene of contrast 1, for a linear estimate
    flattest = 0.3  # the share of blocks that noise is measured in
    weakest = 0.2  # and the share of the middle frequencies
    white_allowance = 2.2  # the power there that white noise alone may show
    # The white noise that misleads a deconvolution as much as correlated noise, and as JPEG's step.
    correlated = 1.5
    quantised = 0.42
    # Nearly every right PSF stays below these, and hardly one that loses 2 dB does.
    most_growth = 2.0
    most_misfit = 1.5
    narrow = 2.0  # a blur of a greater RMS radius hides more edges, so growth may rise as its root
    spread = 0.6  # the mean slope's growth over the RMS slope's, above which new edges are all over


def _squared_frequencies(shape: list[int]) -> Array:
    down, across = (
        2 * np.sin(np.pi * fft.fftfreq(shape[0])),
        2 * np.sin(np.pi * fft.rfftfreq(shape[1])),
    )
    return np.asarray(down[:, None] ** 2 + across**2)


def wiener_guess(plane: Array, psf: Array, sigma: float) -> Array:
    """Wiener's estimate of the scene, which is wider than ``plane`` by the blur's reach."""
    rim = 2 * max(psf.shape)
    shape = [fft.next_fast_len(side + 2 * rim, real=True) for side in plane.shape]
    widths = [(rim, full - side - rim) for full, side in zip(shape, plane.shape, strict=True)]
    padded = np.pad(plane.astype(np.float32), widths, "edge")
    # A fade to the mean keeps the transform's own wrapping from ringing into the picture.
    fades = [
        np.clip(np.minimum(np.arange(full), np.arange(full)[::-1]) / (rim / 2), 0, 1).astype(
            np.float32
        )
        for full in shape
    ]
    mean = np.float32(plane.mean())
    padded = (padded - mean) * fades[0][:, None] * fades[1]
    blur = fft.rfft2(psf.astype(np.float32), shape)
    gain = blur.conj() / (
        np.abs(blur) ** 2
        + ((sigma / tuning.typical_step) ** 2 * _squared_frequencies(shape) + 1e-3).astype(
            np.float32
        )
    )
    scene = fft.irfft2(fft.rfft2(padded) * gain, shape)
    rows, columns = (
        slice(rim - size + 1, rim + side) for size, side in zip(psf.shape, plane.shape, strict=True)
    )
    return np.asarray(scene[rows, columns] + mean, float)


def _in_stop_band(planes: list[Array], psf: Array) -> float:
    """The level in the flattest blocks, at the middle frequencies that the blur weakens most."""
    blocks = sample_blocks([plane[..., None] for plane in planes], _SIDE, 600)[:, 0]
    if not len(blocks):
        return 0.0
    blocks -= (blocks * _TAPER).sum(axis=(1, 2), keepdims=True) / _TAPER.sum()
    powers = np.abs(fft.rfft2(blocks * _TAPER)) ** 2
    # A scene's power falls as the square of frequency. The taper lets each leak to others.
    fine = _SIDE * (2 + max(psf.shape) // _SIDE)
    scene = np.abs(fft.rfft2(psf, (fine, fine))) ** 2 / np.maximum(
        _squared_frequencies([fine, fine]), 0.07
    )
    leaks = fft.irfft2(np.abs(fft.rfft2(_TAPER, (fine, fine))) ** 2)
    left = fft.rfft2(fft.irfft2(scene) * leaks).real[:: fine // _SIDE, :: fine // _SIDE]
    strengths = powers[:, _LOW].mean(axis=1) / left[_LOW].mean()
    flat = strengths <= np.quantile(strengths, tuning.flattest)
    stopped = _MIDDLE & (left <= np.quantile(left[_MIDDLE], tuning.weakest))
    excess = np.median(
        powers[flat][:, stopped].mean(axis=1) - strengths[flat] * left[stopped].mean()
    )
    return float(np.sqrt(max(excess, 0)))


def noise_under_blur(noise: Noise, windows: list[Array], psf: Array) -> tuple[Noise, Array]:
    """A blurred picture's noise, and along each axis the white noise that would mislead as much.

    Blurred texture passes for a camera's noise. Where the blur has left no texture, it cannot.
    """
    found = _in_stop_band([window @ noise.axes[:, 0] for window in windows], psf)
    quantised = tuning.quantised * jpeg_step(windows, noise.step)
    excess = (
        0.0
        if noise.kind == "poisson"
        else max(found**2 - tuning.white_allowance * noise.white[0] ** 2, 0)
    )
    if not excess:
        noise = replace(noise, spectra=np.broadcast_to(noise.white[:, None], noise.spectra.shape))
    # A camera's noise and JPEG's are as strong in colour as in brightness.
    return noise, np.sqrt(noise.white**2 + tuning.correlated**2 * excess + quantised**2)


def _radius(psf: Array) -> float:
    offsets = [places - (psf * places).sum() for places in np.indices(psf.shape)]
    return float(np.sqrt(max((psf * np.square(offsets)).sum(), 0)))


def rings(scene: Array, plane: Array, psf: Array, sigmas: Array) -> bool:
    """Whether a deblurred ``scene`` shows signs of a wrong PSF. NaN in ``plane`` is left out.

    Undoing the right blur steepens edges and explains the data. The wrong one adds new edges all
    over, or leaves far more unexplained than the noise, of deviations ``sigmas``.
    """
    blurred = fft.irfft2(fft.rfft2(scene) * fft.rfft2(psf, scene.shape), scene.shape)[
        psf.shape[0] - 1 :, psf.shape[1] - 1 :
    ]
    top, left = ((size - 1) // 2 for size in psf.shape)
    used = np.isfinite(plane)
    used[:top] = used[len(used) - top :] = used[:, :left] = used[:, used.shape[1] - left :] = False
    if used.sum() < 100:
        return False
    after, before = (
        np.hypot(*np.gradient(each))[used]
        for each in (scene[top:, left:][: len(plane), : plane.shape[1]], blurred)
    )
    growth = after.mean() / (before.mean() + 1e-12)
    # Points of light gain as much slope in all, but it gathers in few pixels.
    is_spread = growth > tuning.spread * np.sqrt(np.mean(after**2) / (np.mean(before**2) + 1e-24))
    misfit = np.sqrt(np.mean(((blurred - plane) / sigmas)[used] ** 2))
    most_growth = tuning.most_growth * np.sqrt(max(1, _radius(psf) / tuning.narrow))
    return bool((growth > most_growth and is_spread) or misfit > tuning.most_misfit)
