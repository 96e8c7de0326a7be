"""The enlargement: how much noise it removes, and what it makes of the model's picture."""

import math
from dataclasses import dataclass

import numpy as np

from ..._estimate.levels import Levels, rounded, to_dtype
from ..._estimate.noise import Noise, estimate_noise
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Plan, Solve
from ..._pipeline.survey import Survey
from ..._refine.blocks import (
    block_means,
    interpolated,
    with_means,
    without_new_negatives,
    without_ringing,
)
from ..._tuning import Tuning
from ...model.arrays import Array
from ..shared.layers import along, ordinary, without_excess
from .candidates import Model, by_likeness
from .rehearsal import Blend, rehearse


class tuning(Tuning):
    """Fitted on Set12 and drawings. Noise is a share of the typical range."""

    lam_by_noise = 4  # lam times the noise's level, for each unit of the factor
    #: A thumbnail's aliased detail looks like noise. Between these areas, belief in it grows to 1.
    thumbnail_areas = (2500, 10_000)
    #: Likewise for a camera's grain. While it is faint, detail would go with it.
    faint_grain = (0.008, 0.016)
    least_noise = 0.001  # less is left in
    least_gain = 0.1  # of noise that follows brightness, in the darkest parts
    least_margin = 6  # in pixels of the input


def _noise_to_remove(noise: Noise, windows: list[Array]) -> Array:
    """Along each axis. Measured noise may be texture, so only the least that it may be goes."""
    if not noise.rms:
        return noise.low_frequency
    sigmas = noise.low_frequency * min(1, noise.limits[0] / noise.rms)
    area = sum(window[..., 0].size for window in windows)
    belief = np.interp(area, tuning.thumbnail_areas, (0, 1))
    belief *= 1 if noise.is_white else np.interp(noise.rms, tuning.faint_grain, (0, 1))
    return np.asarray(belief * sigmas)


@dataclass(frozen=True)
class _Enlarger:
    """From a window to its enlargement."""

    levels: Levels
    noise: Noise
    model: Model
    #: For each axis of colour: the pull towards the input, and whether there is noise to remove.
    lams: Array
    is_noisy: Array
    #: None for the model's own picture.
    blend: Blend | None

    def __call__(self, window: Picture, solve: Solve) -> Array:
        values = window.values(self.levels)
        if self.blend is None:
            large = self._modelled(window, values, solve) @ self.noise.axes.T
        else:
            base = ordinary(values)
            large = self._polished(window, base, self.blend, solve)
            if (excess := values - base).any():
                large += without_ringing(interpolated(excess, self.model.factor), excess)
        # A mean narrows a picture's range, so the result may rightly lie outside the input's.
        result = self.levels.restored(large, float, clip=False)
        if self.blend is not None:
            result = without_new_negatives(result, window.pixels)
        result = to_dtype(result, window.pixels.dtype)
        return window.passed_through(self.levels, result, self.model.factor)

    def _modelled(self, window: Picture, values: Array, solve: Solve) -> Array:
        """Along the axes of colour."""
        gains = np.maximum(self.noise.gains_in(values)[..., 0], tuning.least_gain)
        trust = window.used(self.levels) / gains
        planes = zip(np.moveaxis(values @ self.noise.axes, -1, 0), self.lams, strict=True)
        return np.dstack([self.model.enlarged(plane, lam, trust, solve) for plane, lam in planes])

    def _polished(self, window: Picture, values: Array, blend: Blend, solve: Solve) -> Array:
        """The model alone removes noise: every later step keeps the means of its blocks."""
        factor = self.model.factor
        axes = self.noise.axes
        large = self._modelled(window, values, solve)
        means = np.where(self.is_noisy, block_means(large, factor), values @ axes) @ axes.T
        if blend.patches:
            first = large[..., 0]
            origin = factor * window.origin[0], factor * window.origin[1]
            first += blend.patches * (by_likeness(first, origin, solve.threads) - first)
        # Whatever the means still lack is interpolated.
        large = with_means((1 - blend.interpolation) * large @ axes.T, means)
        return without_ringing(large, means, zero=-self.levels.black / self.levels.contrast)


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
    tame = list(map(without_excess, windows))
    noise = estimate_noise(tame, "auto", None if sigma is None else sigma / levels.contrast)
    sigmas = _noise_to_remove(noise, windows) if sigma is None else noise.low_frequency
    is_noisy = (sigmas > tuning.least_noise) | (lam is not None)
    lams = tuning.lam_by_noise * factor / np.maximum(sigmas, tuning.least_noise)
    # The user's lam is for a picture whose extreme range is 1.
    widening = survey.levels.contrast / levels.contrast
    lam = rounded(lams[0] * widening) if lam is None else lam
    lams = lam / widening * (lams / lams[0])
    settings = {"lam": lam, "sigma": noise.sigma(levels), "factor": factor, "polish": polish}
    findings = noise.findings(levels)
    blend = Blend(0.0, 0.0) if polish else None
    if polish and factor > 1:
        planes = [along(noise.axes[:, 0], window) for window in windows]
        blend, findings["rehearsal"] = rehearse(planes, levels, lams[0] / factor, options, solve)
    model = Model.choose(options, factor, is_polished=polish)
    return Plan(
        model.regulariser,
        _Enlarger(levels, noise, model, lams, is_noisy, blend),
        margin=math.ceil(tuning.least_margin + 2 * model.regulariser.alpha / factor),
        settings=settings | {"blend": blend and blend._asdict()},
        findings=findings,
    )
