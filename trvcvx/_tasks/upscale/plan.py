"""The enlargement: how much noise it removes, and what it makes of the model's picture."""

import math

import numpy as np

from ..._estimate.levels import rounded, to_dtype
from ..._estimate.noise import Noise, estimate_noise
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Plan, Solve
from ..._pipeline.survey import Survey
from ..._refine.blocks import block_means, interpolated, with_means, without_ringing
from ..._tuning import Tuning
from ...model.arrays import Array
from ..shared.layers import along, ordinary
from .candidates import Model, by_likeness
from .rehearsal import Blend, rehearse


class tuning(Tuning):
    """Fitted on Set12 and drawings. Noise is a share of the typical range."""

    lam_by_noise = 4  # lam times the noise's level, for each unit of the factor
    faint_noise = 0.02  # below this, smoothing costs more detail than it removes noise
    least_noise = 0.001
    least_gain = 0.1
    least_margin = 6


def _noise_to_remove(noise: Noise, is_given: bool) -> Array:
    """Along each axis. Faint noise that was only measured may be texture, so less of it goes."""
    sigmas = noise.low_frequency
    return sigmas if is_given else np.asarray(sigmas**2 / (sigmas + tuning.faint_noise))


def plan_upscaling(
    survey: Survey[Picture],
    options: Options,
    solve: Solve,
    factor: int,
    lam: float | None,
    sigma: float | None,
    polish: bool,
) -> Plan[Picture]:
    """Measure the noise, and rehearse for the blend of the candidates."""
    levels = survey.typical
    windows = survey.contents(levels)
    noise = estimate_noise(windows, "auto", None if sigma is None else sigma / levels.contrast)
    sigmas = _noise_to_remove(noise, sigma is not None)
    is_smoothed = (sigmas > tuning.least_noise) | (lam is not None)
    lams = tuning.lam_by_noise * factor / np.maximum(sigmas, tuning.least_noise)
    # The user's lam is for a picture whose extreme range is 1.
    widening = survey.levels.contrast / levels.contrast
    lam = rounded(lams[0] * widening) if lam is None else lam
    lams = lam / widening * (lams / lams[0])
    model = Model.choose(options, factor, is_polished=polish)
    blend = Blend(0.0, 0.0)
    findings = noise.findings(levels)
    if polish and factor > 1:
        planes = [along(noise.axes[:, 0], window) for window in windows]
        blend, findings["rehearsal"] = rehearse(planes, levels, lams[0] / factor, options, solve)

    def polished(small: Array, large: Array, origin: tuple[int, int], threads: int) -> Array:
        """Every candidate has the same block means, so the blend leaves the noise as it is."""
        means = np.where(is_smoothed, block_means(large, factor), small)
        if blend.patches:
            corner = origin[0] * factor, origin[1] * factor
            large[..., 0] += blend.patches * (
                by_likeness(large[..., 0], corner, threads) - large[..., 0]
            )
        return with_means((1 - blend.interpolation) * large, means)

    def restore(window: Picture, solve: Solve) -> Array:
        values = window.values(levels)
        modelled = ordinary(values) if polish else values
        small = modelled @ noise.axes
        trust = window.used(levels) / np.maximum(
            noise.gains_in(modelled)[..., 0], tuning.least_gain
        )
        planes = zip(np.moveaxis(small, -1, 0), lams, strict=True)
        large = np.dstack([model.enlarged(plane, lam, trust, solve) for plane, lam in planes])
        if polish:
            large = polished(small, large, window.origin, solve.threads)
        large = large @ noise.axes.T
        if polish:
            zero = -levels.black / levels.contrast
            means = block_means(large, factor)
            means = np.where(modelled >= zero, np.maximum(means, zero), means)
            large = without_ringing(large, means, zero)
            if (excess := values - modelled).any():
                large += without_ringing(interpolated(excess, factor), excess)
        result = levels.restored(large, window.pixels.dtype, clip=False)
        return window.passed_through(levels, result, factor)

    settings = {"lam": lam, "sigma": noise.sigma(levels), "factor": factor, "polish": polish}
    settings |= {"blend": blend._asdict()}
    margin = math.ceil(tuning.least_margin + 2 * model.regulariser.alpha / factor)
    return Plan(model.regulariser, restore, margin, settings=settings, findings=findings)
