"""What a picture's noise is like."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...model.arrays import Array
from ..levels import Levels, rounded
from .brightness import KNOTS, Curve, clipped_moments
from .spectrum import CENTRES, LOW, deviation_of, patch_covariance

#: Less noise than this share of the contrast is rounding.
NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class Noise:
    """In normalised units. Its deviation is a gain that follows brightness, times a spectrum."""

    #: An orthogonal matrix. Along its columns, the noise is taken to be independent.
    axes: Array
    #: For each axis, at ``spectrum.CENTRES``: the deviation of white noise of the same density.
    spectra: Array
    #: For each axis: the level of its white part.
    white: Array
    #: The square of the gain, whose mean over the picture is 1.
    curve: Curve
    #: Whether values pile up at the lower and at the upper end of the range.
    clipped: tuple[bool, bool] = (False, False)
    #: Between neighbouring values, or 0 if they are not quantised.
    step: float = 0.0
    #: From 0 if all of it could be texture, to 1 if flat parts show it plainly.
    certainty: float = 1.0

    @property
    def is_white(self) -> bool:
        """Whether it is the same at every frequency."""
        return not np.ptp(self.spectra, axis=1).any()

    @property
    def is_even(self) -> bool:
        """Whether it is the same at every brightness."""
        return self.curve.kind == "constant"

    @property
    def kind(self) -> str:
        """Its usual name."""
        if not self.is_white:
            return "correlated"
        return "poisson" if self.curve.kind == "linear" else "gaussian"

    @property
    def deviations(self) -> Array:
        """Of a pixel, along each axis."""
        return np.array([deviation_of(spectrum) for spectrum in self.spectra])

    @property
    def low_frequency(self) -> Array:
        """The level along each axis at the low frequencies, which smoothing must overcome."""
        return self.spectra[:, LOW]

    @property
    def is_counted(self) -> bool:
        """Whether the values are whole numbers of photons, at some gain."""
        return self.kind == "poisson" and self.step > 0

    def gains(self, values: Array) -> Array:
        """Rows × columns × axes, for a picture of these channels with little noise left in it."""
        if self.is_even:
            return np.broadcast_to(1.0, values.shape)
        return np.asarray(np.sqrt(self.curve(values) @ self.axes**2))

    def gains_in(self, noisy: Array) -> Array:
        """``gains``, from the noisy picture itself."""
        return self.gains(noisy if self.is_even else ndimage.gaussian_filter(noisy, (1.5, 1.5, 0)))

    def covariances(self, side: int) -> list[Array]:
        """For each axis, within a square patch at a gain of 1."""
        return [patch_covariance(spectrum, side) for spectrum in self.spectra]

    def unclipped(self, means: Array) -> Array:
        """The true values that clipped noise leaves with these means."""
        sigma = float(np.sqrt(np.mean(self.deviations**2)))
        if self.kind != "gaussian" or not any(self.clipped) or sigma <= NEGLIGIBLE:
            return means
        true = np.linspace(0, 1, 1025)
        lifted, lowered = (sigma * clipped_moments(-gap / sigma)[0] for gap in (true, 1 - true))
        return np.asarray(
            np.interp(means, true + self.clipped[0] * lifted - self.clipped[1] * lowered, true)
        )

    def sigma(self, levels: Levels) -> float:
        """The RMS deviation of a value, in the picture's own units."""
        return rounded(float(np.sqrt(np.mean(self.deviations**2))) * levels.contrast)

    def findings(self, levels: Levels) -> dict[str, object]:
        """For a report, in the picture's own units."""

        def listed(values: Array) -> list[float]:
            return [rounded(value) for value in values * levels.contrast]

        at, rms = np.linspace(0, 1, 5), np.sqrt(np.mean(self.deviations**2))
        return {
            "noise": {
                "kind": self.kind,
                "sigma": self.sigma(levels),
                "by_axis": listed(self.deviations),
                "brightness": (levels.black + levels.contrast * at).tolist(),
                "by_brightness": listed(rms * np.sqrt(np.interp(at, KNOTS, self.curve.variances))),
                "frequency": [rounded(value) for value in CENTRES],
                "by_frequency": listed(self.spectra[0]),
                "clipped": list(self.clipped),
                "step": rounded(self.step * levels.contrast),
            }
        }
