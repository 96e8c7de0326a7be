"""Ways to damage a clean scene. Pictures keep their dtype, as a user's file would."""

import numpy as np
from scipy import ndimage
from skimage import measure, morphology

from ..bench import tools
from .kinds.drawing import distance_from
from .kinds.scene import Array, Random, Scene, stored
from .measures import robust_limits, robust_range


def recorded(scene: Scene, values: Array) -> Array:
    """Noisy values in the scene's dtype, but for the pixels on which no noise falls."""
    pixels = stored(values, scene.pixels.dtype)
    if scene.noiseless is not None:
        pixels[scene.noiseless] = scene.pixels[scene.noiseless]
    return pixels


def white_noise(scene: Scene, rng: Random, share: float) -> Array:
    """Its deviation is ``share`` of the robust range."""
    noise = share * robust_range(scene) * rng.standard_normal(scene.pixels.shape)
    return recorded(scene, scene.pixels + noise)


def photon_noise(scene: Scene, rng: Random, photons: float = 100) -> Array:
    """With so many photons at the top of the robust range."""
    gain = robust_limits(scene)[1] / photons
    return recorded(scene, gain * rng.poisson(scene.pixels / gain))


def speckle(scene: Scene, rng: Random, looks: float = 4) -> Array:
    return recorded(scene, scene.pixels * rng.gamma(looks, 1 / looks, scene.pixels.shape))


def ends(scene: Scene) -> tuple[Array | int, Array | int]:
    """Of the range of bytes, or else of the robust one."""
    return (0, 255) if scene.pixels.dtype == np.uint8 else robust_limits(scene)


def impulses(scene: Scene, rng: Random, share: float, is_random: bool) -> Array:
    """At the ``ends`` of the range, or anywhere in it."""
    low, high = ends(scene)
    struck, levels = rng.random((2, *scene.pixels.shape))
    values = low + (high - low) * (levels if is_random else levels > 0.5)
    return recorded(scene, np.where(struck < share, values, scene.pixels))


def blur(scene: Scene, rng: Random, psf: Array, share: float = 0.01) -> Array:
    """Then white noise everywhere, of ``share`` of the robust range."""
    blurred = ndimage.convolve(scene.pixels.astype(float), psf, axes=(0, 1))
    noise = share * robust_range(scene) * rng.standard_normal(blurred.shape)
    return stored(blurred + noise, scene.pixels.dtype)


def block_means(pixels: Array, side: int = 2) -> Array:
    blocks = pixels.reshape(len(pixels) // side, side, -1, side, *pixels.shape[2:])
    return stored(blocks.mean(axis=(1, 3), dtype=float), pixels.dtype)


def scratches(size: int, rng: Random) -> Array:
    return tools.scratches((size, size), rng.integers(2**32), share=0.08)


def scattered(size: int, rng: Random) -> Array:
    """Half of the pixels."""
    return rng.random((size, size)) < 0.5


def blocks(size: int, rng: Random, side: int = 8) -> Array:
    """About 6% of the picture."""
    holes = np.zeros((size, size), bool)
    for top, left in rng.integers(0, size - side, (size**2 // (16 * side**2), 2)):
        holes[top : top + side, left : left + side] = True
    return holes


def contour_lines(scene: Scene, rng: Random, count: int = 8) -> Array:
    """Each line's level on the pixels that it crosses, and NaN between."""
    ground = scene.pixels
    interval = robust_range(scene).item() / count
    lines = np.full_like(ground, np.nan)
    for level in np.arange(ground.min() + interval * rng.random(), ground.max(), interval):
        for line in measure.find_contours(ground, level):
            lines[*np.rint(line).astype(int).T] = level
    return lines


def _outline(mask: Array) -> Array:
    """The pixels on either side of it."""
    return ndimage.binary_dilation(mask) & ~ndimage.binary_erosion(mask, border_value=1)


def ragged(mask: Array, rng: Random) -> Array:
    """With 2% of pixels flipped, and 15% along the outline."""
    return mask ^ (rng.random(mask.shape) < np.where(_outline(mask), 0.15, 0.02))


def blobs(mask: Array, rng: Random) -> Array:
    """As a threshold cuts it out of a picture with smooth noise."""
    noise = ndimage.gaussian_filter(rng.standard_normal(mask.shape), 1.2)
    return mask + 0.3 * noise / noise.std() > 0.5


def _disks(places: Array, rng: Random, count: int, radius: float) -> Array:
    centres = rng.choice(np.argwhere(places), count)
    return np.any([distance_from(len(places), (x, y)) < radius for y, x in centres], axis=0)


def occlusions(mask: Array, rng: Random) -> Array:
    """Disks 14 pixels wide, centred on the outline."""
    return _disks(_outline(mask), rng, 1 + mask.size // 3000, 7)


def broken(strokes: Array, rng: Random) -> Array:
    """With breaks 8 pixels long, about one to each 70 pixels of stroke."""
    middles = morphology.skeletonize(strokes)
    return strokes & ~_disks(middles, rng, 1 + middles.sum() // 70, 4)
