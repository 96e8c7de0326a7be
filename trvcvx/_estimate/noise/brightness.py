"""How noise depends on brightness."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._tuning import Tuning
from ...model.arrays import Array
from .blocks import band_energies, sample_blocks

#: Below the middle one lies a block's own shading, and above it mostly noise.
_EDGES = np.array([0.01, 0.25, 1.0])
_BINS, _FEWEST_IN_BIN, _MOST_BLOCKS = 12, 24, 5000
#: Where a curve is tabulated, with most of the picture from 0 to 1. They crowd where few photons
#: are, and go on far enough for a star.
_KNOTS = np.r_[np.linspace(0, 1, 65) ** 2, np.geomspace(1.25, 1e6, 40)]


class tuning(Tuning):
    """Fitted on Set12, every second PolyU crop, and simulated cameras and photon counts."""

    flattest = 0.35  # the share of a bin's blocks that its noise is measured in
    scatter = 0.2  # the misfit, in the logarithm of a variance, that chance and texture explain
    price = 0.12  # by which each freer curve must fit better than the one before
    #: Marks are strokes if their correlation, times their deviation over their mean, exceeds this.
    strokes = 0.42
    #: Below this mean, values are counts if their variance is within this share of that mean.
    few_counts, fano_slack = 1.0, 0.12
    free_gains = (0.8, 1.3)  # the limits of a gain that follows no law, and may be texture's


class Curve(NamedTuple):
    """The variance at each brightness."""

    kind: str  # "constant", "linear", "quadratic" or "curved"
    variances: Array
    knots: Array = _KNOTS
    #: Whether the variance is just what counting photons gives, with nothing fitted.
    is_counted: bool = False

    def __call__(self, values: Array) -> Array:
        return np.asarray(np.interp(values, self.knots, self.variances))

    def with_mean_1(self, values: Array) -> "Curve":
        """As the square of a gain, for a picture of these values."""
        if self.kind == "constant":
            return CONSTANT
        squares = self.variances / self(values).mean()
        limits = np.square(tuning.free_gains) if self.kind == "curved" else (0, np.inf)
        return self._replace(variances=np.clip(squares, *limits))


CONSTANT = Curve("constant", np.ones(len(_KNOTS)))


def clipped_moments(z: Array) -> tuple[Array, Array]:
    """The mean and variance of ``max(z + n, 0)``, for a standard normal ``n``."""
    below, density = special.ndtr(z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    mean = z * below + density
    return mean, (z**2 + 1) * below + z * density - mean**2


def _measured(blocks: Array, is_clipped: Array) -> tuple[Array, Array, Array]:
    """For bins of brightness: its mean, the variance in the flattest blocks, and a weight."""
    means = blocks.mean(axis=(1, 2))
    centred = (blocks - means[:, None, None]).astype(np.float32)
    shading, energy = band_energies(centred, _EDGES).T.astype(float)
    usable = (energy > 1e-20) & ~is_clipped & (means >= 0) & (means <= 1)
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
            flat = members[shading[members] <= np.quantile(shading[members], tuning.flattest)]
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
    apart = (excess[:, None] - excess[..., None]) / tuning.scatter
    misfits = np.where(apart > 0, 0.5 * np.log1p(apart**2), np.log1p(apart**2) - 0.25 * apart)
    misfits = misfits @ weights / weights.sum()
    curve, through = np.unravel_index(misfits.argmin(), misfits.shape)
    return float(misfits.min()), int(curve), float(np.exp(excess[curve, through]))


def _families(brightness: Array, weights: Array) -> list[tuple[str, int, Array]]:
    """Each kind of curve that varies, the freedoms that it has, and some of its members."""
    # Read noise can put the darkest value below the level at which there are no photons.
    below = -brightness[0] * np.array([0.97, 0.9, 0.8, 0.65, 0.45, 0.2])
    offsets = np.r_[below, np.geomspace(1e-4, 0.7, 20)][:, None]
    lines = np.maximum(_KNOTS + offsets, (brightness[0] + offsets) / 2)
    middle = _KNOTS.clip(brightness[0], brightness[-1]) - np.average(brightness, weights=weights)
    slopes, bends = np.meshgrid(np.linspace(-3, 3, 13), np.linspace(-8, 0, 5))
    humps = np.exp(slopes.reshape(-1, 1) * middle + bends.reshape(-1, 1) * middle**2)
    return [
        ("linear", 1, lines),
        # Beyond the measured range it grows only as photon noise does, or a lamp would get a ring.
        ("quadratic", 2, lines[offsets[:, 0] < 0.1] ** 2 / np.maximum(_KNOTS, 1)),
        ("curved", 3, humps),
    ]


def _counted(step: float) -> Curve:
    return Curve("linear", step * (_KNOTS + 0.02 * step), is_counted=True)


def _are_few_counts(blocks: Array) -> bool:
    """Among so few, the flattest blocks are flat by chance. But the variance is still the mean."""
    if not blocks.size or not 0 < (mean := blocks.mean()) < tuning.few_counts:
        return False
    variance = np.mean(np.diff(np.diff(blocks, axis=1), axis=2) ** 2) / 4
    # The scattered dots of a drawing with two or three tones would have that variance too.
    has_many_levels = blocks.max() > 2.5
    return bool(has_many_levels and abs(variance / mean - 1) < tuning.fano_slack)


def _simplest(
    brightness: Array, variances: Array, weights: Array, step: float, is_linear: bool
) -> Curve:
    options = []
    if not is_linear:
        mean, variance = clipped_moments(np.linspace(-4, 6, 101))
        sigmas = np.sqrt(variances.max()) * np.geomspace(0.3, 1.2, 6)[:, None]
        even = np.vstack([np.ones(len(brightness)), np.interp(brightness / sigmas, mean, variance)])
        options.append((_best(even, variances, weights)[0], CONSTANT))
    for kind, freedoms, curves in _families(brightness, weights)[: 1 if is_linear else None]:
        at_bins = np.array([np.interp(brightness, _KNOTS, curve) for curve in curves])
        misfit, index, factor = _best(at_bins, variances, weights)
        options.append((misfit + freedoms * tuning.price, Curve(kind, factor * curves[index])))
    lit = np.maximum(brightness, 1e-9)
    excess = np.log(variances / (step * lit)) if step else np.inf * lit
    if step and abs(np.average(np.minimum(excess, 0.5), weights=weights)) < tuning.scatter:
        # Counts leave nothing to fit, so they are preferred.
        misfit = _best(lit[None], variances, weights)[0] - tuning.price
        options.append((misfit, _counted(step)))
    return min(options, key=lambda option: option[0])[1]


def _are_strokes(blocks: Array, brightness: Array, variances: Array) -> bool:
    """On black, they vary with their coverage as photons do with their rate. But they join up."""
    sparseness = np.median(np.sqrt(variances) / (brightness + 1e-9))
    detail = blocks - blocks.mean(axis=(1, 2), keepdims=True)
    covariance = max(np.mean(each[:, 1:] * each[:, :-1]) for each in (detail, detail.mT))
    return bool(sparseness * covariance > tuning.strokes * np.mean(detail**2))


def noise_curve(
    windows: list[Array], span: tuple[float, float], white: float, step: float, is_linear: bool
) -> Curve:
    """The simplest curve that fits the values in ``span``, or the best line if it ``is_linear``.

    Values are clipped at ``white``. If they are multiples of ``step`` they may be photon counts.
    """
    low, width = span[0], span[1] - span[0] or 1.0
    blocks = sample_blocks(windows, 8, _MOST_BLOCKS).reshape(-1, 8, 8)
    if step and _are_few_counts((blocks - low) / step):
        return _counted(step / width)._replace(knots=low + width * _KNOTS)
    bins = _measured((blocks - low) / width, (blocks >= white).sum(axis=(1, 2)) > 1)
    if len(bins[0]) >= 3:
        curve = _simplest(*bins, step / width, is_linear)
        is_settled = is_linear or curve.is_counted or curve is CONSTANT
        if not is_settled and _are_strokes(blocks, *bins[:2]):
            curve = CONSTANT
    else:
        curve = Curve("linear", _KNOTS + 0.02) if is_linear else CONSTANT
    return curve._replace(knots=low + width * _KNOTS)
