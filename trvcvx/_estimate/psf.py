"""Reading a point spread function as it was meant."""

import numpy as np

from .._tuning import Tuning
from ..model.arrays import Array


class tuning(Tuning):
    """What tells a PSF's ground from its spot."""

    even = 0.05  # a rim this even, against the spot's contrast, is a ground
    harmless = 0.03  # a ground that holds less than this share of the light
    cut_off = 0.3  # a spot is, if its sides exceed its corners by this share of the rim's level
    noise_by_spread = 1.5
    lit = 1.3  # in units of the ground's noise


#: A PSF is about index 0 if a shift leaves this share of its spread, or of the light on its frame.
_LEFT_BY_SHIFT = 0.1
#: With less of its light than this on its frame, a PSF does not wrap round.
_FAINT = 0.001


def _spread(light: Array) -> float:
    offsets = np.indices(light.shape).T - np.array(light.shape) // 2
    return float(np.sum(light.T * np.square(offsets).sum(axis=2)))


def _on_frame(light: Array) -> float:
    """The light that lies on two opposite edges alike."""
    return float(sum(light.sum(axis=axis)[[0, -1]].min() for axis in range(2)))


def centred(psf: Array, shape: tuple[int, ...]) -> tuple[Array, str | None]:
    """The PSF about ``shape // 2`` if it was about index 0, as FFT code holds it, and that fault.

    A small one that lies to one side may be meant to. So it must wrap round its frame, or else be
    as large as the picture's ``shape``.
    """
    if min(psf.shape) < 5:
        return psf, None
    light = (psf - psf.min()) ** 2  # Squared, so that a ground and its noise count for little.
    shifted = np.fft.fftshift(light)
    is_cut = _on_frame(light) > _FAINT * light.sum()
    wraps = is_cut and _on_frame(shifted) < _LEFT_BY_SHIFT * _on_frame(light)
    if wraps or (psf.shape == shape[:2] and _spread(shifted) < _LEFT_BY_SHIFT * _spread(light)):
        return np.fft.fftshift(psf), "is centred on index 0, and was shifted to the middle"
    return psf, None


def without_ground(psf: Array) -> tuple[Array, str | None]:
    """The spot alone, bright on black, and what was wrong with ``psf`` if anything was.

    A spot that is cut off by its frame is not on a ground: it still falls towards the corners.
    """
    if min(psf.shape) < 5 or not np.ptp(psf):
        return psf, None
    is_rim = np.ones(psf.shape, bool)
    is_rim[1:-1, 1:-1] = False
    rim = psf[is_rim]
    ground = float(np.median(rim))
    is_dark = ground - psf.min() > 2 * (psf.max() - ground)
    spot = ground - psf if is_dark else psf - ground
    noise = tuning.noise_by_spread * float(np.median(np.abs(rim - ground)))
    if noise > tuning.even * spot.max() or (
        not is_dark and abs(ground) * psf.size <= tuning.harmless * abs(psf.sum())
    ):
        return psf, None
    # A solid shape that fills its frame also has a bright rim, but a broken one.
    if (
        np.quantile(np.abs(rim - ground), 0.9) > 3 * tuning.even * spot.max()
        or spot[1:-1, 1:-1].max() < spot.max() / 2
    ):
        return psf, None
    if is_dark:
        return _above(spot, noise), "is dark on light, and was inverted"
    sides = (
        psf[[0, -1]][:, psf.shape[1] // 3 : -(psf.shape[1] // 3)],
        psf[psf.shape[0] // 3 : -(psf.shape[0] // 3)][:, [0, -1]],
    )
    corners = psf[:: psf.shape[0] - 1, :: psf.shape[1] - 1]
    if min(np.median(side) for side in sides) - np.median(corners) > tuning.cut_off * abs(ground):
        return psf, None
    return _above(spot, noise), f"lies on a ground of {ground:.3g}, which was subtracted"


def _above(spot: Array, noise: float) -> Array:
    """Far from the spot, the ground's noise would add up to a blur of its own."""
    from scipy import ndimage

    is_lit = ndimage.uniform_filter(spot, 3) > tuning.lit * noise
    return np.asarray(np.maximum(spot, 0) * is_lit)
