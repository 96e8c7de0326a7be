"""Print, writing and scans."""

import numpy as np
from scipy import ndimage

from .drawing import Canvas, crop, enlarged, printed, shipped, smooth_noise, words
from .scene import Array, Family, Random, Scene, Trait


def _paragraph(rng: Random, size: int, height: int, leading: float = 1.25) -> Array:
    canvas = Canvas(size)
    face = rng.choice(["Serif", "Sans", "Serif-Italic"])
    for top in np.arange(rng.uniform(-4, 2), size, leading * height):
        canvas.text(rng.uniform(-6, 2), top, words(rng, size // 8), height, face=face)
    return canvas.coverage()


def dense_print(rng: Random, size: int) -> Scene:
    ink = _paragraph(rng, size, int(rng.integers(10, 16)))
    return Scene(printed(ink, rng.uniform(230, 255), rng.uniform(0, 40)), ink > 0.5)


def fax(rng: Random, size: int) -> Scene:
    """Bilevel, a little askew, with ragged edges."""
    ink = ndimage.rotate(_paragraph(rng, size, 17, 1.4), rng.uniform(-2, 2), reshape=False, order=1)
    is_ink = ink * (1 + 0.15 * rng.standard_normal(ink.shape)) > 0.4
    return Scene(printed(is_ink, 255, 0), is_ink)


def sheet_music(rng: Random, size: int) -> Scene:
    canvas = Canvas(size)
    space = rng.uniform(5, 7)
    for top in np.arange(rng.uniform(6, 14), size, 8 * space):
        for y in top + space * np.arange(5):
            canvas.line([(0, y), (size, y)], 1)
        for left in np.arange(rng.uniform(2, 12), size, 7 * space):
            heads = np.c_[
                left + space * np.array([0, 2.6]), top + rng.integers(3, 9, 2) * space / 2
            ]
            stems = heads + np.array([0.55 * space, 0])
            tips = stems - (0, 3 * space)
            for head, stem, tip in zip(heads, stems, tips, strict=True):
                canvas.ellipse(head, (0.65 * space, 0.48 * space))
                canvas.line([stem, tip], 1)
            canvas.line(tips, space / 2)
            if rng.random() < 0.5:
                canvas.text(left + 4 * space, top, rng.choice(list("♯♭♮")), round(3 * space))
    ink = canvas.coverage()
    return Scene(printed(ink, (246, 240, 222), (30, 26, 24)), ink > 0.5)


def sparse_print(rng: Random, size: int) -> Scene:
    """A heading and a page number on blank paper."""
    canvas = Canvas(size)
    left, top = size * rng.uniform(0.05, 0.3, 2)
    canvas.text(left, top, f"Part {rng.integers(1, 30)}", 16, face="Serif-Bold")
    canvas.text(0.6 * size, 0.8 * size, str(rng.integers(10, 400)), 11, face="Serif")
    ink = canvas.coverage()
    return Scene(printed(ink, 250, 20), ink > 0.5)


def handwriting(rng: Random, size: int) -> Scene:
    """Slanted loops, as two oscillations of the hand make them, in blue ink."""
    canvas = Canvas(size)
    width = rng.uniform(1.4, 2.2)
    for baseline in np.arange(rng.uniform(14, 22), size, 30):
        left = rng.uniform(0, 8)
        while left < size:
            phase = np.arange(0, 2 * np.pi * rng.integers(3, 7), 0.15)
            height, swing, drift = (smooth_noise(rng, phase.shape, 14) for _ in range(3))
            rise = (5.5 + 2.5 * height) * -np.cos(phase) + 1.5 * drift
            x = left + 1.7 * phase + (2.5 + 2 * swing) * np.sin(phase) + 0.35 * rise
            canvas.line(np.c_[x, baseline - rise], width)
            left = x.max() + 10
    ink = canvas.coverage()
    return Scene(printed(ink, (250, 248, 240), (25, 40, 130)), ink > 0.5)


def highlighted_print(rng: Random, size: int) -> Scene:
    paper = Canvas(size, (252, 252, 250))
    for marker in ((255, 238, 60), (120, 235, 130), (255, 150, 200)):
        left, top = size * rng.uniform((-0.1, 0), (0.5, 0.9))
        paper.box(left, top, size * rng.uniform(0.4, 0.9), 17, marker)
    ink = _paragraph(rng, size, 15, 1.4)
    return Scene(printed(ink, paper.pixels(), (25, 25, 30)), ink > 0.5)


def bordered_scan(rng: Random, size: int) -> Scene:
    """Faded print, inside the black of an open scanner."""
    margin = int(size * rng.uniform(0.08, 0.14))
    ink = _paragraph(rng, size - 2 * margin, 17)
    page = printed(ink, rng.uniform(200, 225), rng.uniform(110, 135))
    border = np.pad(np.zeros(ink.shape, bool), margin, constant_values=True)
    return Scene(np.pad(page, margin, constant_values=10), np.pad(ink > 0.5, margin), border)


def photographed_page(rng: Random, size: int) -> Scene:
    return Scene(crop(rng, shipped("page"), size))


def receipt(rng: Random, size: int) -> Scene:
    """Dot-matrix figures, from a ribbon that prints some columns faintly."""
    pitch = 2
    canvas = Canvas(size // pitch + 1, zoom=1)
    for top in range(0, size // pitch, 10):
        row = f"{words(rng, 1).upper():6.5}{rng.uniform(1, 99):5.2f} "
        canvas.text(1, top, row * (1 + size // 128), 9, face="SansMono")
    is_ink = enlarged(canvas.coverage() > 0.35, pitch, size)
    strength = np.clip(0.85 + 0.1 * smooth_noise(rng, (size,), 1), 0, 1)
    return Scene(printed(ndimage.gaussian_filter(is_ink * strength, 0.5), 236, 30), is_ink)


KINDS: Family = (
    (dense_print, Trait.LIGHT | Trait.MASK),
    (fax, Trait.MASK),
    (sheet_music, Trait.LIGHT | Trait.MASK),
    (sparse_print, Trait.LIGHT | Trait.MASK),
    (handwriting, Trait.LIGHT | Trait.MASK | Trait.STROKES),
    (highlighted_print, Trait.LIGHT | Trait.MASK),
    (bordered_scan, Trait.LIGHT | Trait.MASK),
    (photographed_page, Trait.LIGHT),
    (receipt, Trait.LIGHT | Trait.MASK),
)
