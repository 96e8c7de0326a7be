"""Pictures with holes, at other sizes and places. All are rows × columns × channels."""

from functools import partial

import numpy as np
from PIL import Image

from ...model.arrays import Array

#: A coarse pixel is known if it has this share of the known pixels that the fullest one has.
_KNOWN_SHARE = 0.5
#: The deviation over which a seam is spread, in pixels, and the weight at which that fades out.
_SEAM_BLUR, _SEAM_FADE = 1.5, 0.05
_WIDEST_BLUR = 2
_WHOLE = 0.999


def resized(values: Array, shape: tuple[int, ...]) -> Array:
    """In single precision: a weighted mean if smaller, and a cubic interpolation if larger."""
    is_larger = shape[0] > len(values)
    method = Image.Resampling.BICUBIC if is_larger else Image.Resampling.BILINEAR
    planes = (Image.fromarray(plane.astype(np.float32)) for plane in np.moveaxis(values, -1, 0))
    return np.dstack([np.asarray(plane.resize((shape[1], shape[0]), method)) for plane in planes])


def shrunk(shape: tuple[int, ...], factor: float) -> tuple[int, int]:
    """The rows and columns of a copy that is smaller by ``factor``."""
    rows, columns = (max(round(side / factor), min(side, 2)) for side in shape[:2])
    return rows, columns


def reduced(values: Array, known: Array, factor: float) -> tuple[Array, Array]:
    """Means of the ``known`` pixels on a coarser grid, and where that has enough of them."""
    shape = shrunk(known.shape, factor)
    weights = resized(known[..., None], shape)
    sums = resized(values * known[..., None], shape)
    is_known = weights >= _KNOWN_SHARE * weights.max()
    return is_known * sums / np.where(is_known, weights, 1), is_known[..., 0]


def blurred(values: Array, deviation: float) -> Array:
    """By a Gaussian, in single precision."""
    from scipy import ndimage

    if deviation > 2 * _WIDEST_BLUR:  # The cost of a direct blur grows with its width.
        small = resized(np.atleast_3d(values), shrunk(values.shape, deviation / _WIDEST_BLUR))
        return resized(blurred(small, _WIDEST_BLUR), values.shape).reshape(values.shape)
    deviations = (deviation, deviation, 0)[: values.ndim]
    return np.asarray(ndimage.gaussian_filter(values, deviations, output=np.float32, truncate=3))


def joined(fill: Array, values: Array, known: Array) -> Array:
    """``values`` where they are ``known``, and elsewhere ``fill``, bent to meet them."""
    known = known[..., None]
    step = blurred((values - fill) * known, _SEAM_BLUR) / (blurred(known, _SEAM_BLUR) + _SEAM_FADE)
    return np.where(known, values, fill + step)


def nearest(values: Array, points: Array) -> Array:
    """At ``points``, which are column + row × i. Beyond the picture, its border repeats."""
    rows = np.rint(points.imag).astype(int).clip(0, values.shape[0] - 1)
    columns = np.rint(points.real).astype(int).clip(0, values.shape[1] - 1)
    return values.reshape(-1, *values.shape[2:]).take(rows * values.shape[1] + columns, axis=0)


def interpolated(values: Array, points: Array, beyond: str = "nearest") -> Array:
    """Each channel at ``points``, which are column + row × i."""
    from scipy import ndimage

    at = partial(ndimage.map_coordinates, output=np.float32, order=1, mode=beyond)
    where = np.array([points.imag, points.real])
    return np.stack([at(plane, where) for plane in np.moveaxis(values, -1, 0)], axis=-1)


def sampled(values: Array, known: Array, points: Array) -> tuple[Array, Array]:
    """The values at ``points``, and which of them come from ``known`` pixels alone."""
    shares = interpolated(known.view(np.uint8)[..., None], points, "constant")
    return interpolated(values, points), shares[..., 0] > _WHOLE
