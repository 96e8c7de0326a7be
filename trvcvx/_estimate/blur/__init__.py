"""What a picture says, given the blur that it has been through."""

from .noise import noise_under_blur, tuning, within_limits

__all__ = ["noise_under_blur", "tuning", "within_limits"]
