"""Removing noise that is in every pixel."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..._estimate.edges import edge_weight
from ..._estimate.levels import Levels, rounded, to_dtype
from ..._estimate.noise import NEGLIGIBLE, Noise, estimate_noise
from ..._estimate.noise.places import REACH, gains_by_place, unexplained_grain
from ..._estimate.noise.spectrum import MIDDLE
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Accuracy, Plan, Solve
from ..._pipeline.regulariser import Regulariser
from ..._pipeline.survey import Survey
from ..._refine.blocks import block_means, interpolated
from ..._refine.counts import rounded_keeping_total, with_counts_of
from ..._refine.nonlocal_bayes import SIDE, has_groups, nonlocal_bayes
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.data_terms import L2
from ...model.errors import warn_caller
from ..shared.axes import Axes, accuracies, is_flat, solve_axes
from ..shared.doubts import warn_if_in_doubt, warn_of_stripes
from ..shared.layers import ordinary

#: The sides of the blocks of the coarse polishes.
_COARSE = (4, 16)


class tuning(Tuning):
    """Fitted on Set12, every second PolyU crop, and simulated cameras and photon counts."""

    alpha = 3.0
    #: The photons in a bright pixel, between which single photons turn into ordinary grain.
    few_photons = (6, 60)
    # The next two are for grain, and for single photons.
    lam_by_noise = (1.6, 1.3)  # lam times the noise's level
    left_in = (0.3, 0.15)  # the share of the noise that is left in the polish's guide
    post_blur = 0.4  # in pixels, after the polish of single photons
    #: A camera's blotches are wider than a patch. A coarse polish is left this share of them.
    blotches = 0.46
    pilot_slack = 5  # a first pass only locates edges, so it may be this much rougher
    plain_lam = 1.6  # a further factor for a solve with no weight to spare its edges
    # How far a solve may still drift, in units of the noise.
    drift_of_guide = 1.5
    drift = 0.03
    # A camera smooths its noise in flat parts, where it is measured, and leaves more at edges. So
    # in colour it is taken to be this much stronger, up to these shares of the brightness's bands;
    # and in brightness to fall no faster than this above the middle band.
    colour_factor = 8.0
    most_colour = (2.0, 0.75, 0.5, 0.3, 0.3, 0.3, 0.3, 0.3)
    slowest_fall = (0.9, 0.7, 0.55, 0.5)
    # In a plain picture, the polish takes a camera's noise for this much stronger. That fades as
    # the RMS step between pixels grows over this range, in units of the noise.
    oversubtraction = 1.25
    detail = (1.3, 1.7)
    largest_step = 5  # no step counts for more
    most_by_place = 6  # a grain that is this many times the noise elsewhere may be a texture
    bright_quantile = 0.9  # of the values, at which the photons are counted
    # The context that a tile needs, in pixels: this much, and this much over lam.
    margin = 10
    margin_by_lam = 40


@dataclass(frozen=True)
class _Denoiser:
    levels: Levels
    noise: Noise
    regulariser: Regulariser
    #: For each axis of colour; infinite where there is no noise to remove.
    lams: Array
    adaptive: bool
    #: The factor on the noise's level in the polish, or 0 for no polish.
    polish: float
    #: A further one, which the coarse polishes do without.
    oversubtraction: float
    #: From 0 for ordinary noise to 1 for a few photons a pixel.
    sparseness: float
    #: Where the typical range begins.
    ground: float
    varies_by_place: bool

    def __call__(self, window: Picture, solve: Solve) -> Array:
        levels, noise = self.levels, self.noise
        if self.lams.min() == math.inf:
            return window.pixels
        values = window.values(levels)
        used = window.used(levels)
        mixed = values @ noise.axes
        by_place = gains_by_place(values, noise, window.origin) if self.varies_by_place else 1.0
        gains = noise.gains_in(values) * by_place
        raised = values - self.ground
        excess = (raised - ordinary(raised)) @ noise.axes * self.adaptive
        smooth = self._smoothed(mixed - excess, gains, used, solve)
        # A polish denoises the excess, and otherwise a solve of its own must.
        needs_solve = not self.polish and excess.any()
        smooth += self._smoothed(excess, gains, used, solve) if needs_solve else excess
        if self.polish and has_groups(mixed.shape):
            noisy = np.where(used[..., None], mixed, smooth)
            smooth = self._polished(noisy, smooth, by_place, window.origin, solve.threads)
        smooth = smooth @ noise.axes.T
        if self.adaptive:
            smooth = with_counts_of(values, smooth) if self.sparseness else noise.unclipped(smooth)
        result = levels.restored(smooth, float)
        if self.adaptive and window.pixels.dtype.kind in "iu":
            result = rounded_keeping_total(result, window.origin)
        return window.passed_through(levels, to_dtype(result, window.pixels.dtype))

    def _problems(
        self, mixed: Array, trust: Array | float, regulariser: Regulariser, weights: Array | None
    ) -> Axes:
        return [
            regulariser.problem(
                L2(plane, lam * trust), None if weights is None else weights[..., axis]
            )
            if lam < math.inf and not is_flat(plane)
            else plane
            for axis, (plane, lam) in enumerate(
                zip(np.moveaxis(mixed, -1, 0), self.lams, strict=True)
            )
        ]

    def _smoothed(self, mixed: Array, gains: Array, used: Array, solve: Solve) -> Array:
        """The model's picture."""
        noise = self.noise
        trust = 1.0 if used.all() else used
        # Smoothing follows the noise through the weight, since a varying lam would move the total.
        weights = None if noise.is_even and not self.varies_by_place else gains
        usual = tuning.lam_by_noise[0]
        unit = min(noise.deviations[0], usual / max(self.lams[0], usual))
        needs = accuracies(mixed, (tuning.drift_of_guide if self.polish else tuning.drift) * unit)
        if self.adaptive and not self.polish and noise.deviations.max() > NEGLIGIBLE:
            pilots = self._problems(
                mixed, trust * tuning.plain_lam, self.regulariser.rough(), weights
            )
            rough = [Accuracy(need.settled, tuning.pilot_slack * need.slack) for need in needs]
            at_edges = edge_weight(solve_axes(pilots, rough, solve), noise.low_frequency.max() / 2)
            weights = gains * at_edges[..., None]
        needs[0] = needs[0]._replace(slack=1)
        return solve_axes(self._problems(mixed, trust, self.regulariser, weights), needs, solve)

    def _polished(
        self, mixed: Array, smooth: Array, by_place: Array | float,
        origin: tuple[int, int], threads: int,
    ) -> Array:  # fmt: skip
        noise = self.noise
        gains = noise.gains(smooth @ noise.axes.T) * by_place
        strength = self.polish * self.oversubtraction
        covariances = [strength**2 * each for each in noise.covariances(SIDE)]
        left_in = float(np.interp(self.sparseness, (0, 1), tuning.left_in))
        finer = nonlocal_bayes(mixed, smooth, gains, covariances, left_in, origin, threads)
        if not noise.is_white:
            for side in _COARSE:
                finer = finer + _blotches_undone(finer, noise, self.polish, origin, threads, side)
            return finer
        blur = self.sparseness * tuning.post_blur
        return ndimage.gaussian_filter(finer, (blur, blur, 0)) if blur else finer


def _blotches_undone(
    finer: Array, noise: Noise, strength: float, origin: tuple[int, int], threads: int, side: int
) -> Array | float:
    """What a polish changes in the means of blocks, on a grid that all windows share."""
    top, left = np.mod(origin, side)
    rows, columns = np.add(finer.shape[:2], (top, left))
    widths = [(top, -rows % side), (left, -columns % side), (0, 0)]
    means = block_means(np.pad(finer, widths, "symmetric"), side)
    if not has_groups(means.shape):
        return 0.0
    left_in = [(strength * tuning.blotches) ** 2 * c for c in noise.covariances(SIDE, side)]
    corner = origin[0] // side, origin[1] // side
    gains = noise.gains(means @ noise.axes.T)
    change = nonlocal_bayes(means, means, gains, left_in, 0, corner, threads) - means
    return interpolated(change, side)[top:rows, left:columns]


def _sparseness(noise: Noise, windows: list[Array]) -> float:
    if noise.kind != "poisson":
        return 0.0
    values = np.concatenate([window[np.isfinite(window)] for window in windows])
    brightest = np.quantile(values[:: len(values) // 20_000 | 1], tuning.bright_quantile)
    photons = brightest**2 / max(
        float(noise.curve(brightest)) * np.mean(noise.deviations**2), 1e-24
    )
    return rounded(float(np.interp(np.log(photons + 1e-9), np.log(tuning.few_photons), (1, 0))))


def _oversubtraction(noise: Noise, windows: list[Array]) -> float:
    """A factor on a camera's noise. Removing too much pays where there is little detail to lose.

    Berouti, Schwartz and Makhoul, "Enhancement of speech corrupted by acoustic noise", ICASSP 1979.
    """
    if noise.is_white or noise.deviations[0] <= NEGLIGIBLE:
        return 1.0
    steps = np.concatenate([np.diff(w @ noise.axes[:, 0], axis=0).ravel() for w in windows])
    steps = np.abs(steps[np.isfinite(steps)] / noise.deviations[0]).clip(max=tuning.largest_step)
    detail = np.sqrt(np.mean(steps**2))
    return rounded(float(np.interp(detail, tuning.detail, (tuning.oversubtraction, 1))))


def _as_at_edges(noise: Noise) -> Noise:
    if noise.is_white:
        return noise
    first, others = noise.spectra[0], noise.spectra[1:]
    floors = first[MIDDLE] * np.r_[np.zeros(MIDDLE + 1), tuning.slowest_fall]
    stronger = np.minimum(tuning.colour_factor * others, tuning.most_colour * first)
    spectra = np.vstack([np.maximum(first, floors), np.maximum(others, stronger)])
    return replace(noise, spectra=spectra)


def plan_denoising(
    survey: Survey[Picture],
    options: Options,
    _: Solve,
    kind: str,
    lam: float | None,
    sigma: float | None,
    adaptive: bool,
    polish: bool,
) -> Plan[Picture]:
    """Measure the noise, and choose how hard to smooth each axis of colour."""
    survey = survey.unmarked()
    typical = survey.typical
    levels = replace(survey.levels, unit=typical.contrast)
    windows = survey.contents(levels)
    measured = estimate_noise(windows, kind, None if sigma is None else sigma / levels.contrast)
    if lam is None:
        warn_if_in_doubt(measured, levels)
        warn_of_stripes(windows, measured, levels)
    is_open = kind == "auto" and adaptive and lam is None and sigma is None
    grain = unexplained_grain(windows, measured) if is_open else 0
    varies_by_place = 0 < grain < tuning.most_by_place * measured.deviations[0]
    if grain and not varies_by_place:
        warn_caller(
            f"parts of the picture have a grain of deviation {grain * levels.contrast:.2g}, which "
            "was kept, since the rest has far less; if it is noise, pass that as sigma"
        )
    noise = _as_at_edges(measured)
    # The user's lam is for the whole range scaled to 1.
    scale = survey.levels.contrast / typical.contrast
    lam = None if lam is None else lam / scale
    polish = bool(polish and has_groups(survey.shape) and noise.deviations[0] > NEGLIGIBLE)
    sparseness = _sparseness(noise, windows)
    pull = np.interp(sparseness, (0, 1), tuning.lam_by_noise)
    pull *= 1 if adaptive or polish else tuning.plain_lam
    lams = pull / np.maximum(noise.low_frequency, NEGLIGIBLE)
    lams[noise.deviations <= NEGLIGIBLE] = math.inf
    lams = np.vectorize(rounded)(lams * scale) / scale
    strength = 1.0
    if lam is not None and lams[0] < math.inf:
        # The weaker axes of colour keep their proportion to the first, and so does the polish.
        strength = min(lams[0] / max(lam, 1e-9), 1e3)
        lams = lam * np.where(lams < math.inf, lams / lams[0], 1)
    elif lam is not None:
        lams[:] = lam
    regulariser = Regulariser.choose(options, "trv", tuning.alpha, n_theta=8 if polish else 16)
    ground = float(levels.normalised(np.array(typical.black)))
    restore = _Denoiser(
        levels, noise, regulariser, lams, adaptive, polish * strength,
        _oversubtraction(measured, windows), sparseness, ground, varies_by_place,
    )  # fmt: skip
    margin = regulariser.margin(
        tuning.margin, tuning.margin_by_lam / max(lams.min(), 1e-9)
    ) + polish * SIDE * (1 if noise.is_white else _COARSE[-1] // 2)
    margin += varies_by_place * REACH
    settings = {
        "noise": noise.kind,
        "sigma": measured.sigma(levels),
        "lam": float(f"{lams[0] * scale:.12g}") if np.isfinite(lams[0]) else None,
        "adaptive": adaptive,
        "polish": polish,
    }
    findings = measured.findings(levels) | {"noise_varies_by_place": bool(varies_by_place)}
    return Plan(regulariser, restore, margin, settings=settings, findings=findings)
