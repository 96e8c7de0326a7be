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
    most_growth = 2.2
    most_suspect_growth = 1.7  # if the PSF's troughs hold more than the noise
    most_misfit = 1.5
    narrow = 2.0  # a blur of a greater RMS radius hides more edges, so growth may rise as its root
    spread = 0.6  # the mean slope's growth over the RMS slope's, above which new edges are all over
    faintest = 0.1  # in deviations of the noise, a mean slope that grows from nothing
    turned = 0.985  # turning a PSF must lower the evenness of the slopes by this factor
    edged = 0.8  # and to this. Noise and waves, which have no edges to tell by, have about 0.89


def _slopes(plane: Array) -> Array:
    return np.asarray(np.hypot(*np.gradient(plane)))


def _evenness(patches: list[Patch], psf: Array, sigma: float) -> float:
    """The mean slope of Wiener's scene, over its RMS slope. Few sharp edges make it low."""
    # Each scene is moved to where the blurred picture has it, whichever way the PSF is turned.
    shift = np.rint(centre_of(psf) - (np.array(psf.shape) - 1) / 2).astype(int)
    total = most = 0.0
    for plane, taper in patches:
        slopes = _slopes(in_view(np.roll(wiener_scene(plane, psf, sigma), shift, (0, 1)), psf))
        total += (taper * slopes).sum()
        most += np.sqrt((taper * slopes**2).sum() * taper.sum())
    return total / most if most else 1.0


def is_turned(patches: list[Patch], psf: Array, sigma: float) -> bool:
    """Whether the picture was blurred by this PSF turned by 180°.

    The two pass the same power at each frequency, but only the right phases gather it into edges.
    """
    if np.allclose(psf, psf[::-1, ::-1]):
        return False
    as_given, turned = (_evenness(patches, each, sigma) for each in (psf, psf[::-1, ::-1]))
    return bool(turned < min(tuning.turned * as_given, tuning.edged))


def rings(scene: Array, plane: Array, psf: Array, sigmas: Array, is_suspect: bool) -> bool:
    """Whether a deblurred ``scene`` shows signs of a wrong PSF. NaN in ``plane`` is left out.

    Undoing the right blur steepens edges and explains the data. The wrong one adds new edges all
    over, or leaves far more unexplained than the noise, of deviations ``sigmas``. Fine patterns
    gain many edges too, so it takes fewer if the PSF ``is_suspect`` on other grounds.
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
    most_growth = tuning.most_suspect_growth if is_suspect else tuning.most_growth
    most_growth *= np.sqrt(max(1, radius_of(psf) / tuning.narrow))
    return bool((growth > most_growth and is_spread) or misfit > tuning.most_misfit)
