"""The errors in a blurred picture that a deconvolution would amplify.

No scene can put anything at the frequencies that a PSF removes. What the picture holds in those
troughs is noise, or the error of the PSF itself. A measure of white noise looks at the highest
frequencies, and sees neither that error nor a camera's grain.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from ..._tuning import Tuning
from ...model.arrays import Array
from ..noise import Noise
from ..noise.jpeg import jpeg_step
from .deconvolution import squared_slopes
from .patches import Patch

#: The variances that are tried, as shares of the band's median power.
_TRIED = np.append(0, np.geomspace(1e-4, 1.5, 40))
_REFINEMENTS = 5


class tuning(Tuning):
    """Fitted on Set12, and on one scene under real shake. Frequencies are in cycles a pixel."""

    # The band that a deconvolution amplifies most.
    lowest = 0.08
    highest = 0.27
    cell = 0.1  # across so wide a square, a scene's power falls as the square of frequency
    trough = 0.1  # a cell counts if the PSF somewhere passes less than this share of the power
    evidence = 6.0  # the least level is taken whose log-likelihood is this near the best
    # The white noise that misleads as much as the troughs' excess does, and as JPEG's step.
    correlated = 1.1
    quantised = 0.39
    least_share = 0.6  # of the white level; to take too little would amplify the rest


def _passed(psf: Array, taper: Array) -> Array:
    """The power that the blur leaves of a scene, with what the taper leaks to each frequency."""
    shape = [side * (2 + size // side) for side, size in zip(taper.shape, psf.shape, strict=True)]
    slopes = np.maximum(squared_slopes(shape), (2 * np.pi / max(taper.shape)) ** 2)
    passed = np.abs(fft.rfft2(psf, shape)) ** 2 / slopes
    leaks = fft.irfft2(np.abs(fft.rfft2(taper, shape)) ** 2, shape)
    spread = np.abs(fft.rfft2(fft.irfft2(passed, shape) * leaks))
    return np.asarray(spread[:: shape[0] // taper.shape[0], :: shape[1] // taper.shape[1]])


def _cells(patch: Patch, psf: Array) -> list[tuple[Array, Array]]:
    """For each cell of the band: the power seen, and the share of the scene's that is passed."""
    plane, taper = patch.plane, patch.taper / np.linalg.norm(patch.taper)
    power = np.abs(fft.rfft2((plane - np.average(plane, weights=taper)) * taper)) ** 2
    down, across = np.meshgrid(fft.fftfreq(len(plane)), fft.rfftfreq(plane.shape[1]), indexing="ij")
    band = (np.hypot(down, across) > tuning.lowest) & (np.hypot(down, across) < tuning.highest)
    cells = np.floor(down[band] / tuning.cell) + 1j * np.floor(across[band] / tuning.cell)
    power, passed = power[band], _passed(psf, taper)[band]
    gains = passed / _passed(np.ones((1, 1)), taper)[band]
    troughs = np.unique(cells[gains < tuning.trough])
    return [(power[cells == cell], passed[cells == cell]) for cell in troughs]


def _costs(power: Array, passed: Array, variances: Array) -> Array:
    """Whittle's negative log-likelihood of each variance, at the scene's best height for it."""
    power, variances = power.astype(np.float32), variances[:, None].astype(np.float32)
    scene = (passed * np.mean(power / passed)).astype(np.float32)
    for _ in range(_REFINEMENTS):
        inverse = 1 / (scene + variances)
        share = scene * inverse
        scene = scene * ((share * inverse * power).sum(axis=1) / share.sum(axis=1))[:, None]
    fit = scene + variances
    return np.asarray((power / fit + np.log(fit)).sum(axis=1, dtype=float))


def trough_level(patches: list[Patch], psf: Array) -> float:
    """As the deviation of white noise of the same power, or 0 if there is no evidence of any.

    The spectrum is fitted as the scene's, through the blur, plus a constant. The scene's has a
    height of its own in each cell of frequencies, so texture does not pass for the constant.
    """
    cells = [cell for patch in patches for cell in _cells(patch, psf) if np.all(cell)]
    if not cells:
        return 0.0
    unit = np.median(np.concatenate([power for power, _ in cells]))
    costs = np.sum([_costs(power / unit, passed, _TRIED) for power, passed in cells], axis=0)
    return float(np.sqrt(unit * _TRIED[costs <= costs.min() + tuning.evidence][0]))


def noise_under_blur(
    noise: Noise, windows: list[Array], patches: list[Patch], psf: Array
) -> tuple[Noise, Array]:
    """A blurred picture's noise, and along each axis the white noise that would mislead as much.

    Blurred texture passes for a camera's noise. In the PSF's troughs it cannot.
    """
    excess = max(trough_level(patches, psf) ** 2 - noise.white[0] ** 2, 0)
    quantised = tuning.quantised * jpeg_step(windows, noise.step)
    if not excess:
        noise = replace(noise, spectra=np.broadcast_to(noise.white[:, None], noise.spectra.shape))
    # A camera's noise and JPEG's are as strong in colour as in brightness.
    # JPEG's shows in the troughs too, and must not count twice.
    return noise, np.sqrt(noise.white**2 + max(tuning.correlated**2 * excess, quantised**2))


def within_limits(noise: Noise) -> Noise:
    """Detail that a blur leaves sharp passes for more white noise than is plausible."""
    white, most = np.sqrt(np.mean(noise.white**2)), noise.limits[1]
    share = max(most / white, tuning.least_share) if white > most else 1
    return replace(noise, white=share * noise.white)
