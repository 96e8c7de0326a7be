"""The one description of noise that all tasks use, and its estimate from a picture."""

from .description import NEGLIGIBLE, Noise
from .estimate import KINDS, estimate_noise

__all__ = ["KINDS", "NEGLIGIBLE", "Noise", "estimate_noise"]
