"""How noise depends on brightness."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...model.arrays import Array
from .blocks import band_energies, sample_blocks

#: Below the middle one lies a block's own shading, and above it mostly noise.
_EDGES = np.array([0.01, 0.25, 1.0])
_BINS, _FEWEST_IN_BIN, _FLATTEST = 12, 24, 0.35
#: The misfit, in the logarithm of a variance, that chance and a little texture explain.
_SCATTER = 0.2
#: How much better than the one before each freer curve must fit.
_PRICE = 0.12
#: The normalised values at which a curve is tabulated. They crowd where few photons are.
KNOTS = np.linspace(0, 1, 65) ** 2


class Curve(NamedTuple):
    """The variance at the ``KNOTS``."""

    kind: str  # "constant", "linear" or "curved"
    variances: Array

    def __call__(self, values: Array) -> Array:
        return np.asarray(np.interp(values, KNOTS, self.variances))


CONSTANT = Curve("constant", np.ones(len(KNOTS)))


def clipped_moments(z: Array) -> tuple[Array, Array]:
    """The mean and variance of ``max(z + n, 0)``, for a standard normal ``n``."""
    below, density = special.ndtr(z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    mean = z * below + density
    return mean, (z**2 + 1) * below + z * density - mean**2


def _measured(windows: list[Array]) -> tuple[Array, Array, Array]:
    """For bins of brightness: its mean, the variance in the flattest blocks, and a weight."""
    blocks = sample_blocks(windows, 8, 5000).reshape(-1, 8, 8)
    means, (shading, energy) = blocks.mean(axis=(1, 2)), band_energies(blocks, _EDGES).T
    usable = (energy > 1e-20) & ((blocks >= 1).sum(axis=(1, 2)) < 2)
    if not usable.any():
        return np.empty(0), np.empty(0), np.empty(0)
    means, shading, energy = means[usable], shading[usable], energy[usable]
    # Even in the root of the brightness, as photon noise is.
    roots = np.sqrt(np.maximum(means, 0))
    least, most = np.quantile(roots, [0.002, 0.998])
    bins = np.digitize(roots, np.linspace(least, most, _BINS + 1)[1:-1])
    rows = []
    for members in (np.flatnonzero(bins == each) for each in range(_BINS)):
        if len(members) >= _FEWEST_IN_BIN:
            flat = members[shading[members] <= np.quantile(shading[members], _FLATTEST)]
            variance = float(np.median(energy[flat]))
            # A bin that only edges pass through says little.
            flatness = min(1.0, 4 * variance / max(np.median(shading[flat]), 1e-30))
            rows.append(
                (np.median(means[flat]), variance, min(len(members), 200) ** 0.5 * flatness**0.5)
            )
    brightness, variances, weights = np.reshape(rows, (-1, 3)).T
    return brightness, variances, weights


def _best(shapes: Array, variances: Array, weights: Array) -> tuple[float, int, float]:
    """The misfit, the index and the factor of the best of some curves, given at the bins."""
    excess = np.log(variances / shapes)
    # Each curve is tried through each bin. Texture only ever adds, so lying above costs less.
    apart = (excess[:, None] - excess[..., None]) / _SCATTER
    misfits = np.where(apart > 0, 0.5 * np.log1p(apart**2), np.log1p(apart**2) - 0.25 * apart)
    misfits = misfits @ weights / weights.sum()
    curve, through = np.unravel_index(misfits.argmin(), misfits.shape)
    return float(misfits.min()), int(curve), float(np.exp(excess[curve, through]))


def noise_curve(windows: list[Array], step: float, is_linear: bool = False) -> Curve:
    """The simplest curve that fits normalised windows, or the best line if it ``is_linear``.

    Values that are whole multiples of ``step`` may be counts of photons.
    """
    brightness, variances, weights = _measured(windows)
    if len(brightness) < 3:
        return Curve("linear", KNOTS + 0.02) if is_linear else CONSTANT
    z = np.linspace(-4, 6, 101)
    mean, variance = clipped_moments(z)
    sigmas = np.sqrt(variances.max()) * np.geomspace(0.3, 1.2, 6)[:, None]
    constant = np.vstack([np.ones(len(brightness)), np.interp(brightness / sigmas, mean, variance)])
    # Read noise can put the darkest value below the level at which there are no photons.
    offsets = np.r_[
        -brightness[0] * np.array([0.97, 0.9, 0.8, 0.65, 0.45, 0.2]), np.geomspace(1e-4, 0.7, 20)
    ]
    lines = np.maximum(KNOTS + offsets[:, None], (brightness[0] + offsets[:, None]) / 2)
    middle = np.clip(KNOTS, brightness[0], brightness[-1]) - np.average(brightness, weights=weights)
    slopes, bends = np.meshgrid(np.linspace(-3, 3, 13), np.linspace(-8, 0, 5))
    humps = np.exp(slopes.reshape(-1, 1) * middle + bends.reshape(-1, 1) * middle**2)
    options = [] if is_linear else [(_best(constant, variances, weights)[0], CONSTANT)]
    for price, kind, curves in [(_PRICE, "linear", lines), (3 * _PRICE, "curved", humps)][
        : 2 - is_linear
    ]:
        at_bins = np.array([np.interp(brightness, KNOTS, curve) for curve in curves])
        misfit, index, factor = _best(at_bins, variances, weights)
        options.append((misfit + price, Curve(kind, factor * curves[index])))
    if step:
        # Counts leave nothing to fit, so they are preferred.
        excess = np.log(variances / (step * np.maximum(brightness, 1e-9)))
        if abs(np.average(np.minimum(excess, 0.5), weights=weights)) < _SCATTER:
            options.append(
                (
                    _best(np.maximum(brightness, 1e-9)[None], variances, weights)[0] - _PRICE,
                    Curve("linear", step * (KNOTS + 0.02 * step)),
                )
            )
    return min(options, key=lambda option: option[0])[1]
