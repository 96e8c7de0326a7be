"""Pictures whose noise is known, because it was added or because many shots were averaged."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import fft, ndimage

from ...bench import camera
from ...corpus.kinds import draw, fitting_kinds
from ...corpus.kinds.scene import Array, Random, Scene, stored
from ...corpus.measures import robust_limits

PHOTOGRAPHS = ("grey_photograph", "colour_photograph", "ground_texture", "histology", "retina")


class Example(NamedTuple):
    noisy: Array
    clean: Array
    is_white: bool


def between(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def cropped(rng: Random, side: int, *pictures: Array) -> list[Array]:
    top, left = (rng.integers(max(1, length - side + 1)) for length in pictures[0].shape[:2])
    turns = rng.integers(4)
    return [np.rot90(each[top : top + side, left : left + side], turns) for each in pictures]


def resized(pixels: Array, factor: float) -> Array:
    size = np.rint(factor * np.array(pixels.shape[1::-1])).astype(int).tolist()
    return np.array(Image.fromarray(pixels).resize(size, Image.Resampling.BICUBIC))


def _blurred(values: Array, sigma: float) -> Array:
    return ndimage.gaussian_filter(values.astype(float), sigma, axes=(0, 1))


def compressed(rng: Random, pixels: Array, least: int) -> Array:
    file = io.BytesIO()
    quality, subsampling = int(rng.integers(least, 99)), int(rng.integers(3))
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, subsampling=subsampling)
    return np.array(Image.open(file))


def _grey(pixels: Array) -> Array:
    return np.array(Image.fromarray(pixels).convert("L"))


def _retouched(rng: Random, *pictures: Array) -> list[Array]:
    """Bytes after an editor's levels, curves and sharpening. The first sets them for all."""
    low, high = np.quantile(pictures[0], np.abs([0, 1] - rng.uniform(0, 0.02, 2)))
    gain = min(255 / max(high - low, 1), rng.uniform(1.5, 4))
    black = np.clip(low, 0, max(255 - 255 / gain, 0))
    gamma = between(rng, 0.6, 1.5) if rng.random() < 0.3 else 1
    amount, radius = rng.uniform((0.3, 0.7), (1.2, 2)) * (rng.random() < 0.3, 1)
    toned = [255 * np.clip(gain * (each - black) / 255, 0, 1) ** gamma for each in pictures]
    return [stored(each + amount * (each - _blurred(each, radius)), np.uint8) for each in toned]


def _rugged(rng: Random, side: int) -> Array:
    """A fractal that is rougher where it is higher, as land and clouds are."""
    cycles = np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side)) + 1 / side
    waves = fft.rfft2(rng.standard_normal((side, side))) * cycles ** -rng.uniform(1.1, 2)
    field = fft.irfft2(waves, (side, side))
    field = (field - field.mean()) / field.std()
    if rng.random() < 0.5:
        return np.exp(rng.uniform(0.2, 1) * field)
    return np.logaddexp(0, rng.uniform(1, 6) * (field - rng.uniform(-1, 1)))


class Source(NamedTuple):
    """The corpus's fitting kinds, and any photographs and camera pairs besides."""

    photographs: list[Array]
    pairs: list[tuple[Array, Array]]

    def photograph(self, rng: Random, side: int, in_colour: bool = False) -> Array:
        own = [each for each in self.photographs if each.ndim == 3 or not in_colour]
        if own and rng.random() < 0.9:
            return cropped(rng, side, own[rng.integers(len(own))])[0]
        kind = "colour_photograph" if in_colour else rng.choice(PHOTOGRAPHS)
        return draw(kind, min(max(side, 48), 192) // 2 * 2, int(rng.integers(10, 2**31))).pixels

    def clean(self, rng: Random, side: int) -> Array:
        """Of any kind, and often changed as pictures are on their way to a user."""
        if (sort := rng.random()) < 0.1:
            return _rugged(rng, side) if sort < 0.05 else self._sparse(rng, side)
        if sort < 0.6:
            pixels = self.photograph(rng, side)
        else:
            drawn = min(max(side, 48), 160) // 2 * 2
            pixels = draw(rng.choice(fitting_kinds()), drawn, int(rng.integers(10, 2**31))).pixels
        pixels = cropped(rng, side, pixels)[0]
        if pixels.dtype != np.uint8:
            return pixels if pixels.ndim == 2 or pixels.shape[2] == 3 else pixels[..., 0]
        change = rng.random()
        if change < 0.07:
            pixels = resized(pixels, rng.uniform(0.5, 0.9) if len(pixels) > 80 else 1.5)
        elif change < 0.14:
            pixels = cropped(rng, side, resized(pixels, rng.uniform(1.2, 3)))[0]
        elif change < 0.19:
            pixels = stored(_blurred(pixels, rng.uniform(0.6, 2.5)), np.uint8)
        elif change < 0.23:
            step = 256 // int(rng.choice([2, 2, 3, 4, 8]))
            pixels = pixels // step * np.uint8(step)
        elif change < 0.33:
            pixels = stored(
                _blurred(pixels, 0) * rng.uniform(0.2, 0.9) + rng.uniform(0, 25), np.uint8
            )
        elif change < 0.55:
            pixels = _retouched(rng, pixels)[0]
        if rng.random() < 0.15:
            pixels = compressed(rng, pixels, 60)
        return _grey(pixels) if rng.random() < 0.2 else pixels

    def example(self, rng: Random) -> Example:
        """One of every sort, in about the proportions that a denoiser meets them."""
        side = int(between(rng, 64, 256) if rng.random() < 0.78 else rng.integers(26, 64))
        sort = rng.random()
        if sort < 0.28:
            example = self._camera(rng, max(side, 96))
        elif sort < 0.34:
            example = counted(rng, self._sparse(rng, side), 1.5, 100)
        elif sort < 0.58:
            return Example(*[self.clean(rng, side)] * 2, True)
        else:
            example = with_noise(rng, self.clean(rng, side))
        return _with_flat_part(rng, example) if rng.random() < 0.12 else example

    def _sparse(self, rng: Random, side: int) -> Array:
        """Bright things on a dark ground, as a microscope or a telescope sees them."""
        if rng.random() < 0.5:
            return camera.cells(max(side, 36), int(rng.integers(100, 2**31))) ** rng.uniform(
                0.6, 1.5
            )
        return _blurred(self.photograph(rng, side), rng.uniform(0, 1.5)) ** rng.uniform(1.5, 4)

    def _camera(self, rng: Random, side: int) -> Example:
        sort = rng.random()
        if self.pairs and sort < 0.33:
            noisy, clean = cropped(rng, int(1.5 * side), *self.pairs[rng.integers(len(self.pairs))])
        else:
            # In a sharp scene, demosaicing leaves false colours, which are no sign of noise.
            scene = resized(self.photograph(rng, side, True), max(between(rng, 0.6, 3.5), 1))
            scene = cropped(rng, side, scene)[0] / 255 * min(rng.uniform(0.4, 1.2), 1)
            if self.pairs and sort < 0.5:
                shot, mean = cropped(rng, len(scene), *self.pairs[rng.integers(len(self.pairs))])
                clean = 255 * scene[: len(shot), : shot.shape[1]]
                residual = np.subtract(shot, mean, dtype=float)[:, : clean.shape[1]]
                noisy = stored(clean + rng.uniform(1, 2.5) * residual, np.uint8)
            else:
                noisy, clean = _processed(rng, scene)
        if rng.random() < 0.1:
            noisy, clean = _retouched(rng, noisy, clean)
        if rng.random() < 0.15:
            return Example(_grey(noisy), clean @ [0.299, 0.587, 0.114], False)
        return Example(noisy, clean, False)


def _processed(rng: Random, scene: Array) -> tuple[Array, Array]:
    """A simulated shot, smoothed, sharpened and compressed as a camera's firmware might."""
    shot, truth = camera.shot(scene, between(rng, 40, 3000), None, int(rng.integers(2**31)))
    colour_blur, blur, sharpening = rng.uniform(0, (2.5, 0.9, 0.8)) * (rng.random(3) < 0.6)

    def developed(values: Array) -> Array:
        brightness = values.mean(axis=2, keepdims=True)
        soft = _blurred(brightness, blur)
        soft += sharpening * (soft - _blurred(soft, 1.2))
        return soft + _blurred(values - brightness, colour_blur)

    shot = stored(developed(shot), np.uint8)
    return compressed(rng, shot, 75) if rng.random() < 0.75 else shot, developed(255 * truth)


def counted(rng: Random, light: Array, fewest: float, most: float) -> Example:
    counts = light * between(rng, fewest, most) / (float(np.quantile(light, 0.99)) or 1)
    noisy = rng.poisson(counts) + rng.choice([0, 0, 0.5, 1, 3]) * rng.standard_normal(counts.shape)
    return Example(np.rint(noisy) if rng.random() < 0.5 else noisy, counts, True)


def with_noise(rng: Random, clean: Array) -> Example:
    low, high = (float(each.mean()) for each in robust_limits(Scene(clean)))
    sigma = between(rng, 0.007, 0.3 if rng.random() < 0.9 else 1) * (high - low)
    grain, values = rng.standard_normal(clean.shape), clean.astype(float)
    dtype = clean.dtype if rng.random() < 0.6 else float
    sort = rng.random()
    if sort < 0.2 and values.min() >= 0 and high > 0:
        return counted(rng, values, 2, 2000)
    if sort < 0.24 and values.min() >= 0:
        looks = between(rng, 1, 30)
        return Example(values * rng.gamma(looks, 1 / looks, clean.shape), values, True)
    if sort < 0.33 and clean.dtype == np.uint8:
        noisy = stored(values + np.clip(sigma, 4, 30) * grain, np.uint8)
        return Example(compressed(rng, noisy, 70), values, False)
    if sort < 0.38:
        grain = _blurred(grain, rng.uniform(0.45, 1))
        grain *= np.clip(sigma / (high - low or 1), 0.02, 0.1) * (high - low) / grain.std()
        return Example(stored(values + grain, dtype), values, False)
    if sort < 0.42:
        grain = (
            rng.uniform(-1.73, 1.73, clean.shape)
            if sort < 0.4
            else rng.laplace(0, 0.7, clean.shape)
        )
    elif sort < 0.46 and clean.ndim == 3:
        grain = grain[..., :1] * np.ones(3)
    return Example(stored(values + sigma * grain, dtype), values, True)


def _with_flat_part(rng: Random, example: Example) -> Example:
    """A caption, a bar or a blown sky, which has no noise and says nothing of the rest's."""
    noisy, clean = example.noisy.copy(), example.clean.astype(float)
    rows, columns = np.indices(clean.shape[:2]) / len(clean)
    slant = rng.choice([0, rng.normal()])
    flat = rows + slant * (columns - 0.5) < rng.uniform(0.1, 0.4)
    noisy[flat] = clean[flat] = rng.choice([noisy.min(), noisy.max()])
    if noisy.dtype == np.uint8 and not example.is_white and rng.random() < 0.5:
        noisy = compressed(rng, noisy, 90)
    return example._replace(noisy=noisy, clean=clean)
