"""Making one picture of the patches that were chosen for a hole, and of its smooth fill.

References
----------
Darabi, Shechtman, Barnes, Goldman and Sen, "Image melding", ACM Transactions on Graphics 31, 2012.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from ..._estimate.holes import dilated
from ..._tuning import Tuning
from ...model.arrays import Array
from .compiled import RADIUS
from .regions import bounds
from .scales import blurred, joined

#: The blur that takes the pixels' stairs off a slanted edge.
_STAIR_BLUR = 1.0


class tuning(Tuning):
    """Fitted on half of Sun and Hays's photographs, and on drawn shading.

    A scale is a share of the hole's width.
    """

    # A step in tone between two copies is spread over this share of the width beyond this many
    # pixels. In a narrower hole, that would cost more detail than the seams are worth.
    meld = (0.08, 16)
    # Blurs in pixels: that which removes detail, and those over which it and slopes are compared.
    detail_blur = 2.0
    energy_blur = 3.0
    slope_blur = 2.0
    most_gain = 1.5  # of the detail
    mottle_blur = 6.0  # mottle is coarser than detail, and finer than this
    # A copy's tone leaves the smooth fill's by at most this multiple of its mottle, at this scale.
    most_stray, stray_scale = 4.0, 0.25
    # A copy takes over an edge as the explained share of its raggedness runs over this range.
    explained = (0.5, 1.0)


def steps_of(values: Array) -> list[Array]:
    """To the next pixel down, and to the next across. They are 0 at the last."""
    return [np.diff(values, axis=axis, append=values.take([-1], axis)) for axis in range(2)]


def _melded(copied: Array, reach: float) -> Array:
    """The picture nearest to copied values and their copied steps, which are stacked on axis 2.

    Where two copies meet, their difference in tone is spread over about ``reach`` pixels.
    """
    values, pull = copied[:, :, 0], np.zeros_like(copied[:, :, 0])
    for axis, steps in enumerate(steps_of(values)):
        misfit = np.delete(copied[:, :, 1 + axis] - steps, -1, axis)
        pull -= np.diff(misfit, axis=axis, prepend=0, append=0)
    down, across = (4 * np.sin(np.pi / 2 * np.arange(n) / n) ** 2 for n in values.shape[:2])
    gain = 1 / (np.add.outer(down, across)[..., None] + reach**-2)
    return np.asarray(values + fft.idctn(gain * fft.dctn(pull, axes=(0, 1)), axes=(0, 1)))


def _slope_energy(values: Array) -> Array:
    slopes = np.gradient(values.astype(float), axis=(0, 1))
    squares = np.square(slopes).sum(axis=(0, 3))[..., None]
    return np.asarray(blurred(squares, tuning.slope_blur) + 1e-12)


def _squared(values: Array) -> Array:
    return np.asarray(np.square(values).sum(axis=2, keepdims=True))


def _detail(values: Array) -> Array:
    return np.asarray(values - blurred(values, tuning.detail_blur))


def _lost_detail(copy: Array, energy: Array) -> Array:
    """A mean of patches that disagree is fainter than any of them, which have this ``energy``."""
    detail = _detail(copy)
    wanted, found = (blurred(each, tuning.energy_blur) for each in (energy, _squared(detail)))
    gain = np.sqrt(wanted.clip(min=0) / found.clip(min=1e-12)).clip(1, tuning.most_gain)
    return np.asarray((gain - 1) * detail)


def _mottle(values: Array) -> Array:
    """Its energy. Grain has little, and a blur that is taken off twice leaves no curved shading."""
    band = blurred(values, tuning.detail_blur)
    for _ in range(2):
        band -= blurred(band, tuning.mottle_blur)
    return _squared(band)


def _stray_tone(difference: Array, mottle: Array, width: float) -> Array:
    """The part of a copy's ``difference`` from the smooth fill that its mottle cannot explain.

    In smooth shading no patch has the hole's colours, and the nearest ones would leave a blotch.
    """
    tone = blurred(difference, tuning.detail_blur)
    allowed = tuning.most_stray**2 * blurred(mottle, tuning.stray_scale * width).clip(min=0)
    return np.asarray(tone * (1 - np.sqrt(allowed / (_squared(tone) + 1e-20))).clip(min=0))


def _raggedness(values: Array) -> Array:
    """The energy of the slopes along the prevailing direction, which a clean edge does not have."""
    down, across = np.gradient(blurred(values, _STAIR_BLUR), axis=(0, 1))
    pairs = (down, down), (across, across), (down, across)
    a, b, c = (blurred(np.einsum("yxc,yxc->yx", *pair), tuning.slope_blur) for pair in pairs)
    return np.asarray((a + b) / 2 - np.hypot((a - b) / 2, c)).clip(min=0)[..., None]


def _frayed(copy: Array, smooth: Array, ragged: Array) -> Array:
    """How far the copy is more ragged than the smooth fill, and than its patches were at home.

    Patches are never turned, so they fray a curve if no known part of it runs the same way.
    """
    planes = ragged + _raggedness(smooth), _raggedness(copy)
    explained, found = (blurred(each, tuning.energy_blur) for each in planes)
    return np.asarray(np.interp(explained / (found + 1e-20), tuning.explained, (1, 0)))


def blended(
    values: Array, voted: Callable[[Array, Array], Array], hole: Array, edges: Array, width: float
) -> Array:
    """``values``, with texture in the ``hole``. ``voted`` copies any planes to a mask's pixels.

    The smooth fill has carried ``edges`` across.
    """
    # The votes reach a little past the hole, where they show how to close the seam.
    covered, box = dilated(hole, RADIUS), bounds(hole, 2 * RADIUS)
    copied = np.stack([values, *steps_of(values)], axis=2)
    energies = np.dstack([_squared(_detail(values)), _mottle(values), _raggedness(values)])
    for planes in (copied, energies):
        planes[covered] = voted(planes, covered).reshape(-1, *planes.shape[2:])
    smooth, inside = values[box], hole[box][..., None]
    copy = _melded(copied[box], tuning.meld[0] * max(width - tuning.meld[1], 1))
    energy, mottle, ragged = np.dsplit(energies[box], 3)
    copy += inside * _lost_detail(copy, energy)
    copy -= _stray_tone(copy - smooth, mottle, width)
    # Where no patch fits an edge or a line, the smooth fill keeps it. But between a copy's own
    # lines, the smooth fill would show as a spot.
    slopes = _slope_energy(copy)
    slopes = np.maximum(slopes, blurred(slopes, tuning.mottle_blur))
    kept = (1 - slopes / _slope_energy(smooth)).clip(min=0)
    near_edge = (2 * blurred(edges[box], tuning.slope_blur)).clip(max=1)[..., None]
    kept = np.maximum(kept, near_edge * _frayed(copy, smooth, ragged))
    result = values.copy()
    result[box] = joined(copy + kept * (smooth - copy), smooth, ~hole[box])
    return result
