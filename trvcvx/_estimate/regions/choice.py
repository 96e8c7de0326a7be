"""Which two regions a picture is about, when it has more than two colours.

Variance follows area and the square of contrast, so a border or a few bright cells capture a
threshold. Here each region is split again, and splits are compared by the length of their outlines.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._tuning import Tuning
from ...model.arrays import Array
from ..ranges import inside_frame
from .points import Points, joined, some_of
from .splits import FEWEST_TO_JUDGE, Split, Splitter


class tuning(Tuning):
    """Fitted on drawn scans with borders and highlights, and on cells of unlike brightness."""

    fence = 30  # in typical ranges: values further outside that range are far away
    depth = 2  # how often a region is split again
    fringe = 1  # pixels from an outline that hold a mixture of its two colours
    # A blur widens that, up to this many, while the colour fades by the next share a pixel.
    widest_fringe, mixed = 4, 0.03
    decisive = 6.0  # the advantage that a split needs if it is not distinct, even without noise
    halo = 2.0  # the longest outline of a soft object's halo, over its own
    # A split wins if its new outline exceeds its cost. Between these ratios the choice is in doubt.
    doubtful = (0.6, 2.0)
    # What a pixel of the old outline costs if it stays, though cut further from its middle, by the
    # finer split's share of the contrast. If it is lost, it costs the inverse of that share.
    contrast_shares = (0.1, 0.25, 0.5)
    staying_costs = (2.0, 1.25, 0.2)
    # A new outline is worth less if its split has less separation, as one through ripples has.
    separations = (5.5, 11)
    worths = (0.25, 1)
    border_cost = 0.1  # the outline of what reaches the picture's edge costs only this much of that
    crossed = 0.25  # markings that cover this share of a region's rim are not print on a page
    scenery = 0.15  # of the picture's edge, which fainter objects seldom cover
    # A split without tints wins with this share of the outline and of the area.
    as_long = 0.9
    leaner = 0.87
    shading = 0.15  # an outline whose steepness is under this share of its contrast is no edge
    seed_lead = 0.3  # seeds decide if they agree this much better with one split
    # In variances: the most that blocks of white noise have as a mean square, and as any square.
    noise_power = 1.3
    noise_peak = 36


class Choice(NamedTuple):
    """What the picture's colours say."""

    #: None if it is flat.
    split: Split | None
    is_only_noise: bool = False
    #: Whether another split would do about as well.
    has_rival: bool = False

    @property
    def is_empty(self) -> bool:
        """Whether there is no sign of two regions."""
        return self.split is None or self.is_only_noise or self.split.is_unimodal


def is_only_noise(points: Points, among: Array, axes: Array, deviations: Array) -> bool:
    """Whether at no scale a blur leaves more than it would of white noise, along any axis."""
    values = (points.values - points.values[among].mean(axis=0)) @ axes
    scores = values / np.maximum(deviations, 1e-12)
    windows = points.windows(np.where(among[:, None], scores, np.nan))
    for _ in range(4):
        # Each round doubles the blocks' side, and keeps the noise's deviation at 1.
        windows = [w[:-1:2] + w[1::2] for w in windows]
        windows = [(w[:, :-1:2] + w[:, 1::2]) / 2 for w in windows]
        squares = np.square(np.concatenate([w.reshape(-1, len(axes)) for w in windows]))
        squares = squares[np.isfinite(squares[:, 0])]
        if squares.size and (
            squares.mean(axis=0).max() > tuning.noise_power + 5 * np.sqrt(2 / len(squares))
            or squares.max() > tuning.noise_peak
        ):
            return False
    return True


def far_away(points: Points) -> Array:
    """A frame of one colour, and whatever reaches far outside the typical range of 0 to 1."""
    frames = []
    for window, used in zip(*map(points.windows, (points.values, points.used)), strict=True):
        frames.append(np.ones(used.shape, bool))
        frames[-1][inside_frame(window, ~used[..., None])] = False
    beyond = np.abs(points.values - 0.5).max(axis=1) - 0.5
    is_wild = beyond > tuning.fence
    return joined(frames) | (points.joined_to(is_wild, beyond > 1) if is_wild.any() else False)


def _side_of(split: Split, chosen: Array) -> Array:
    """The region that holds most of the ``chosen`` points."""
    return np.asarray(split.bright == (split.bright[chosen].mean() > 0.5))


def _clear_of(points: Points, region: Array, other: Array) -> Array:
    """The points of region beyond the blur of its outline with other."""
    rings = []
    for reach in range(1, tuning.widest_fringe + 2):
        rings.append(region & points.near(other, reach))
        region = region & ~rings[-1]
    if not all(ring.any() for ring in rings):
        return region | np.any(rings[1:], axis=0)
    colours = [np.median(points.values[some_of(ring)], axis=0) for ring in rings]
    step = points.values[other & points.near(rings[0], 1)].mean(axis=0) - colours[-1]
    # A blur fades less with each ring. A stripe beside the outline keeps its colour, and then ends.
    fades = -np.diff(colours, axis=0) @ step
    is_blur = (tuning.mixed * (step @ step) < fades[1:]) & (fades[1:] < fades[:-1])
    return region | np.any(rings[1 + np.cumprod(is_blur).sum() :], axis=0)


def _leanness(points: Points, first: Split, other: Split) -> float:
    """The outline of ``other`` over that of ``first``, or 0 if it does not enclose less area."""
    before, after = (points.outline(split.bright).sum() for split in (first, other))
    # Strokes that are merely cut thinner are the same objects.
    dropped = first.objects & ~points.near(other.objects, tuning.fringe)
    is_other = dropped.sum() > (1 - tuning.leaner) * first.objects.sum()
    return float(is_other * after / max(before, 1))


def _is_plainer(coarse: Split, finer: Split) -> bool:
    """Whether ``finer`` has more contrast, on a ground that ``coarse`` only cuts in two."""
    is_other = np.sum(coarse.objects ^ finer.objects) > np.sum(coarse.objects & finer.objects)
    is_bolder = finer.colours.distance > coarse.colours.distance
    return bool(is_other and is_bolder and not coarse.is_distinct)


def _are_markings(points: Points, coarse: Split, finer: Split) -> bool:
    """Whether ``finer`` only splits an object of ``coarse``, as its stripes or spots do.

    A page inside a border is no object: it fills most of the picture, and has clear margins.
    """
    region = _side_of(coarse, finer.among)
    if region[points.is_outermost].mean() > 0.5:
        return False
    rim = finer.among & points.near(~region, 2 * tuning.fringe)
    is_crossed = rim.any() and finer.objects[rim].mean() > tuning.crossed
    return bool(is_crossed or region[coarse.among].mean() < 0.5)


def _may_be_a_border(points: Points, coarse: Split, finer: Split) -> bool:
    """Whether the objects of ``coarse`` run round a page, whose own split is indistinct."""
    is_page = coarse.objects[finer.among].mean() < 0.5 < coarse.objects[points.is_outermost].mean()
    return bool(is_page and not finer.is_distinct)


def _is_scenery(points: Points, coarse: Split, finer: Split) -> bool:
    """Whether ``finer`` cuts up the ground behind objects that stand clear of the picture's edge.

    Both of its regions then run along much of that edge.
    """
    before, after = (
        0.5 - abs(split.bright[points.is_outermost].mean() - 0.5) for split in (coarse, finer)
    )
    return bool(after - before > tuning.scenery)


def _joins_markings(points: Points, coarse: Split, finer: Split) -> bool:
    """Whether ``finer`` adds the darker stripes of an object that ``coarse`` has in pieces.

    They border on the pieces more than on the ground, and unlike a halo or a highlighter's mark,
    they leave much of the pieces' outline bare.
    """
    whole = _side_of(finer, coarse.objects)
    if (
        coarse.objects[finer.among].mean() > 0.5
        or whole[points.is_outermost].mean() > tuning.scenery
    ):
        return False
    whole = points.joined_to(finer.among & ~coarse.objects, whole)
    # Noise, too, breaks a region into pieces.
    if whole[coarse.objects].mean() < 0.5 or not coarse.is_distinct:
        return False
    # Unlike stripes, the blur between strokes has no level colour of its own.
    stripes = points.steepness[whole & finer.among & ~coarse.objects]
    if not stripes.size or np.median(stripes) > finer.colours.distance:
        return False
    before, after = points.outline(coarse.objects & whole), points.outline(whole)
    is_bare = np.sum(after & points.near(before, 1)) > tuning.crossed * after.sum()
    return bool(is_bare and after.sum() < tuning.as_long * before.sum())


def _advantage(points: Points, coarse: Split, finer: Split) -> float:
    """The outline that ``finer`` adds, over what it costs of the outline of ``coarse``."""
    before, after = (points.outline(split.bright) for split in (coarse, finer))
    added = after & ~points.near(before | (points.used & ~finer.among), 1)
    # A piece that holds an object already found may be its halo, unless it is much larger.
    others = ~points.near(finer.among, tuning.fringe)
    around = points.near(points.joined_to(others, finer.objects), 1)
    halos = min(np.sum(added & around), tuning.halo * np.sum(before & around))
    if halos == np.sum(added & around):
        added, halos = added & ~around, 0
    if not added.any():
        return 0.0

    # By the edges' steepness, so that a halo or a shadow is fainter than its colour makes it.
    new, old = (points.steepness[outline].mean() for outline in (added, before))
    if new < tuning.shading * finer.colours.distance:
        return 0.0
    share = new / max(old, 1e-12)
    staying = np.interp(share, tuning.contrast_shares, tuning.staying_costs)
    stays = (points.near(after, tuning.fringe) | around)[before]
    costs = np.where(stays, staying, 1 / np.clip(share, 1e-9, 1))
    # Only an old object's own colour makes it a border, and not a halo that leads to the edge.
    aside = others & ~(coarse.among & _side_of(coarse, finer.among))
    near_border = points.near(points.joined_to(points.is_outermost, aside), tuning.fringe)
    costs[near_border[before]] *= tuning.border_cost
    worths = np.interp([finer.separation, coarse.separation], tuning.separations, tuning.worths)
    return float(min(worths[0] / worths[1], 1) * (added.sum() - halos) / max(costs.sum(), 1))


class Chooser(NamedTuple):
    """Finds the two regions of one picture."""

    splitter: Splitter
    #: The noise's axes, and its deviation along each.
    axes: Array
    deviations: Array
    #: For each point: 1 if it is marked inside, -1 if outside, and otherwise 0.
    seeds: Array

    def __call__(self) -> Choice:
        """What is far away counts only if there is nothing else."""
        points = self.splitter.points
        near = points.used & ~far_away(points)
        choice = self._among(near)
        if choice.is_empty and (near != points.used).any():
            return self._among(points.used)
        return choice

    def agreement(self, split: Split) -> float:
        """From -1, if the seeds call its darker region inside, to 1."""
        marks = [split.bright[self.seeds == sign] for sign in (1, -1)]
        inside, outside = (each.mean() if each.size else 0.5 for each in marks)
        return float(inside - outside)

    def _is_noise(self, among: Array) -> bool:
        return is_only_noise(self.splitter.points, among, self.axes, self.deviations)

    def _finer(self, split: Split, depth: int) -> Iterator[Split]:
        """The plausible splits of each of its regions, and of theirs where those are distinct."""
        points = self.splitter.points
        for side in (split.bright, ~split.bright) if depth else ():
            among = _clear_of(points, split.among & side, points.used & ~side)
            if among.sum() >= FEWEST_TO_JUDGE and not self._is_noise(among):
                finer = self.splitter(among)
                if finer and finer.is_plausible:
                    yield finer
                if finer and finer.is_distinct:
                    yield from self._finer(finer, depth - 1)

    def _lead(self, other: Split, best: Split) -> int:
        """1 if the seeds clearly prefer ``other``, -1 if they prefer ``best``, and otherwise 0."""
        lead = abs(self.agreement(other)) - abs(self.agreement(best))
        return int(np.sign(lead)) if abs(lead) > tuning.seed_lead else 0

    def _without_tints(self, split: Split, has_rival: bool = False) -> tuple[Split, bool]:
        """Print alone, if ``split`` holds a highlighter's marks too, and whether it has a rival."""
        plain = self.splitter.without_tints(split) if len(self.axes) > 1 else None
        if plain and (lead := self._lead(plain, split)):
            return (plain, False) if lead > 0 else (split, has_rival)
        if not plain or not plain.is_plausible:
            return split, has_rival
        leanness = _leanness(self.splitter.points, split, plain)
        if leanness > tuning.as_long and plain.may_be_distinct:
            return plain, leanness < 1 or not plain.is_distinct
        return split, has_rival or leanness > tuning.as_long

    def _among(self, among: Array) -> Choice:
        points = self.splitter.points
        best = self.splitter(among)
        if best is None:
            return Choice(None)
        if among.sum() >= FEWEST_TO_JUDGE and best.is_unimodal and self._is_noise(among):
            return Choice(best, is_only_noise=True)
        plain, has_rival = self._without_tints(best)
        if plain is not best:
            return Choice(plain, has_rival=has_rival)
        for finer in self._finer(best, tuning.depth):
            advantage = _advantage(points, best, finer)
            if not finer.may_be_distinct and advantage < tuning.decisive:
                continue
            if lead := self._lead(finer, best):
                best, has_rival = (finer, False) if lead > 0 else (best, has_rival)
                continue
            wins = advantage > 1 and not _are_markings(points, best, finer)
            if wins and not _is_scenery(points, best, finer):
                best, has_rival = finer, advantage < tuning.doubtful[1] or not finer.may_be_distinct
            elif _joins_markings(points, best, finer):
                best, has_rival = finer, True
            else:
                has_rival |= advantage > tuning.doubtful[0] or _is_plainer(best, finer)
                has_rival |= _may_be_a_border(points, best, finer)
        if best.among is not among:
            best, has_rival = self._without_tints(best, has_rival)
        return Choice(best, has_rival=has_rival)
