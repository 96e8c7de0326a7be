"""Pictures whose impulses are known, and pictures with lone pixels of their own."""

from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from ...corpus import damage
from ...corpus.kinds import draw, fitting_kinds
from ...corpus.kinds.scene import Array, Random, Scene, stored
from ...corpus.measures import robust_range
from ..noise.examples import Source, between, compressed, cropped, resized, with_noise
from .drawings import cut_out, drawing


class Example(NamedTuple):
    damaged: Array
    is_wrong: Array


def _redrawn(rng: Random, pixels: Array) -> Array:
    """Bytes with sharper detail than a lens gives."""
    sort, image = rng.random(), Image.fromarray(pixels)
    if sort < 0.25:
        return np.array(image.convert("1").convert("L"))
    if sort < 0.4:
        few = image.convert("RGB").quantize(int(between(rng, 3, 40)))
        return np.array(image.convert("RGB").quantize(palette=few).convert(image.mode))
    if sort < 0.55:
        return np.where(pixels > np.quantile(pixels, rng.uniform(0.1, 0.9)), 255, 0).astype("u1")
    if sort < 0.7:
        return pixels[::2, ::2]
    return resized(pixels, rng.uniform(0.45, 0.8))


def _with_lights(rng: Random, pixels: Array) -> Array:
    """Stars or glints, which differ from impulses by their halos."""
    points = (rng.random(pixels.shape[:2]) < between(rng, 0.001, 0.03)).astype(float)
    points *= rng.pareto(rng.uniform(0.8, 3), points.shape)
    halos = ndimage.gaussian_filter(points, width := rng.uniform(0.5, 1.2)) * 6 * width**2
    lights = np.multiply.outer(halos, between(rng, 0.1, 1) * np.ptp(pixels, axis=(0, 1)))
    return stored(pixels + lights, pixels.dtype)


def varied_scene(source: Source, rng: Random) -> Scene:
    """A drawing, a fitting kind or a photograph, often redrawn or retoned."""
    side = int(between(rng, 48, 150)) // 2 * 2
    if (sort := rng.random()) < 0.22:
        pixels = drawing(rng, side)
    elif sort < 0.62:
        scene = draw(rng.choice(fitting_kinds()), side, int(rng.integers(100, 2**31)))
        if scene.noiseless is not None:
            return scene
        pixels = cropped(rng, side, scene.pixels)[0]
    else:
        pixels = source.clean(rng, side)
    if pixels.ndim == 3 and (pixels.shape[2] != 3 or rng.random() < 0.2):
        pixels = pixels[..., 0]
    if pixels.dtype != np.uint8 and rng.random() < 0.3:
        low, high = np.quantile(pixels, np.abs([0, 1] - rng.uniform(0, 0.02, 2)))
        pixels = stored((pixels - low) * rng.uniform(100, 260) / (high - low or 1), np.uint8)
    if pixels.dtype == np.uint8:
        pixels = _redrawn(rng, pixels) if rng.random() < 0.15 else pixels
        pixels = 255 - pixels if rng.random() < 0.15 else pixels
        if rng.random() < 0.15:
            ends = rng.uniform((0, 150), (100, 255), (*pixels.shape[2:], 2)).T
            pixels = stored(ends[0] + pixels / 255 * (ends[1] - ends[0]), np.uint8)
    if rng.random() < 0.05:
        pixels = _with_lights(rng, pixels)
    if rng.random() < 0.1:
        pixels = cut_out(rng, pixels)
    return Scene(pixels[:: rng.choice([1, -1])])


def _marks(rng: Random, shape: tuple[int, ...]) -> Array:
    """For each value of a picture: NaN if it is spared, and else a number from 0 to 1."""
    sort, planes = rng.random(), shape[2] if rng.random() < 0.55 else 1
    share = between(rng, 0.01, 0.5)
    if sort < 0.3:
        share = between(rng, 0.0002, 0.01)
    elif sort < 0.36:
        share = rng.uniform(0.4, 0.92)
    footprint = np.ones((1, 1))
    if sort > 0.8:
        sides = [(2, 2), (2, 2), (3, 3), (1, 2), (2, 3), (1, rng.integers(3, 8))][rng.integers(6)]
        footprint = np.rot90(np.ones(sides), rng.integers(2))
        share = between(rng, 0.005, 0.08) / footprint.size
    draws, levels = rng.random((2, *shape[:2], planes))
    marks = ndimage.grey_dilation((1 + levels) * (draws < share), footprint=footprint[..., None])
    return np.broadcast_to(np.where(marks > 0, marks - 1, np.nan), shape)


def _struck(rng: Random, scene: Scene) -> Array:
    """With salt and pepper in any proportion, impulses of random value, or both."""
    pixels = np.atleast_3d(scene.pixels)
    marks = _marks(rng, pixels.shape)
    low, high = (1.0 * np.asarray(end) for end in damage.ends(scene))
    if (sort := rng.random()) < 0.12:
        low, high = pixels.min(), pixels.max()
    elif sort < 0.24:
        low, high = np.add(
            (low, high), rng.uniform(-0.15, 0.3) * np.array([low - high, high - low])
        )
    share, sort = np.mean(marks >= 0), rng.random()
    if share < 0.05 and rng.random() < 0.06:
        # Hot pixels add to the scene, and may lie far above its range.
        heights = robust_range(scene) * between(rng, 0.5, 20) * (0.2 + np.nan_to_num(marks))
        return damage.recorded(scene, (pixels + heights * (marks >= 0)).reshape(scene.pixels.shape))
    if sort < 0.62 or share > 0.5:
        one_sided = rng.integers(2) if share < 0.3 else 0.5
        levels = 1.0 * (marks > rng.choice([0.5, 0.5, rng.uniform(0.2, 0.8), one_sided]))
    elif sort < 0.9:
        levels = marks
    elif sort < 0.95:
        levels = np.clip(0.5 + (marks - 0.5) * rng.uniform(1.5, 5), 0, 1)
    else:
        levels = 0.6 + 0.4 * marks
    struck = np.where(np.isnan(marks), pixels, low + (1.0 * high - low) * levels)
    return damage.recorded(scene, struck.reshape(scene.pixels.shape))


def example(source: Source, rng: Random) -> Example:
    """About a third have no impulses."""
    scene = varied_scene(source, rng)
    is_clean = rng.random() < 0.33 or not np.all(robust_range(scene))
    if rng.random() < (0.4 if is_clean else 0.2):
        noisy = with_noise(rng, scene.pixels).noisy
        scene = Scene(noisy) if is_clean else scene._replace(
            pixels=damage.white_noise(scene, rng, between(rng, 0.005, 0.08))
        )  # fmt: skip
    if is_clean:
        return Example(scene.pixels, np.zeros(scene.pixels.shape, bool))
    damaged, contrast = _struck(rng, scene), robust_range(scene)
    if np.mean(damaged != scene.pixels) < 0.1 and rng.random() < 0.3:
        # A second kind, whose shape and values may differ.
        is_other = (others := _struck(rng, scene)) != scene.pixels
        damaged = np.where(is_other & (is_other.mean() < 0.1), others, damaged)

    def errors() -> Array:
        return np.abs(1.0 * damaged - scene.pixels) / contrast

    is_wrong, sort = errors() > 0.005, rng.random()
    if sort < 0.1:
        grain = between(rng, 0.004, 0.04)
        is_wrong = errors() > 2 * grain
        damaged = damage.white_noise(scene._replace(pixels=damaged), rng, grain)
    elif sort < 0.3 and damaged.dtype == np.uint8 and is_wrong.mean() < 0.25:
        damaged = compressed(rng, damaged, 70)
        # The ringing beside an impulse is as wrong as it is.
        near = ndimage.binary_dilation(is_wrong, np.ones((3, 3)), axes=(0, 1))
        is_wrong = errors() > np.where(is_wrong, 0.04, np.where(near, 0.08, np.inf))
    return Example(damaged, is_wrong)
