"""The deconvolution, and the parameters that it takes from the noise and the blur."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..._estimate.blur import noise_under_blur, rings, wiener_guess
from ..._estimate.edges import edge_weight
from ..._estimate.highlights import clipped_highlights, without_undershoot
from ..._estimate.holes import dilated
from ..._estimate.levels import Levels, rounded
from ..._estimate.noise import Noise, estimate_noise
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Accuracy, Plan, Solve
from ..._pipeline.regulariser import Regulariser
from ..._pipeline.survey import Survey
from ..._threads import check_cancelled
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.errors import warn_caller
from ...model.filtered import Filtered
from ...model.problem import Bounds
from ..shared.axes import Axes, accuracies, is_flat, solve_axes

#: The part of a window that is searched for signs of a wrong PSF.
_CHECKED_SIDE = 320


class tuning(Tuning):
    """Fitted on Set12, blurred in several ways. Noise and slopes are shares of the contrast."""

    alpha = 3.0
    usual_noise = 0.01
    least_noise = 0.002  # no blur is known exactly, so no picture is trusted more than this
    least_gain = 0.1  # nor any pixel more than this, against the average
    # lam at the usual noise with no blur, and the powers of noise and blur that it follows.
    lam_adaptive = 625
    lam_plain = 1150
    noise_power = 1.65
    blur_power = 0.38
    half_slope = 0.045  # at which an edge costs half as much
    highlight_weight = 0.01  # of a level line in a highlight of unknown height
    #: How far the picture may still drift at the usual noise, which settles soonest. Less noise
    #: leaves more detail to resolve, and more leaves the regulariser more to do.
    drift = 0.008
    least_drift_share = 0.45
    pilot_slack = 3  # the first pass only locates edges, so it may be this much rougher


def _lam_for(psf: Array, sigma: float, adaptive: bool) -> float:
    """The more pixels a blur averages, the harder the data must pull. Cheaper edges need less."""
    usual = tuning.lam_adaptive if adaptive else tuning.lam_plain
    pull = usual * float((psf**2).sum()) ** -tuning.blur_power
    return rounded(pull * (tuning.usual_noise / sigma) ** tuning.noise_power)


@dataclass(frozen=True)
class _Deblurrer:
    levels: Levels
    noise: Noise
    regulariser: Regulariser
    psf: Array
    #: For each axis of colour: the noise's level, and lam.
    sigmas: Array
    lams: Array
    adaptive: bool
    dtype: str

    @property
    def overhang(self) -> list[tuple[int, int]]:
        """How far the scene reaches beyond the picture, on each side."""
        return [((size - 1) // 2, size // 2) for size in self.psf.shape]

    @property
    def darkest(self) -> float:
        """The least value that the scene can have. There are no negative counts."""
        is_lit = self.noise.kind == "poisson" and self.levels.black >= 0
        return -self.levels.black / self.levels.contrast if is_lit else -np.inf

    def __call__(self, window: Picture, solve: Solve) -> Array:
        levels, psf = self.levels, self.psf
        values = window.values(levels)
        is_noisy = self.sigmas[0] > tuning.least_noise
        highlights = clipped_highlights(values, psf, self.sigmas[0], is_noisy)
        used = ~(highlights | window.unusable(levels).any(axis=2))
        mixed = values @ self.noise.axes
        gains = self._gains(values)
        scene = self._scene(mixed, used, gains, highlights, solve)
        checked = used & ~dilated(highlights, max(psf.shape))
        self._check(scene[..., 0], np.where(checked, mixed[..., 0], np.nan), gains)
        (top, _), (left, _) = self.overhang
        framed = scene[top:, left:][: len(mixed), : mixed.shape[1]]
        sharp = np.maximum(framed @ self.noise.axes.T, self.darkest)
        sharp = without_undershoot(sharp, values, highlights, psf) if highlights.any() else sharp
        # Blur narrows a picture's range, so the result may rightly lie outside the input's.
        result = window.passed_through(levels, levels.restored(sharp, self.dtype, clip=False))
        return result.astype(self.dtype, copy=False)

    def _scene(
        self, mixed: Array, used: Array, gains: Array, highlights: Array, solve: Solve
    ) -> Array:
        """The model's picture, from a linear estimate."""
        check_cancelled()
        guesses = zip(np.moveaxis(mixed, -1, 0), self.sigmas * gains.max(), strict=True)
        scene = np.dstack([wiener_guess(plane, self.psf, sigma) for plane, sigma in guesses])
        bounds = (self.darkest, None) if self.darkest > -np.inf and mixed.shape[2] == 1 else None
        trust = used / gains**tuning.noise_power
        ratio = self.sigmas[0] / tuning.usual_noise
        drift = tuning.drift * max(min(ratio, 1 / ratio) ** 0.5, tuning.least_drift_share)
        for slack in (tuning.pilot_slack, 1) if self.adaptive else (1,):
            needs = [Accuracy(slack * drift, slack * need.slack) for need in accuracies(mixed, 0)]
            problems = self._problems(mixed, trust, scene, self._weight(scene, highlights), bounds)
            scene = solve_axes(problems, needs, solve)
        return scene

    def _gains(self, values: Array) -> Array:
        """The noise's, made the same on both sides of an edge, which they would otherwise move."""
        gains = self.noise.gains_in(values)[..., 0]
        if self.noise.is_even:
            return gains
        return np.asarray(
            ndimage.uniform_filter(
                ndimage.maximum_filter(np.maximum(gains, tuning.least_gain), 7), 7
            )
        )

    def _weight(self, scene: Array, highlights: Array) -> Array | None:
        """Level lines cost less at edges, and next to nothing in a highlight of unknown height."""
        weight = edge_weight(scene, tuning.half_slope) if self.adaptive else None
        if highlights.any():
            return np.where(
                np.pad(highlights, self.overhang, "edge"),
                tuning.highlight_weight,
                1 if weight is None else weight,
            )
        return weight

    def _problems(
        self, mixed: Array, trust: Array, scene: Array, weight: Array | None, bounds: Bounds | None
    ) -> Axes:
        axes = Axes()
        for axis, lam in enumerate(self.lams):
            plane, guess = mixed[..., axis], scene[..., axis]
            data = Filtered(self.psf[::-1, ::-1], 1, plane, lam, trust, guess)
            axes.append(
                np.full(guess.shape, plane.mean())
                if is_flat(plane)
                else self.regulariser.problem(data, weight, bounds)
            )
        return axes

    def _check(self, scene: Array, plane: Array, gains: Array) -> None:
        top, left = (max(0, side - _CHECKED_SIDE) // 2 for side in plane.shape)
        part = np.s_[top : top + _CHECKED_SIDE, left : left + _CHECKED_SIDE]
        rows, columns = np.add(plane[part].shape, self.psf.shape) - 1
        # A smaller lam than the noise asks for leaves more unexplained, and is meant to.
        sigma = self.sigmas[0] * max(
            1, _lam_for(self.psf, self.sigmas[0], self.adaptive) / max(self.lams[0], 1e-9)
        )
        if rings(
            scene[top:, left:][:rows, :columns],
            plane[part],
            self.psf,
            sigma * np.maximum(gains[part], 1),
        ):
            warn_caller(
                "the picture does not look blurred by this PSF, so the result may ring; check the "
                "PSF's width and direction, try a narrower one, or give a larger sigma",
            )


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
    levels = survey.levels
    windows = survey.windows()
    noise = estimate_noise(windows, "auto", None if sigma is None else sigma / levels.contrast)
    noise, found = noise_under_blur(noise, windows, psf) if sigma is None else (noise, noise.white)
    sigmas = np.array([max(rounded(each), tuning.least_noise) for each in found])
    lams = np.array([_lam_for(psf, each, adaptive) for each in sigmas])
    lams = lams if lam is None else lam * (lams / lams[0])
    regulariser = Regulariser.choose(options, "trv", tuning.alpha)
    return Plan(
        regulariser,
        _Deblurrer(levels, noise, regulariser, psf, sigmas, lams, adaptive, dtype),
        margin=regulariser.margin(10 + 2 * max(psf.shape)),
        settings={
            "lam": float(lams[0]),
            "sigma": rounded(found[0] * levels.contrast),
            "border": border,
            "adaptive": adaptive,
        },
        findings=noise.findings(levels),
    )
