"""Filling a hole with patches of the picture, held to a smooth fill that gives its structure.

Whole parts of the picture are shifted into the hole first. Then, from coarse to fine, each patch in
the hole looks for the known patch most like it, which mends the seams between those parts, and each
pixel takes the mean of what its patches found. Patches are compared by colour, by roughness, and by
the blurred structure, which never changes. After each round, the hole's broad shading is drawn back
to the structure's.

References
----------
Wexler, Shechtman and Irani, "Space-time completion of video", IEEE PAMI 29, 2007.
Barnes, Shechtman, Finkelstein and Goldman, "PatchMatch", ACM Transactions on Graphics 28, 2009.
Newson, Almansa, Gousseau and Pérez, "Non-local patch-based image inpainting", IPOL 7, 2017.
"""

import time
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._estimate.colour import principal_axes
from ..._estimate.holes import dilated
from ..._filling import smooth_fill
from ..._threads import check_cancelled
from ..._tuning import Tuning
from ...model.arrays import Array
from .blending import blended, steps_of
from .compiled import FEATURES, LARGEST, RADIUS, choose, vote
from .regions import bounds
from .repeats import with_repeats
from .scales import blurred
from .shifts import shifted_places
from .silhouettes import as_silhouette

#: The features, in order. The votes change the first two kinds.
_COLOUR, _ROUGHNESS, _GUIDE = slice(0, 3), slice(3, 5), slice(5, FEATURES)
_VOTED = slice(0, _GUIDE.start)
#: The steps into which the range of the colours is rounded.
_STEPS = 1000
_PYRAMID_BLUR = 0.8
#: A coarser scale needs this many patches to copy.
_FEWEST_SOURCES = 100
#: The most pixels in the hole's bounds at the first scale, which sets the cost of shifting.
_LARGEST_BOUNDS = 160**2
#: A patch tries the shifts of its neighbours this far away, and random moves of up to these sizes.
_NEIGHBOURS, _MOVES = (2, 1), 2 ** np.arange(7)
#: Its neighbours, as rows and columns: those at its sides, then those at its corners.
_RING = np.array([(0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)])
_SIDES = slice(4)
#: At the first scale it also tries the larger moves, and patches from anywhere.
_NEAR_MOVES, _ANYWHERE = 4, 8
#: The weight of a patch that has nothing yet to vote with.
_NEXT_TO_NOTHING = 1e-30


class tuning(Tuning):
    """Fitted on half of Sun and Hays's photographs. A scale is a share of the hole's width."""

    coarsest = 40  # the hole is at least this many pixels wide at the first scale,
    thinnest = 10  # or this many if it is long
    rounds = (5, 2)  # at the first scale, and at the others
    # The weights of the other features against colour, and the blurs that make them.
    roughness = 4.0
    guide = 0.3
    feature_scale = 0.09
    least_feature_blur = 1.5  # in pixels
    shift_weights = (0.3, 1.5)  # further factors on those two, when whole parts are compared
    beside_edges = (10, 0.15)  # the guide's grows by this multiple of their blur at this scale
    hold = 0.4  # the share of its broad difference from the structure that the hole loses a round
    hold_scale = 0.09
    hold_edges = 0.4  # the share of the whole difference, along an edge that was carried across
    # A vote's weight is this power of its cost, to which a share of the median cost is added.
    sharpness = 4.0
    cost_floor = 0.3
    vote_blur = 1.5  # it also falls from the patch's middle, as a Gaussian of this many pixels
    last_vote_blur = 0.8
    coherence = 6.0  # a patch may cost this many times more, if all its neighbours go with it


class NoTextureError(Exception):
    """Says why the hole stays smooth."""


class _Layer(NamedTuple):
    """The picture at one scale."""

    features: Array
    hole: Array
    #: The pixels that may not be copied, the hole's among them.
    barred: Array
    edges: Array
    width: float

    def halved(self) -> "_Layer":
        features = np.ascontiguousarray(blurred(self.features, _PYRAMID_BLUR)[::2, ::2])
        hole, barred, edges = (each[::2, ::2] for each in (self.hole, self.barred, self.edges))
        return _Layer(features, hole, barred, edges, self.width / 2)

    def middles(self, where: Array) -> Array:
        """The flat indices of ``where``, if a whole patch fits round them."""
        fits = np.zeros(where.shape, bool)
        fits[RADIUS:-RADIUS, RADIUS:-RADIUS] = True
        return np.flatnonzero(where & fits)

    def sources(self) -> Array:
        return self.middles(~dilated(self.barred, RADIUS))

    @property
    def is_coarse(self) -> bool:
        """Whether it is small enough to start at."""
        is_long = self.hole[bounds(self.hole)].size > _LARGEST_BOUNDS
        return self.width < 2 * (tuning.thinnest if is_long else tuning.coarsest)


class _Matches:
    """For each patch that touches the hole, the known patch that it copies."""

    def __init__(self, layer: _Layer, random: np.random.Generator) -> None:
        self._layer, self._random = layer, random
        self._columns = layer.hole.shape[1]
        self._targets = layer.middles(dilated(layer.hole, RADIUS))
        self._sources = layer.sources()
        self._is_source = np.zeros(layer.hole.size, bool)
        self._is_source[self._sources] = True
        self._best = random.choice(self._sources, len(self._targets))
        self._weights = np.full(len(self._targets), _NEXT_TO_NOTHING)
        self._box = bounds(layer.hole, RADIUS)
        self._structure = layer.features[self._box][..., _COLOUR].copy()
        self._rounded = _rounded(layer.features).reshape(-1, FEATURES)

    def inherit(self, coarse: "_Matches") -> None:
        """Start with the shifts that were found at half the size."""
        rows, columns = np.divmod(self._targets, self._columns)
        parents = np.searchsorted(coarse._targets, rows // 2 * coarse._columns + columns // 2)
        parents = parents.clip(max=len(coarse._targets) - 1)
        ends = np.divmod([coarse._targets[parents], coarse._best[parents]], coarse._columns)
        down, across = (2 * (source - target) for target, source in ends)
        self._adopt(self._targets + down * self._columns + across, coarse._weights[parents])

    def start(self) -> None:
        """Start with whole parts of the picture."""
        layer = self._layer
        weights = np.empty_like(layer.features)
        weights[..., _COLOUR] = np.where(layer.barred, layer.edges, 1)[..., None]
        weights[..., _ROUGHNESS], weights[..., _GUIDE] = tuning.shift_weights
        factor, reach = tuning.beside_edges
        weights[..., _GUIDE] += factor * blurred(layer.edges, reach * layer.width)[..., None]
        places = shifted_places(
            layer.features, weights, _COLOUR, layer.hole, layer.barred, layer.width
        )
        self._adopt(places.ravel()[self._targets], np.ones(len(self._targets)))

    def _adopt(self, patches: Array, weights: Array) -> None:
        is_allowed = self._is_source.take(patches, mode="clip")
        self._best[is_allowed], self._weights[is_allowed] = patches[is_allowed], weights[is_allowed]
        self.update()

    def _guesses(self, roams: bool) -> Array:
        """For each target: random moves from its match, and if it ``roams``, patches anywhere."""
        moves, count = _MOVES if roams else _MOVES[:_NEAR_MOVES], len(self._targets)
        unit = self._random.random((2, count, len(moves)), np.float32)
        down, across = np.rint((2 * unit - 1) * moves).astype(int)
        anywhere = self._random.choice(self._sources, (count, roams * _ANYWHERE))
        return np.hstack([self._best[:, None] + down * self._columns + across, anywhere])

    def search(self, roams: bool) -> None:
        """Improve the matches. All targets try their candidates at once, so order plays no part."""
        targets, best, columns = self._targets, self._best, self._columns
        is_source, costs = self._is_source, np.full(len(targets), np.inf)
        shifts = np.zeros(len(is_source), int)

        def attempt(candidates: Array, odds: Array) -> None:
            """Take those whose cost is below ``odds`` times the present one."""
            check_cancelled()
            before, limits = best.copy(), odds * costs
            choose(self._rounded, columns, is_source, targets, candidates, best, limits)
            np.copyto(costs, limits, where=best != before)

        def offers(step: int) -> Array:
            """The patch that each of a target's neighbours would have it copy."""
            shifts[targets] = best - targets
            return np.asarray(targets + shifts[targets + step * (_RING @ [[columns], [1]])])

        def favour(patches: Array, offered: Array) -> Array:
            return np.asarray(tuning.coherence ** (offered == patches).mean(axis=0))

        choose(self._rounded, columns, is_source, targets, best[:, None].copy(), best, costs)
        for step in _NEIGHBOURS:
            attempt(self._guesses(roams), 1 / favour(best, offers(step)))
            offered = offers(step)
            for patches in offered[_SIDES]:
                attempt(patches[:, None], favour(patches, offered) / favour(best, offered))
        relative = costs / np.median(costs) + tuning.cost_floor
        self._weights = relative**-tuning.sharpness

    def voted(self, values: Array, where: Array, blur: float) -> Array:
        """What the matches make of ``values``, with a row for each pixel of ``where``."""
        slots = np.full(where.size, -1)
        slots[where.ravel()] = np.arange(np.count_nonzero(where))
        bell = np.exp(-0.5 * (np.arange(-RADIUS, RADIUS + 1) / blur) ** 2)
        flat, window = values.reshape(where.size, -1), np.outer(bell, bell).ravel()
        return vote(flat, self._columns, window, slots, self._targets, self._best, self._weights)

    def update(self) -> None:
        """Vote on the hole's features, and hold them to the structure."""
        layer, box = self._layer, self._box
        hole, own = layer.hole[box], layer.features[box][..., _VOTED]
        own[hole] = self.voted(layer.features, layer.hole, tuning.vote_blur)[:, _VOTED]
        errors = self._structure - own[..., _COLOUR]
        broad = tuning.hold * blurred(errors, tuning.hold_scale * layer.width)
        on_edge = tuning.hold_edges * layer.edges[box][..., None]
        own[hole, _COLOUR] += (broad + on_edge * (errors - broad))[hole]
        self._rounded[layer.hole.ravel()] = _rounded(layer.features[box][hole])


def _rounded(features: Array) -> Array:
    return np.asarray(np.rint(_STEPS * features).clip(-LARGEST, LARGEST).astype(np.int16))


def _features(values: Array, barred: Array, width: float) -> Array:
    features = np.zeros((*barred.shape, FEATURES), np.float32)
    colours = values @ principal_axes([values])[:, _COLOUR].astype(np.float32)
    colours -= colours.mean(axis=(0, 1))
    colours /= max(float(np.ptp(values, axis=(0, 1)).max()), 1e-30)
    blur = max(tuning.feature_scale * width, tuning.least_feature_blur)
    features[..., _COLOUR][..., : colours.shape[2]] = colours
    features[..., _GUIDE][..., : colours.shape[2]] = tuning.guide * blurred(colours, blur)
    is_sound = ~dilated(barred, 1)
    weights = blurred(is_sound, blur) + 1e-6
    for axis, steps in enumerate(steps_of(colours[..., 0])):
        # A mean of roots, so that one strong edge does not pass for a rough surface.
        roots = blurred(np.sqrt(np.abs(steps)) * is_sound, blur) / weights
        roughness = smooth_fill(roots, barred) ** 2
        features[..., _ROUGHNESS][..., axis] = tuning.roughness * roughness
    return features


def textured(
    values: Array,
    hole: Array,
    barred: Array,
    edges: Array,
    width: float,
    deadline: float,
) -> Array:
    """Float32 ``values``, whose ``hole`` has a smooth fill, with texture there.

    No ``barred`` pixel is copied. The fill is trusted most at its ``edges``. ``deadline`` is a
    ``time.time``.
    """
    edges = edges.astype(np.float32)
    layers = [_Layer(np.empty(0), hole, barred, edges, width)]
    if not layers[0].sources().size:
        raise NoTextureError("no whole patch of the picture is known near it")
    if (repeated := with_repeats(values, hole, barred, width)) is not None:
        values, edges[hole] = repeated, 1
    elif (silhouette := as_silhouette(values, hole, barred)) is not None:
        return silhouette
    layers[0] = layers[0]._replace(features=_features(values, barred, width))
    while not layers[-1].is_coarse:
        check_cancelled()
        if (half := layers[-1].halved()).sources().size < _FEWEST_SOURCES or not half.hole.any():
            break
        layers.append(half)
    random, matches = np.random.default_rng(0), None
    for scale in range(len(layers)):
        coarse, matches = matches, _Matches(layers.pop(), random)
        if coarse:
            matches.inherit(coarse)
        else:
            matches.start()
        for _ in range(tuning.rounds[scale > 0]):
            if time.time() >= deadline:
                raise NoTextureError("the time ran out")
            matches.search(roams=not scale)
            matches.update()
    assert matches
    voted = partial(matches.voted, blur=tuning.last_vote_blur)
    return blended(values, voted, hole, edges, width)
