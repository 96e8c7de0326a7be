"""From windows of a picture to the description of its noise. Their scale does not matter."""

from typing import NamedTuple, Self

import numpy as np

from ..._tuning import Tuning
from ...model.arrays import Array
from ..colour import principal_axes
from ..levels import Levels, rounded
from ..ranges import typical_levels
from . import spectrum
from .blocks import sample_blocks
from .brightness import CONSTANT, Curve, noise_curve
from .description import Noise
from .evidence import Evidence, evidence_in, inputs
from .regression import predicted
from .white import FEWEST_PATCHES, PATCH, rough_level, white_level

KINDS = ("auto", "gaussian", "poisson")
_MOST_VALUES, _MOST_PATCHES, _MOST_BLOCKS, _FEWEST_BLOCKS = 50_000, 12_000, 1200, 60
_FEWEST_PATCHES = FEWEST_PATCHES // 3 + 1
#: More pixels than this make the evidence no surer.
_LARGE = 256**2
#: Values count as quantised if their range has no more steps than this.
_MOST_STEPS = 4096
#: Steps count as even if the widest is less than this times the narrowest.
_ROUNDING = 1.15


class tuning(Tuning):
    """Fitted on the pictures that the regression was."""

    curve_chance = 0.3  # a curve of brightness that is less likely is taken for texture's
    # Blocks are left out if more than this share is clipped, but this share of them always stays.
    most_clipped = 0.03
    fewest_kept = 0.3
    peak_share = 0.35  # of the values, which a peak of the histogram must hold
    peak_allowance = 1.3  # by which the noise may seem to exceed what that peak allows
    above_white = 2.4  # by which white noise may exceed what the patches' spectrum shows
    curve_reach = 1.25  # in typical contrasts, up to which the curve of brightness is measured
    pile = 1.5  # an end is clipped if it holds this many times the values of the next steps within


def _step(values: Array, contrast: float) -> float:
    """The spacing of the values, if they lie on a lattice."""
    gaps = np.diff(np.unique(values))
    if not gaps.size or gaps.min() < contrast / _MOST_STEPS:
        return 0.0
    # Counts that were scaled to bytes are rounded, and their last step may be clipped short.
    if len(even := gaps[:-1]) > 1 and max(even.max(), gaps[-1]) < _ROUNDING * even.min():
        return float(even.mean())
    counts = gaps / gaps.min()
    counts = counts[counts < 64]
    return float(gaps.min()) if np.abs(counts - np.rint(counts)).max() < 0.02 else 0.0


def _is_piled(gaps: Array, reach: float) -> bool:
    """From the values' distances to one end of their range."""
    at_end = np.count_nonzero(gaps <= 1e-9)
    return bool(
        at_end > tuning.pile * (np.count_nonzero(gaps <= reach) - at_end) + gaps.size / 1000 + 4
    )


class Specimen(NamedTuple):
    """Windows, with what is known of them before their noise is measured."""

    windows: list[Array]
    values: Array
    typical: Levels
    #: Of colour.
    axes: Array
    step: float
    ends: tuple[float, float]
    clipped: tuple[bool, bool]

    @classmethod
    def of(cls, windows: list[Array]) -> Self:
        """They have NaN where nothing is known."""
        values = np.concatenate([window[np.isfinite(window)] for window in windows])
        low, high = float(values.min()), float(values.max())
        values = values[:: len(values) // _MOST_VALUES | 1]
        whole = Levels(*np.outer([low, high], np.ones(windows[0].shape[2])))
        typical = typical_levels(windows, whole)
        step = _step(values, typical.contrast)
        reach = max(1.5 * step, typical.contrast / 255)
        clipped = _is_piled(values - low, reach), _is_piled(high - values, reach)
        # The axes of the slopes: there the first is brightness, whatever the picture's own hues.
        slopes = [
            np.diff(window, axis=1).clip(-typical.contrast, typical.contrast) for window in windows
        ]
        return cls(windows, values, typical, principal_axes(slopes), step, (low, high), clipped)

    def curve(self, kind: str) -> Curve:
        """How the noise depends on brightness."""
        if kind == "gaussian":
            return CONSTANT
        reach = self.typical.contrast
        low = max(self.ends[0], self.typical.black - reach)
        high = min(self.ends[1], self.typical.black + tuning.curve_reach * reach)
        found = noise_curve(self.windows, (low, high), self.ends[1], self.step, kind == "poisson")
        return found.with_mean_1(self.values.clip(low, high))

    def chosen(self, blocks: Array, fewest: int, curve: Curve) -> Array:
        """Which blocks can show noise: not those that are flat, or clipped if others remain."""
        rows = blocks.reshape(*blocks.shape[:2], blocks.shape[-1] ** 2)
        varied = (rows != rows[..., :1]).any(axis=(1, 2))
        if not varied.any():
            return ~varied
        # No photons is a count, and not a clipping.
        at_ends = (rows >= self.ends[1]) | ((rows <= self.ends[0]) & (curve.kind != "linear"))
        clipping = np.count_nonzero(at_ends.any(axis=1), axis=1) / rows.shape[2]
        ordered = np.sort(clipping[varied])
        kept = ordered[: max(int(tuning.fewest_kept * len(ordered)), fewest)]
        most = max(tuning.most_clipped, kept[-1])
        return np.asarray(varied & (clipping <= most))

    def gains(self, blocks: Array, curve: Curve) -> Array:
        """Blocks × axes."""
        return np.asarray(np.sqrt(curve(blocks.mean(axis=(2, 3))) @ self.axes**2))

    def evened(self, blocks: Array, gains: Array) -> Array:
        """Along the axes, each divided by its gain."""
        mixed = self.axes.T @ blocks.reshape(len(blocks), len(self.axes), blocks.shape[-1] ** 2)
        return np.asarray(mixed.reshape(blocks.shape) / gains[..., None, None])

    def blocks(self, side: int, fewest: int, most: int, curve: Curve) -> tuple[Array, Array]:
        """Axes × blocks × rows × columns, whose noise is even, and the gains that made it so."""
        # Blocks that overlap almost wholly add nothing, unless there are very few.
        blocks = sample_blocks(self.windows, side, most, side / 3)
        blocks = blocks[self.chosen(blocks, fewest, curve)]
        gains = self.gains(blocks, curve)
        return self.evened(blocks, gains).swapaxes(0, 1), gains.T

    def narrowest_peak(self, curve: Curve) -> tuple[float, float]:
        """The most noise that the histogram allows, and the noise that its narrowest peak suggests.

        Noise widens every peak, so a dither is not noise, however like it its spectrum is.
        """
        patches = sample_blocks(self.windows, PATCH, _FEWEST_BLOCKS * 10, PATCH)
        values = patches[np.ptp(patches, axis=(1, 2, 3)) > 0].ravel()
        inner = np.sort(values[(values > self.ends[0]) & (values < self.ends[1])])
        count = int(tuning.peak_share * len(inner))
        if not count:
            return 0.0, 0.0
        widths = inner[count:] - inner[:-count]
        gain = float(np.sqrt(curve(inner[widths.argmin() + count // 2])))
        suggested = (widths.min() + self.step) / (tuning.peak_share * np.sqrt(2 * np.pi) * gain)
        return suggested * len(values) / len(inner), suggested

    def two_level_limit(self) -> float:
        """The most Gaussian noise that the values' kurtosis allows.

        Such noise adds no fourth cumulant, and no picture has a lower one than two levels do.
        """
        squares = np.square(self.values - self.values.mean())
        variance = float(squares.mean())
        signal = np.sqrt(max(3 * variance**2 - np.mean(squares**2), 0) / 2)
        return float(np.sqrt(max(variance - signal, 0)))

    def evidence(self, curve: Curve) -> tuple[Array, list[Evidence], Array]:
        """Each axis's white level, then its evidence and inputs if there are enough blocks."""
        patches = self.blocks(PATCH, _FEWEST_PATCHES, _MOST_PATCHES, curve)[0]
        if patches.shape[1] < _FEWEST_PATCHES:
            rough = [rough_level([w @ axis for w in self.windows]) for axis in self.axes.T]
            return np.array(rough), [], np.empty(0)
        white, weakest = zip(*map(white_level, patches), strict=True)
        blocks, gains = self.blocks(spectrum.SIDE, _FEWEST_BLOCKS, _MOST_BLOCKS, curve)
        if blocks.shape[1] < _FEWEST_BLOCKS:
            return np.array(white), [], np.empty(0)
        axes = list(map(evidence_in, blocks, gains, white, weakest))
        size = np.log(min(sum(window[..., 0].size for window in self.windows), _LARGE))
        kinds = [curve.kind == kind for kind in ("constant", "linear", "quadratic")]
        facts = np.r_[size, self.clipped, kinds, curve.is_counted]
        scales = np.array([self.typical.contrast / 10, self.step, self.step / 10])
        return np.array(white), axes, inputs(axes, scales, facts)


def _flat(white: Array) -> Array:
    return np.repeat(white[:, None], len(spectrum.CENTRES), axis=1)


def _measured(specimen: Specimen, curve: Curve, is_open: bool) -> Noise:
    """If the kind of noise ``is_open``, it may be correlated, and the curve may be texture's."""
    white, axes, rows = specimen.evidence(curve)
    spectra, limits = _flat(white), (white, white)
    if axes:
        found = predicted(rows, axes)
        is_misled = found.spectra.any() and found.curve_chance < tuning.curve_chance
        if is_open and curve.kind != "constant" and is_misled:
            return _measured(specimen, CONSTANT, is_open)
        spectra, limits = found.spectra, (found.least, found.most)
        likely = np.array([spectrum.deviation_of(each) for each in spectra])
        if found.is_white and np.linalg.norm(likely) > tuning.above_white * np.linalg.norm(white):
            # White noise fills every dimension of a patch. A lattice, as in a raw frame, does not.
            spectra, limits, likely = _flat(white), (0 * white, likely), white
        elif found.is_white:
            # Counts are as noisy along every axis, though a dark channel has many empty patches.
            floor = curve.is_counted * np.median(likely)
            spectra = _flat(np.maximum(likely, floor))
            limits = np.maximum(found.least, floor), np.maximum(found.most, floor)
        elif not is_open:
            spectra = _flat(np.minimum(white, likely))
            limits = np.minimum(white, found.least), np.minimum(white, found.most)
        most, suggested = specimen.narrowest_peak(curve)
        if not found.is_white and (limit := specimen.two_level_limit()) < most:
            most = suggested = limit
        if (rms := np.sqrt(np.mean(likely**2))) > tuning.peak_allowance * most:
            spectra = spectra * (suggested / rms)
            limits = limits[0] * (suggested / rms), limits[1] * (suggested / rms)
    spectra, white = map(np.vectorize(rounded), (spectra, white))
    least, most = np.sqrt(np.mean(np.square(limits), axis=1))
    return Noise(
        specimen.axes, spectra, white, curve, specimen.ends, specimen.clipped, specimen.step,
        (float(least), float(most)),
    )  # fmt: skip


def estimate_noise(windows: list[Array], kind: str = "auto", sigma: float | None = None) -> Noise:
    """From normalised windows, with NaN where nothing is known.

    Any ``kind`` but "auto" is white. A ``sigma`` is the level of Gaussian noise, taken on trust.
    """
    specimen = Specimen.of(windows)
    if sigma is not None:
        white = np.full(len(specimen.axes), sigma)
        facts = specimen.ends, specimen.clipped, specimen.step
        return Noise(specimen.axes, _flat(white), white, CONSTANT, *facts, (sigma, sigma))
    return _measured(specimen, specimen.curve(kind), kind == "auto")
