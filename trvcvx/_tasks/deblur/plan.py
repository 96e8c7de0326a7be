"""What deblurring measures in a picture, once, before it solves."""

import numpy as np

from ..._estimate.blur import noise_under_blur, within_limits
from ..._estimate.blur.detail import scene_step
from ..._estimate.blur.doubts import is_turned
from ..._estimate.blur.glare import Fences, glare_round
from ..._estimate.blur.patches import patches_of
from ..._estimate.highlights import clipped_highlights
from ..._estimate.levels import Levels, rounded
from ..._estimate.noise import estimate_noise
from ..._estimate.ranges import typical_levels
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Plan, Solve
from ..._pipeline.regulariser import Regulariser
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.errors import warn_caller
from ..shared.doubts import warn_if_in_doubt
from .deconvolver import Deconvolver
from .layers import Deblurrer


class tuning(Tuning):
    """Fitted on Set12, blurred in several ways."""

    alpha = 3.0
    #: From so many pixels on, 12 orientations serve for 16: a fifth quicker, for about 0.1 dB.
    large = 100_000
    contrast = 1.15  # over the typical range, which leaves out the tails
    # lam follows the scene's steps, against those of a photograph, within these limits.
    usual_step = 0.23
    step_power = 0.9
    least_detail = 0.08
    most_detail = 1.4


def _ordinary(survey: Survey[Picture], psf: Array) -> tuple[Levels, Fences, list[Array]]:
    """The range of the picture without a frame or glare, and in it the fences and the samples."""
    windows = survey.contents(Levels(np.zeros(1), np.ones(1)))
    fences = Fences.round(survey.typical, windows)
    far = [fences.far(window) for window in windows]
    # If the glare covers every sample, less is left out.
    for masks in ([glare_round(each, psf) for each in far], far, [each & False for each in far]):
        kept = [np.where(m[..., None], np.nan, w) for m, w in zip(masks, windows, strict=True)]
        if any(np.isfinite(each).any() for each in kept):
            break
    low = min(np.fmin.reduce(each, None, initial=np.inf) for each in kept)
    high = max(np.fmax.reduce(each, None, initial=-np.inf) for each in kept)
    levels = Levels(np.array([low]), np.array([high]))
    return levels, fences.normalised(levels), [levels.normalised(each) for each in kept]


def _unclipped(window: Array, psf: Array, sigma: float) -> Array:
    """With NaN where it was cut off at either end, which no blur explains."""
    high, low = (clipped_highlights(each, psf, sigma, False) for each in (window, 1 - window))
    return np.where((high | low)[..., None], np.nan, window)


def _detail(step: float | None, contrast: float) -> float:
    """The factor on lam. Where a scene is smooth, a photograph's lam would only sharpen noise."""
    if step is None:
        return 1.0
    factor = (step / contrast / tuning.usual_step) ** tuning.step_power
    return rounded(min(max(factor, tuning.least_detail), tuning.most_detail))


def plan_deblurring(
    survey: Survey[Picture],
    options: Options,
    _: Solve,
    psf: Array,
    border: str,
    dtype: str,
    lam: float | None,
    sigma: float | None,
    adaptive: bool,
) -> Plan[Picture]:
    """Measure the noise under the blur, and choose lam for each axis of colour."""
    levels, fences, windows = _ordinary(survey, psf)
    noise = estimate_noise(windows, "auto", None if sigma is None else sigma / levels.contrast)
    if sigma is None and lam is None:
        warn_if_in_doubt(noise, levels)
    noise = within_limits(noise)
    unclipped = [_unclipped(window, psf, noise.white[0]) for window in windows]
    planes = [window @ noise.axes[:, 0] for window in unclipped]
    patches = patches_of(planes)
    errors = noise.white
    if sigma is None:
        noise, errors = noise_under_blur(noise, windows, patches, psf)
    typical = typical_levels(windows, Levels(*np.outer((0, 1), np.ones(survey.shape[2]))))
    contrast = tuning.contrast * typical.contrast
    # The user's lam is for the extreme range.
    widening = survey.levels.contrast / levels.contrast
    n_theta = 12 if survey.shape[0] * survey.shape[1] >= tuning.large else 16
    regulariser = Regulariser.choose(options, "trv", tuning.alpha, n_theta=n_theta)
    own_lam = None if lam is None else lam / widening
    detail = _detail(scene_step(planes, psf, noise.white[0]), contrast)
    deconvolver = Deconvolver(regulariser, psf, adaptive, contrast, errors, own_lam, detail)
    if turned := is_turned(patches, psf, deconvolver.shares[0]):
        warn_caller(
            "the PSF looks turned by 180°, as a kernel for correlation is, so the result may show "
            "ghosts; turn it, with psf[::-1, ::-1]"
        )
    return Plan(
        regulariser,
        Deblurrer(survey.levels, levels, fences, noise, deconvolver, dtype, turned),
        margin=regulariser.margin(10 + 2 * max(psf.shape)),
        settings={
            "lam": rounded(deconvolver.lams[0] * widening) if lam is None else lam,
            "sigma": rounded(errors[0] * levels.contrast),
            "border": border,
            "adaptive": adaptive,
        },
        findings=noise.findings(levels),
    )
