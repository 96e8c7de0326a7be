"""Measuring the examples as a task would, and fitting the network to their true noise."""

import numpy as np
from scipy import special

from trvcvx._estimate.noise import spectrum
from trvcvx._estimate.noise.blocks import sample_blocks
from trvcvx._estimate.noise.brightness import CONSTANT
from trvcvx._estimate.noise.estimate import Specimen
from trvcvx._estimate.noise.evidence import logarithms
from trvcvx._estimate.noise.regression import ANSWERS, QUANTILES
from trvcvx._estimate.ranges import inside_frame

from ...corpus.kinds.scene import Array
from .examples import Example, Source

HIDDEN = (192, 96)
#: The noise is measured in this share of the blocks, those with least detail. In the rest, what
#: JPEG and demosaicing took from the picture would count as noise.
_PLAINEST = 0.75


def _follows(evened: Array, gains: Array) -> bool:
    """Whether these energies of noise are more alike than before the ``gains`` evened them."""
    levels = np.log(evened + evened.mean() / 100 + 1e-30)
    return bool(levels.std() < (levels + 2 * np.log(gains)).std() - 1e-6) and evened.any()


def measured(example: Example, is_even: bool) -> Array | None:
    """For each axis of colour, the network's inputs and then its targets."""
    noisy, clean = (np.atleast_3d(each).astype(float) for each in example[:2])
    box = inside_frame(noisy, np.False_)
    unit = np.ptp(noisy) or 1.0
    noisy, clean = noisy[box] / unit, clean[box] / unit
    specimen = Specimen.of([noisy])
    curve = CONSTANT if is_even else specimen.curve("auto")
    _, axes, rows = specimen.evidence(curve)
    if not axes:
        return None
    seen, true = (sample_blocks([each], spectrum.SIDE, 300, 5) for each in (noisy, clean))
    used = specimen.chosen(seen, 1, curve)
    detail = true.std(axis=(2, 3)).sum(axis=1)
    used &= detail <= np.quantile(detail[used], _PLAINEST)
    gains = specimen.gains(seen[used], curve)
    whole, scene, errors = (
        spectrum.energies(specimen.evened(each[used], gains)) for each in (seen, true, seen - true)
    )
    is_uneven = _follows(errors[:, 0, spectrum.MIDDLE], gains[:, 0])
    whole, scene, errors = (each.mean(axis=0) for each in (whole, scene, errors))
    if not example.is_white:
        # The part of an error that goes with the scene is lost detail, which no denoising undoes.
        errors -= ((whole - scene - errors) / 2) ** 2 / (scene + 1e-30)
    targets = []
    for bands, axis in zip(np.sqrt(errors.clip(min=0)), axes, strict=True):
        deviation = spectrum.deviation_of(bands)
        levels = np.r_[bands * 0 + deviation if example.is_white else bands, deviation, deviation]
        targets.append([*logarithms(levels, axis.unit), example.is_white, is_uneven])
    return np.hstack([rows, targets]).astype(np.float32)


def table_of(source: Source, seeds: range) -> list[Array]:
    """The inputs and the targets, of one example for each seed."""
    rngs = map(np.random.default_rng, seeds)
    found = [measured(source.example(rng), rng.random() < 0.25) for rng in rngs]
    return split(np.vstack([rows for rows in found if rows is not None]))


def loss_and_slope(outputs: Array, targets: Array) -> tuple[float, Array]:
    """The pinball loss of the quantiles, and the cross-entropy of the answers that follow them."""
    errors, _ = np.hsplit(outputs - targets, [len(QUANTILES)])
    slopes = ((errors > 0) - QUANTILES).astype(np.float32)
    odds, is_so = outputs[:, -ANSWERS:], targets[:, -ANSWERS:]
    loss = (errors * slopes).sum() + (np.logaddexp(0, odds) - is_so * odds).sum()
    return float(loss / len(outputs)), np.c_[slopes, special.expit(odds) - is_so] / len(outputs)


def split(table: Array) -> list[Array]:
    """The inputs, and the targets."""
    return np.split(table, [-len(QUANTILES) - ANSWERS], axis=1)
