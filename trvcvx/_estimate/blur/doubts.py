"""Signs that a picture was not blurred by the PSF that came with it."""

import numpy as np

from ..._tuning import Tuning
from ...model.arrays import Array
from .deconvolution import centre_of, in_view, overhang, radius_of, reblurred, wiener_scene
from .patches import Patch

_FEWEST_PIXELS = 100


class tuning(Tuning):
    """Fitted on Set12, under right and wrong PSFs."""

    # Nearly every right PSF stays below these, and hardly one that loses 2 dB does.
    most_growth = 2.0
    most_misfit = 1.5
    narrow = 2.0  # a blur of a greater RMS radius hides more edges, so growth may rise as its root
    spread = 0.6  # the mean slope's growth over the RMS slope's, above which new edges are all over
    faintest = 0.1  # in deviations of the noise, a mean slope that grows from nothing
    turned = 0.98  # the most of the slopes that is left by a PSF turned the right way


def _slopes(plane: Array) -> Array:
    return np.asarray(np.hypot(*np.gradient(plane)))


def turning_gain(patches: list[Patch], psf: Array, sigma: float) -> float:
    """The scene's mean slope under the PSF turned by 180°, over that under the PSF itself.

    The two pass the same power at each frequency, so Wiener's estimates have the same RMS slope.
    But only the right phases gather it into few edges, and so lower its mean.
    """
    if np.allclose(psf, psf[::-1, ::-1]):
        return 1.0
    # Both scenes are moved to where the blurred picture has them, under the same taper.
    shift = np.rint(centre_of(psf) - (np.array(psf.shape) - 1) / 2).astype(int)
    totals = np.zeros(2)
    for plane, taper in patches:
        for index, way in enumerate((1, -1)):
            scene = np.roll(wiener_scene(plane, psf[::way, ::way], sigma), way * shift, (0, 1))
            slopes = _slopes(in_view(scene, psf))
            if slopes.any():
                totals[index] += (taper * slopes).sum() / np.sqrt((taper * slopes**2).sum())
    return float(totals[1] / totals[0]) if totals.all() else 1.0


def is_turned(patches: list[Patch], psf: Array, sigma: float) -> bool:
    """Whether the picture was blurred by this PSF turned by 180°."""
    return turning_gain(patches, psf, sigma) < tuning.turned


def rings(scene: Array, plane: Array, psf: Array, sigmas: Array) -> bool:
    """Whether a deblurred ``scene`` shows signs of a wrong PSF. NaN in ``plane`` is left out.

    Undoing the right blur steepens edges and explains the data. The wrong one adds new edges all
    over, or leaves far more unexplained than the noise, of deviations ``sigmas``.
    """
    (top, _), (left, _) = overhang(psf)
    used = np.isfinite(plane)
    used[:top] = used[len(used) - top :] = used[:, :left] = used[:, used.shape[1] - left :] = False
    if used.sum() < _FEWEST_PIXELS or min(plane.shape) < 2:
        return False
    blurred = reblurred(scene, psf)
    after = _slopes(in_view(scene, psf))[used]
    before = _slopes(blurred)[used] + tuning.faintest * sigmas[used]
    growth = after.mean() / before.mean()
    # Points of light gain as much slope in all, but it gathers in few pixels.
    is_spread = growth > tuning.spread * np.sqrt(np.mean(after**2) / np.mean(before**2))
    misfit = np.sqrt(np.mean(((blurred - plane) / sigmas)[used] ** 2))
    most_growth = tuning.most_growth * np.sqrt(max(1, radius_of(psf) / tuning.narrow))
    return bool((growth > most_growth and is_spread) or misfit > tuning.most_misfit)
