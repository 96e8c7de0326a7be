"""From windows of a picture to the description of its noise."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ..colour import principal_axes
from ..levels import rounded
from . import spectrum
from .blocks import sample_blocks
from .brightness import CONSTANT, Curve, noise_curve
from .description import Noise
from .white import FEWEST_PATCHES, PATCH, rough_level, white_level

KINDS = ("auto", "gaussian", "poisson")
_MOST_PATCHES, _MOST_BLOCKS, _FEWEST_BLOCKS = 12_000, 1500, 150
#: The limits of a gain that follows no law, and may have been misled by texture.
_GAINS = (0.6, 1.5)
_SLIGHT_HUMP = 2


def _step(values: Array) -> float:
    """The spacing of normalised values, if they lie on a lattice of at most 4096."""
    gaps = np.diff(np.unique(values))
    if not gaps.size or (step := float(gaps.min())) < 1 / 4096:
        return 0.0
    return (
        1 / round(1 / step)
        if step <= 1 and np.abs(gaps / step - np.rint(gaps / step)).max() < 0.02
        else 0.0
    )


def _clipped(values: Array, step: float) -> tuple[bool, bool]:
    """At each end, whether more values lie on it than in the next few steps within."""
    reach = max(1.5 * step, 1 / 255)
    low, high = (
        bool(
            np.count_nonzero(gap <= 1e-9)
            > 1.5 * np.count_nonzero((gap > 1e-9) & (gap <= reach)) + 0.001 * gap.size + 4
        )
        for gap in (values, 1 - values)
    )
    return low, high


def _evened(windows: list[Array], side: int, most: int, axes: Array, curve: Curve) -> Array:
    """Blocks along the axes, each divided by its gain. Those that hide the noise are left out."""
    blocks = sample_blocks(windows, side, most)
    at_ends = (blocks >= 1) | ((blocks <= 0) & (curve.kind != "linear"))  # No photons is a count.
    clipping = at_ends.any(axis=1).mean(axis=(1, 2))
    # A border or a caption with no noise at all says nothing about the rest.
    usable = np.ptp(blocks, axis=(2, 3)).max(axis=1) > 1e-10
    if np.count_nonzero(usable) < 0.05 * len(blocks) or not usable.any():
        return np.zeros_like(blocks)
    blocks = blocks[usable & (clipping <= max(0.03, np.quantile(clipping[usable], 0.3)))]
    gains = np.sqrt(curve(blocks.mean(axis=(2, 3))) @ axes**2)
    mixed = (axes.T @ blocks.reshape(len(blocks), len(axes), -1)).reshape(blocks.shape)
    return np.asarray(mixed / gains[..., None, None])


def _white_levels(windows: list[Array], axes: Array, curve: Curve) -> Array:
    patches = _evened(windows, PATCH, _MOST_PATCHES, axes, curve)
    if len(patches) < FEWEST_PATCHES / 3:
        return np.array([rough_level([w @ axis for w in windows]) for axis in axes.T])
    return np.array([white_level(patches[:, axis]) for axis in range(len(axes))])


def _with_mean_1(curve: Curve, values: Array) -> Curve:
    gains = curve.variances / curve(values).mean()
    return curve._replace(
        variances=np.clip(gains, *np.square(_GAINS)) if curve.kind == "curved" else gains
    )


def _flat(white: Array) -> Array:
    return np.repeat(white[:, None], len(spectrum.CENTRES), axis=1)


def _measured(
    windows: list[Array], axes: Array, curve: Curve, step: float, may_be_correlated: bool
) -> Noise:
    white = _white_levels(windows, axes, curve)
    spectra, certainty = _flat(white), 0.0
    blocks = _evened(windows, spectrum.SIDE, _MOST_BLOCKS, axes, curve) if may_be_correlated else ()
    if len(blocks) >= _FEWEST_BLOCKS:
        grey_level = max(min(step, 1 / 32), 1 / 255) * np.sqrt(len(axes))
        spectra, certainty = spectrum.noise_spectra(np.asarray(blocks), white, grey_level)
    # A thumbnail has no flat parts, and its aliased texture is white.
    certainty *= float(np.interp(sum(w[..., 0].size for w in windows), (2500, 10_000), (0, 1)))
    spectra, white = map(np.vectorize(rounded), (spectra, white))
    return Noise(axes, spectra, white, curve, step=step, certainty=certainty)


def estimate_noise(windows: list[Array], kind: str = "auto", sigma: float | None = None) -> Noise:
    """From normalised windows, with NaN where nothing is known.

    Any ``kind`` but "auto" is white. A ``sigma`` is the level of Gaussian noise, taken on trust.
    """
    values = np.concatenate([window[np.isfinite(window)] for window in windows])
    values = values[:: len(values) // 50_000 | 1]
    # The axes of the slopes: there the first is brightness, whatever the picture's own hues.
    axes = principal_axes([np.diff(window, axis=1) for window in windows])
    step, curve = _step(values), CONSTANT
    clipped = _clipped(values, step)
    if sigma is not None:
        white = np.full(len(axes), sigma)
        return Noise(axes, _flat(white), white, curve, clipped, step)
    if (
        kind != "gaussian"
        and (found := noise_curve(windows, step, kind == "poisson")) is not CONSTANT
    ):
        curve = _with_mean_1(found, values)
    noise = _measured(windows, axes, curve, step, kind == "auto")
    # Texture gathers at middle brightness. A slight hump in white noise is that, and no camera's.
    if (
        noise.is_white
        and curve.kind == "curved"
        and np.ptp(np.log(curve.variances)) < 2 * np.log(_SLIGHT_HUMP)
    ):
        noise = _measured(windows, axes, CONSTANT, step, True)
    return replace(noise, clipped=clipped)
