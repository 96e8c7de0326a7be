"""Pictures made on a computer or with a pen."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from skimage import data

from .drawing import Canvas, blob, colour, enlarged, meander, printed, smooth_noise, words
from .scene import Family, Random, Scene, Trait


def screenshot(rng: Random, size: int) -> Scene:
    """A dialogue with a title bar, check boxes, fields and buttons."""
    canvas = Canvas(size, (243, 243, 245), zoom=1)
    accent = colour(rng, 20, 170)
    canvas.box(0, 0, size, 17, accent)
    canvas.text(4, 2, words(rng, 2).title(), 11, "white", "Sans-Bold")
    for top in range(22, size, 19):
        control = rng.choice(["check box", "field", "button"])
        width = 12 if control == "check box" else int(size * rng.uniform(0.5, 0.9))
        canvas.box(5, top, width, 15, (150, 150, 156))
        canvas.box(6, top + 1, width - 2, 13, (220, 226, 238) if control == "button" else "white")
        if control == "check box":
            canvas.text(6, top, "✓", 12, accent)
        canvas.text(21, top + 1, words(rng, width // 60 or 3), 10, (25, 25, 25))
    return Scene(canvas.pixels())


def chart(rng: Random, size: int) -> Scene:
    figure = Figure((size / 72, size / 72), dpi=72)
    axes = figure.add_axes((0.18, 0.15, 0.78, 0.8))
    axes.bar(np.arange(2, 30, 5), rng.uniform(1, 5, 6), 3, color="lightsteelblue")
    for style in ("-", "--", ".-"):
        axes.plot(rng.uniform(5, 12) + np.cumsum(rng.normal(0, 0.7, 30)), style, lw=1.2, ms=3)
    axes.grid(linewidth=0.5)
    axes.tick_params(labelsize=8, pad=1)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Scene(np.array(canvas.buffer_rgba())[..., :3].copy())


def terminal(rng: Random, size: int) -> Scene:
    """Coloured code on a dark ground."""
    canvas = Canvas(size, (30, 32, 40), zoom=1)
    palette = [colour(rng, 110) for _ in range(4)]
    for top in range(1, size, 12):
        left = 2 + 12 * rng.integers(3)
        for word in words(rng, rng.integers(1, size // 24 + 2)).split():
            token = word + rng.choice(["(", "):", " =", "[0]", ""])
            canvas.text(left, top, token, 10, palette[rng.integers(4)], "SansMono")
            left += 6 * (len(token) + 1)
    return Scene(canvas.pixels())


def cartoon(rng: Random, size: int) -> Scene:
    """Faces in flat colours with dark outlines."""
    canvas = Canvas(size, colour(rng, 170))
    canvas.polygon(blob(rng, (size / 2, 1.6 * size), size), colour(rng, 70, 200))
    for centre in rng.uniform(0.1 * size, 0.9 * size, (2 + size**2 // 8000, 2)):
        radius = rng.uniform(16, 30)
        outline = blob(rng, centre, radius)
        canvas.polygon(outline, colour(rng, 80))
        canvas.line(outline, 2, "black")
        for eye in centre + radius * np.array([(-0.3, -0.2), (0.3, -0.2)]):
            canvas.ellipse(eye, (0.2 * radius, 0.26 * radius), "white")
            canvas.ellipse(eye + 1, (0.1 * radius, 0.12 * radius), "black")
        smile = np.linspace(0.6, 2.5, 20)
        canvas.line(centre + radius / 2 * np.c_[np.cos(smile), np.sin(smile)], 1.5, "black")
    return Scene(canvas.pixels())


def street_map(rng: Random, size: int) -> Scene:
    canvas = Canvas(size, (240, 236, 226))
    for x, y in rng.uniform(0, size, (size**2 // 150, 2)):
        canvas.box(x, y, *rng.uniform(3, 8, 2), (212, 203, 194))
    for fill in ((185, 225, 170), (160, 205, 230)):
        canvas.polygon(blob(rng, rng.uniform(0, size, 2), size / 5), fill)
    starts = np.arange(8, size, 30)
    roads = [meander(rng, (-5, y), 0, 1.4 * size) for y in starts]
    roads += [meander(rng, (x, -5), np.pi / 2, 1.4 * size) for x in starts]
    for width, fill in ((4.5, (175, 170, 165)), (3, "white")):
        for road in roads:
            canvas.line(road, width, fill)
    canvas.line(roads[rng.integers(len(roads))], 4, (250, 190, 100))
    for top in np.arange(10, size, 45):
        canvas.text(rng.uniform(0, 0.6 * size), top, f"{words(rng, 1).title()} St", 9, "#333333")
    return Scene(canvas.pixels())


def pixel_art(rng: Random, size: int) -> Scene:
    """Symmetric sprites from a small palette."""
    factor = int(rng.integers(2, 5))
    count = size // (10 * factor) + 1
    palette = np.array([colour(rng, 10, 60), *(colour(rng, 60) for _ in range(6))], np.uint8)

    def sprite() -> np.ndarray:
        half = rng.choice([0, *rng.integers(1, 7, 2)], (8, 4), p=(0.35, 0.5, 0.15))
        return np.pad(np.hstack([half, half[:, ::-1]]), 1)

    sprites = np.block([[sprite() for _ in range(count)] for _ in range(count)])
    return Scene(palette[enlarged(sprites, factor, size)])


def line_art(rng: Random, size: int) -> Scene:
    canvas = Canvas(size)
    width = rng.uniform(1.5, 3)
    for centre in rng.uniform(0.15 * size, 0.85 * size, (1 + size // 64, 2)):
        canvas.line(blob(rng, centre, size * rng.uniform(0.1, 0.3)), width)
    for start in rng.uniform(0, size, size // 48):
        canvas.line(meander(rng, (0, start), rng.uniform(-0.4, 0.4), 1.2 * size), width)
    ink = canvas.coverage()
    return Scene(printed(ink, 255, 0), ink > 0.5)


def silhouette(rng: Random, size: int) -> Scene:
    """A horse against an evenly graded sky."""
    horse = Image.fromarray(np.pad(255 * ~data.horse(), ((56, 56), (20, 20))).astype(np.uint8))
    horse = horse.rotate(rng.uniform(-25, 25), Image.Resampling.BILINEAR)
    body = np.asarray(horse.resize((size, size), Image.Resampling.BOX)) / 255
    return Scene(printed(body, 200 + 12 * smooth_noise(rng, size, size / 3), 35), body > 0.5)


def circuit_board(rng: Random, size: int) -> Scene:
    """Copper tracks that jog at 45°, between drilled pads."""
    canvas = Canvas(size)
    bend = size * rng.uniform(0.3, 0.5)
    jog = rng.uniform(10, 24)
    for row, y in enumerate(np.arange(-jog, size, rng.uniform(10, 14))):
        first, last = size * rng.uniform((-0.1, 0.75), (0.2, 1.1))
        x = bend - 2 * row % (size / 5)
        track = [(first, y), (x, y), (x + jog, y + jog), (last, y + jog)]
        canvas.line(track, 2.5)
        for pad in (track[0], track[-1]):
            canvas.ellipse(pad, (4, 4))
            canvas.ellipse(pad, (1.5, 1.5), 0)
    copper = canvas.coverage()
    return Scene(printed(copper, (14, 80, 44), (215, 180, 100)), copper > 0.5)


KINDS: Family = (
    (screenshot, Trait.NONE),
    (chart, Trait.NONE),
    (terminal, Trait.NONE),
    (cartoon, Trait.LIGHT),
    (street_map, Trait.LIGHT),
    (pixel_art, Trait.NONE),
    (line_art, Trait.LIGHT | Trait.MASK | Trait.STROKES),
    (silhouette, Trait.LIGHT | Trait.MASK),
    (circuit_board, Trait.LIGHT | Trait.MASK | Trait.STROKES),
)
