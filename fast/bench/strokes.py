"""``close_gaps`` on drawings whose breaks are known."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage import draw, measure, morphology

import trvcvx

from .tools import Array, table

SIDE = 160
PIXELS = np.indices((SIDE, SIDE)).reshape(2, -1).T
EIGHT = np.ones((3, 3), bool)
#: Curves are sampled this many times a pixel.
DENSITY = 4


class Drawing(NamedTuple):
    whole: Array
    broken: Array
    #: The centre line of each break, and a little of the stroke on either side.
    breaks: list[Array]
    width: float


def wave(random: np.random.Generator, jitter: float) -> Array:
    """A curve through the middle of the picture, whose radius is 15 or more but for its jitter."""
    steps = np.arange(random.integers(90, 150) * DENSITY) / DENSITY
    bend = np.sin(steps / random.uniform(10, 30) + random.uniform(0, 7)) * random.uniform(0, 1 / 15)
    angles = random.uniform(0, 7) + np.cumsum(bend) / DENSITY
    if jitter:
        noise = ndimage.gaussian_filter1d(random.standard_normal(len(steps)), 1.5 * DENSITY)
        angles += jitter * noise / noise.std()
    points = np.cumsum(np.exp(1j * angles)) / DENSITY
    return points - points.mean() + complex(*random.uniform(0.3 * SIDE, 0.7 * SIDE, 2))


def contours(width: float, random: np.random.Generator) -> list[Array]:
    """Of hills with some rough detail, a few widths apart on the steeper slopes."""
    layers = [ndimage.gaussian_filter(random.standard_normal((SIDE, SIDE)), s) for s in (16, 6, 2)]
    ground = sum(share * x / x.std() for share, x in zip((1, 0.2, 0.025), layers, strict=True))
    step = (width + 4) * np.quantile(np.hypot(*np.gradient(ground)), 0.9)
    levels = np.arange(ground.min() + step / 2, ground.max(), step)
    return [evenly(line) for level in levels for line in measure.find_contours(ground, level)]


def evenly(line: Array) -> Array:
    """Rows and columns as a curve at ``DENSITY``."""
    points = line @ [1, 1j]
    lengths = np.r_[0, np.cumsum(np.abs(np.diff(points)))]
    return np.interp(np.arange(0, lengths[-1], 1 / DENSITY), lengths, points)


def curves(kind: str, width: float, random: np.random.Generator) -> list[Array]:
    if kind == "contours":
        return contours(width, random)
    if kind in ("waves", "cracks"):
        return [wave(random, 0.45 * (kind == "cracks")) for _ in range(4)]
    steps, middle = np.arange(-60, 60, 1 / DENSITY), SIDE / 2 * (1 + 1j) + random.random()
    turn = np.exp(1j * random.uniform(0, 7))
    if kind == "crossing":
        return [
            middle + steps * turn * np.exp(1j * angle) for angle in (0, random.uniform(0.6, 1.6))
        ]
    radii = 70 + (width + 3) * np.arange(-1, 2)
    return [middle + turn * (radius * np.exp(1j * steps / 70) - 60) for radius in radii]


def inked(points: Array, width: float) -> Array:
    """How much of each pixel a stroke covers."""
    tree = KDTree(np.c_[points.real, points.imag])
    is_near = ((tree.mins - width <= PIXELS) & (tree.maxes + width >= PIXELS)).all(axis=1)
    distance = np.full(len(PIXELS), np.inf)
    distance[is_near] = tree.query(PIXELS[is_near], distance_upper_bound=width + 1)[0]
    return np.clip(width / 2 + 0.5 - distance, 0, 1).reshape(SIDE, SIDE)


def drawing(kind: str, width: float, seed: int, is_shaded: bool = False) -> Drawing:
    """Strokes with breaks of 4 to 12 pixels. Parallel and crossing ones break at the same place."""
    random = np.random.default_rng(seed)
    lines, kept, breaks = curves(kind, width, random), [], []
    for line in lines:
        is_kept = np.ones(len(line), bool)
        for centre in range(24, len(line) // DENSITY - 20, 36):
            at = DENSITY * centre + random.integers(-8, 9)
            half = round(DENSITY * (random.uniform(4, 12) + width) / 2)
            if (np.abs(line[at].real - SIDE / 2) < 66) & (np.abs(line[at].imag - SIDE / 2) < 66):
                is_kept[at - half : at + half] = False
                breaks.append(line[at - half - 2 : at + half + 2])
        kept.append(line[is_kept])
    whole, broken = (inked(np.concatenate(each), width) for each in (lines, kept))
    return Drawing(whole >= 0.5, broken if is_shaded else broken >= 0.5, breaks, width)


def is_closed(ink: Array, line: Array, width: float) -> bool:
    """Whether ink joins the two sides of a break without leaving its course by 1.5 pixels."""
    pieces = ndimage.label(ink & (inked(line, width + 3) >= 0.5), EIGHT)[0]
    first, last = (set(pieces[inked(line[[n]], 3) >= 0.5]) - {0} for n in (0, -1))
    return bool(first & last)


def stray(ink: Array, case: Drawing) -> int:
    """The pixels of ink that do not touch the true strokes."""
    return np.count_nonzero(ink & ~ndimage.binary_dilation(case.whole, EIGHT))


def nearest_ends(case: Drawing, reach: float) -> Array:
    """Ends joined by straight lines, nearest first, unless they are of one short piece."""
    ink = case.broken >= 0.5
    lines = morphology.thin(ink)
    ends = np.argwhere(lines & (ndimage.convolve(1 * lines, 1 * EIGHT, mode="constant") == 2))
    pairs = KDTree(ends).query_pairs(reach + 2 * case.width)
    left, result = set(range(len(ends))), ink.copy()
    for i, j in sorted(pairs, key=lambda pair: np.hypot(*(ends[pair[0]] - ends[pair[1]]))):
        if {i, j} <= left and not ink[draw.line(*ends[i], *ends[j])].all():
            left -= {i, j}
            line = inked(np.linspace(complex(*ends[i]), complex(*ends[j]), 99), case.width)
            result |= line[: len(ink), : ink.shape[1]] >= 0.5
    return result


def closing(case: Drawing, radius: int) -> Array:
    return morphology.isotropic_closing(case.broken >= 0.5, radius) | (case.broken >= 0.5)


def score(method: Callable[[Drawing], Array], cases: list[Drawing]) -> tuple[float, float, float]:
    """The share of breaks closed, and stray ink as a share of the true ink and of that added."""
    results = [(method(case), case) for case in cases]
    closed = [is_closed(ink, line, case.width) for ink, case in results for line in case.breaks]
    strays = sum(stray(ink, case) for ink, case in results)
    added = sum(np.count_nonzero(ink & (case.broken < 0.5)) for ink, case in results)
    return np.mean(closed), strays / sum(c.whole.sum() for c in cases), strays / max(added, 1)


def ours(case: Drawing) -> Array:
    return trvcvx.close_gaps(case.broken, threads=1) >= 0.5


def _best(method: Callable, settings: tuple[int, ...], cases: list[Drawing]) -> tuple[float, ...]:
    """At the setting with the most breaks closed, less stray ink."""
    scores = [score(lambda case, each=each: method(case, each), cases) for each in settings]
    return max(scores, key=lambda figures: figures[0] - figures[1])


def _rows() -> Iterator[list[str]]:
    for kind in ("waves", "contours", "cracks", "parallel", "crossing"):
        for is_shaded in (False, True) if kind == "waves" else (False,):
            cases = [
                drawing(kind, width, 500 + 10 * n + seed, is_shaded)
                for n, width in enumerate((1.5 if is_shaded else 1, 2, 3, 5))
                for seed in range(4)
            ]
            scores = score(ours, cases), _best(nearest_ends, (10, 14, 18), cases)
            cells = [
                "{:.0%}, {:.1%} ({:.1%})".format(*figures)
                for figures in (*scores, _best(closing, (2, 4, 7), cases))
            ]
            name = f"{kind}, anti-aliased" if is_shaded else kind
            yield [name, sum(len(case.breaks) for case in cases), *cells]


def run(output: Path) -> None:
    table(["closed, stray ink", "breaks", "`close_gaps`", "nearest ends", "closing"], _rows())
