"""Splitting some points in two by their colour, and judging whether that means anything.

Otsu, "A threshold selection method from gray-level histograms", IEEE Trans. SMC 9 (1979).
Ridler and Calvard, "Picture thresholding using an iterative selection method", ibid. 8 (1978).
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..._tuning import Tuning
from ...model.arrays import Array
from ..colour import principal_axes
from .colours import DEGREES, Basis, Colours, even_colours, trend, uneven_colours
from .points import Points, View, brightest, darkest, some_of

_NORMAL_MAD = 1.48
_COST = attrgetter("cost")
#: Objects and their colours are found in turn, until no more than this share of them changes.
_SETTLED = 0.005
#: Each guess gets a few such rounds, and the best of them more.
_FIRST_ROUNDS, _MORE_ROUNDS = 3, 6
_MOST_FOR_LIGHT = 1500
#: With fewer points, nothing is said of the light or of the values' distribution.
_FEWEST_FOR_LIGHT, FEWEST_TO_JUDGE = 600, 200


class tuning(Tuning):
    """Fitted on drawn print, cells and blobs. Blurs are in pixels."""

    # The blur grows by this much for each unit of the noise over the spread of the picture's
    # content, which is measured under the next blur.
    blur_by_noise = 1.0
    spread_blur = 1.5
    blur_limits = (0.3, 2.0)
    wider_blurs = (1, 1.5, 2.2)  # factors on that blur, at which small objects are looked for
    mostly_noise = 0.7  # wider ones are tried only while the noise is this share of the scatter
    least_swing = 0.3  # light is even if it swings by less than this share of the contrast
    least_share = 0.01  # of the points, for a region whose colour is to follow the light
    uneven_cost = 0.9  # uneven light must bring the cost below this share of even light's
    beyond = 0.25  # of the range without its tails: no value counts for more in fitting the light
    fringe = 3  # a region's texture is measured this far from its outline, clear of any blur
    # Separations. Halving a normal distribution gives 2.3, and a uniform one 2.7.
    plausible = 3.3
    distinct = 5.5
    noise_tail = 3.5  # in deviations: small objects are told by their values beyond this
    # One group has less skewness and excess kurtosis than this, once its tails are trimmed.
    skewness = 0.25
    kurtosis = 0.5
    tail = 0.005


class Split(NamedTuple):
    """Two regions."""

    #: For every point, whether it is in the brighter one.
    bright: Array
    #: The points that the colours come from. Others may be of a third colour.
    among: Array
    colours: Colours
    #: The contrast, over the scatter of the larger region's blurred values.
    separation: float
    #: Whether the blurred values look like one normal distribution.
    is_unimodal: bool
    #: What the noise alone leaves under that blur, over the contrast.
    noise: float
    #: What the colours are those of.
    view: View = np.asarray

    @property
    def has_bright_objects(self) -> bool:
        """Whether the brighter region is the smaller."""
        return bool(self.bright[self.among].mean() < 0.5)

    @property
    def objects(self) -> Array:
        """The points of the smaller region."""
        return np.asarray(self.bright == self.has_bright_objects)

    @property
    def is_plausible(self) -> bool:
        """Whether it does more than halve one group of values."""
        return self.separation >= tuning.plausible

    @property
    def may_be_distinct(self) -> bool:
        """Whether only the noise, if anything, keeps the two groups from being plain."""
        return self.is_plausible and self.separation**-2 - self.noise**2 <= tuning.distinct**-2

    @property
    def is_distinct(self) -> bool:
        """Whether the values fall plainly into two groups."""
        return self.separation >= tuning.distinct


def fitted_colours(
    points: Points, values: Array, inside: Array, among: Array, degree: int = 0
) -> Colours:
    """Of two regions that each have points ``among`` these, in a light of this ``degree``."""
    few = np.concatenate([some_of(among & side) for side in (inside, ~inside)])
    if not degree:
        return even_colours(values[few], inside[few])
    is_larger = bool(inside[among].mean() > 0.5)
    return uneven_colours(values[few], inside[few], Basis.at(points.places[few], degree), is_larger)


def texture(points: Points, colours: Colours, inside: Array, among: Array) -> float:
    """How far the rougher region strays towards the other's colour, as an RMS share of the way."""
    misses = np.abs(np.clip(colours.along_all(points, points.values), 0, 1) - inside)
    clear = among & ~points.near(points.outline(inside), tuning.fringe)
    sides = [misses[clear & side] for side in (inside, ~inside)]
    return max(
        (float(np.sqrt(np.mean(m**2))) for m in sides if len(m) >= FEWEST_TO_JUDGE), default=0.0
    )


def _above_otsu(values: Array) -> Array:
    """Along the main axis of colour."""
    along = values @ principal_axes([values[None]])[:, 0]
    ordered = np.sort(along)
    below = np.arange(1, len(ordered))
    separation = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (len(ordered) - below))
    return np.asarray(along > ordered[separation.argmax()])


class _Fit(NamedTuple):
    """Of two regions in some light."""

    inside: Array
    #: Fisher's criterion: the misfit over the squared contrast.
    cost: float = np.inf
    colours: Colours | None = None


def _alternated(values: Array, basis: Basis, inside: Array, rounds: int) -> _Fit:
    """What a first guess at the regions comes to."""
    for _ in range(rounds):
        if not tuning.least_share < inside.mean() < 1 - tuning.least_share:
            return _Fit(inside)
        colours = uneven_colours(values, inside, basis)
        before, inside = inside, colours.along_some(values, basis) > 0.5
        if np.sum(before != inside) <= _SETTLED * inside.sum():
            break
    if inside.all() or not inside.any():
        return _Fit(inside)
    fit = basis.ground @ colours.ground + inside[:, None] * (basis.contrast @ colours.contrast)
    return _Fit(inside, np.square(values - fit).sum(axis=1).mean() / colours.distance**2, colours)


def _even_cost(values: Array, inside: Array) -> float:
    colours = even_colours(values, inside)
    misfits = values - colours.ground - inside[:, None] * colours.contrast
    return float(np.square(misfits).sum(axis=1).mean() / colours.distance**2)


def _in_uneven_light(values: Array, places: Array, inside: Array) -> Colours | None:
    """The colours, if the light is uneven. ``inside`` is what even light would give.

    A light that bends freely can pass for a large object, so plainer ones are tried first.
    """
    # The light is free enough to bend the contrast towards one or two points of a bold object.
    low, high = np.quantile(values, (tuning.tail, 1 - tuning.tail), axis=0)
    values = values.clip(low - tuning.beyond * (high - low), high + tuning.beyond * (high - low))
    best = _Fit(inside, _even_cost(values, inside))
    for degree in DEGREES:
        basis = Basis.at(places, degree)
        flattened = values - basis.ground @ np.linalg.lstsq(basis.gram, basis.ground.T @ values)[0]
        guesses = [best.inside, _above_otsu(flattened)]
        # Either region may be the ground. The freest light can follow both.
        guesses += [~each for each in guesses if degree < DEGREES[-1]]
        fits = (_alternated(values, basis, each, _FIRST_ROUNDS) for each in guesses)
        fit = _alternated(values, basis, min(fits, key=_COST).inside, _MORE_ROUNDS)
        best = min(best, fit, key=_COST)
    even = min(_even_cost(values, each) for each in (inside, best.inside))
    return best.colours if best.cost < tuning.uneven_cost * even else None


def _scatter(values: Array) -> float:
    """Their standard deviation, if they are normal but for a few."""
    return float(_NORMAL_MAD * np.median(np.abs(values - np.median(values))))


def _is_unimodal(along: Array) -> bool:
    trimmed = np.clip(along, *np.quantile(along, (tuning.tail, 1 - tuning.tail)))
    if len(along) < FEWEST_TO_JUDGE or not trimmed.std():
        return False
    scores = (trimmed - trimmed.mean()) / trimmed.std()
    skewness, kurtosis = np.mean(scores**3), np.mean(scores**4) - 3
    return bool(abs(skewness) < tuning.skewness and abs(kurtosis) < tuning.kurtosis)


class Splitter(NamedTuple):
    """Splits any part of one picture."""

    points: Points
    #: The deviation of the noise, and the step between neighbouring values.
    noise: float
    step: float
    even_light: bool

    def __call__(self, among: Array) -> Split | None:
        """The best split of these points, or None if they are all alike."""
        if among.sum() < 2:
            return None
        blur = self._blur(among)
        values = self.points.blurred(blur, among)
        broad = self._broad(values, among, blur)
        if broad and broad.is_plausible:
            return broad
        # A few small objects hardly count in Otsu's criterion, which then halves the noise.
        for wider in np.multiply(blur, tuning.wider_blurs):
            sparse = self._sparse(self.points.blurred(wider, among), among, wider)
            if sparse and sparse.is_distinct:
                return sparse
            if sparse and sparse.noise * sparse.separation < tuning.mostly_noise:
                break
        return broad

    def without_tints(self, first: Split) -> Split | None:
        """By the channel at each point that is most like the ground, among the points of ``first``.

        Ink is dark in every channel, and a highlighter's mark only in some.
        """
        is_ground_bright = np.median(self.points.values[some_of(first.among)]) > 0.5
        view = brightest if is_ground_bright else darkest
        grey = self._replace(points=self.points.viewed(view), even_light=first.colours.is_even)
        blur = self._blur(first.among)
        split = grey._broad(grey.points.blurred(blur, first.among), first.among, blur)
        return split and split._replace(view=view)

    def _blur(self, among: Array) -> float:
        """As much as the noise needs."""
        content = self.points.some_blurred(tuning.spread_blur, among)[1]
        spread = np.sqrt(content.var(axis=0).sum()) or 1
        return float(np.clip(tuning.blur_by_noise * self.noise / spread, *tuning.blur_limits))

    def _may_be_uneven(self, among: Array) -> bool:
        """A polynomial that is fitted to a small part of the picture says nothing of the rest."""
        count = among.sum()
        return not self.even_light and count >= max(_FEWEST_FOR_LIGHT, self.points.used.sum() / 3)

    def _broad(self, values: Array, among: Array, blur: float) -> Split | None:
        """The split that leaves the least variance."""
        inside = among.copy()
        inside[among] = _above_otsu(values[among])
        if not inside.any():
            return None
        colours = fitted_colours(self.points, values, inside, among)
        few = some_of(among, _MOST_FOR_LIGHT)
        if self._may_be_uneven(among) and inside[few].any() and not inside[few].all():
            colours = _in_uneven_light(values[few], self.points.places[few], inside[few]) or colours
        return self._judged(colours, values, among, blur)

    def _sparse(self, values: Array, among: Array, blur: float) -> Split | None:
        """The threshold furthest from the ground that lies halfway to the mean beyond it."""
        few = some_of(among)
        may_be_uneven = self._may_be_uneven(among)
        ground = trend(self.points, values, few) if may_be_uneven else values[few].mean(axis=0)
        offsets = (values - ground) * among[:, None]
        along = offsets @ offsets[np.square(offsets).sum(axis=1).argmax()]
        ordered = -np.sort(-along[along > 0])
        halves = np.cumsum(ordered) / np.arange(1, len(ordered) + 1) / 2
        halves = np.maximum(halves, tuning.noise_tail * _scatter(along[few]))
        (settled,) = np.nonzero(ordered[1:] <= halves[:-1])
        if not settled.size or np.ptp(1 * (inside := along > halves[settled[0]])[among]) == 0:
            return None
        colours = fitted_colours(self.points, values, inside, among)
        swing = np.linalg.norm(np.ptp(ground[few], axis=0)) if may_be_uneven else 0
        if swing >= tuning.least_swing * colours.distance:
            colours = fitted_colours(self.points, values, inside, among, DEGREES[-1])
        return self._judged(colours, values, among, blur)

    def _judged(self, colours: Colours, values: Array, among: Array, blur: float) -> Split | None:
        along = colours.along_all(self.points, np.where(among[:, None], values, self.points.values))
        inside = along > 0.5
        if inside[among].all() or not inside[among].any():
            return None
        larger = along[some_of(among & (inside == (inside[among].mean() > 0.5)))]
        # Clipping and rounding can make most of a noisy region exactly flat.
        least = max(self.noise / max(1, 2 * np.sqrt(np.pi) * blur), self.step / 2)
        noise = least * float(np.linalg.norm(colours.axis))
        separation = 1 / max(_scatter(larger), noise, 1e-12)
        bright = inside == (colours.contrast[0].sum() >= 0)
        is_unimodal = separation < tuning.plausible and _is_unimodal(along[some_of(among)])
        return Split(bright, among, colours, separation, is_unimodal, noise)
