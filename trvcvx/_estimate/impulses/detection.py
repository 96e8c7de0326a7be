"""Learning from the picture itself which of its pixels are impulses.

Each pixel is put in a class by how it stands among its neighbours. Impulses are then rehearsed:
every pixel is classed again as if it had been struck. Real impulses fall on all classes in those
proportions, so the classes that the picture has fewest of, for that proportion, set their density.
A class is taken for impulses if that density explains enough of it. Print, stars and halftone have
lone pixels too, but not in every kind of place, so they stay. Salt and pepper are also
judged by their company: how many pixels near them have the same value. A few hot pixels have no
density to measure, and are known by being sharper than anything else in the picture.

The density is the best bin estimate of Garg et al., "Mixture proportion estimation and PU
learning: a modern approach", NeurIPS 2021. For two levels the rule is close to that of Weissman et
al., "Universal discrete denoising: known channel", IEEE Trans. Information Theory 51 (2005).
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._filling import smooth_fill
from ..._tuning import Tuning
from ...model.arrays import Array
from ..holes import dilated
from .context import COARSE, FINE, SHAPE, Context, bounded, nearest_distances

_CALMEST_FIRST = np.argsort(np.indices(SHAPE[-2:]).sum(axis=0), axis=None, kind="stable")
#: A value's company is counted in a square of this side, and has this many classes.
_COMPANY_SIDE = 7
_COMPANIES = (14, 9)
#: Impulses never fill a square of this size, so one that has their value is part of the picture.
_SOLID = (5, 5, 1)
_MOST_VALUES = 300_000


class tuning(Tuning):
    """Fitted on the corpus's fitting kinds."""

    rounds = 2  # each sees the neighbours as the one before mended them
    #: The chance of being an impulse from which a pixel is filled. A fill is seldom far wrong.
    least_chance = 0.35
    #: A value that could be any pixel's is filled from this chance on, but only if it also stands
    #: out from the ℓ1 model's picture: by this much, and this much more for each unit of slope.
    least_suspicion = 0.15
    firm_suspicion = 0.5  # below this, it must be far from the median as well
    tolerance = 0.025
    tolerance_by_slope = 0.6
    far = 0.12  # a value that is this far from all its neighbours is lone
    #: The weight of a value's company in its chance. It is below ``least_chance``, so that
    #: company alone condemns no pixel.
    company = 0.33
    company_pooling = 3.0
    #: Beside mended pixels, real detail looks lone. So random impulses are not believed if they
    #: are rarer than this, and than this share of all impulses.
    rare, rare_share = 0.002, 0.04
    # A hot pixel is further from all its neighbours than this share of the picture's detail is
    # from their median, and than this share of the contrast.
    sharpest_share = 0.999
    least_hot = 0.25
    few = 0.02  # from this density on, the classes find all impulses, and spare glints
    #: Below this density a pixel's channels are counted apart. That errs low where impulses strike
    #: them all at once, and so spares the lone pixels of a coloured drawing.
    plentiful = 0.005
    least_unstruck = 0.05
    pooling = 20.0  # the pixels that a wider class's figure counts for in a narrower one
    caution = 3.0  # in standard errors, against a density that few pixels vouch for
    doubt = 2.0  # so many come off that of random impulses, since sharp detail passes for those
    presumed_clean = 100  # places counted as free of lone pixels, in case the picture has few
    # No density exceeds this multiple of that in this share of the places, the calmest.
    beyond_calm, calm_share = 2.0, 0.3
    candidates = 6  # for the value of pepper, and for that of salt
    tail = 0.04  # of the lone values at each end, which may be the picture's own
    # Impulses shun most values if the median of so many bins has under this share of the mean rate.
    bins, shunned = 12, 0.25
    fewest_places = 0.05  # the share of the picture in which any value is taken to stand out
    depth = 3  # in pixels, from which a picture is solid, and not strokes on its surround
    least_inside = 0.2  # the share of the picture that must be so solid
    together = 0.5  # if this share of struck pixels has several channels struck, all are


def _mended(values: Array, found: Array) -> Array:
    """With a smooth fill in the place of the values that were ``found``."""
    found = np.broadcast_to(found, values.shape)
    planes = zip(
        np.moveaxis(values, -1, 0), np.moveaxis(found & ~found.all(axis=(0, 1)), -1, 0), strict=True
    )
    return np.dstack([smooth_fill(plane, holes) for plane, holes in planes])


def lone_heights(values: Array) -> Array:
    """How far each lone value lies from the nearest of its neighbours, and 0 for the others."""
    heights = nearest_distances(values)
    return np.where(heights > tuning.far, heights, 0)


def _upper_limit(counts: Array) -> Array:
    """On the rate that gave these counts."""
    return np.asarray(counts + tuning.caution * (np.sqrt(counts) + tuning.caution))


def _densest(lone: Array, context: Context, extreme: float) -> float:
    """Of the commonest ``lone`` values, that which most often takes a place where it is lone.

    Counts alone would mislead, since dense impulses are seldom lone. On sharp edges some value is
    the commonest by chance, so it must stand out, or else lie near the picture's ``extreme``.
    """
    found, counts = np.unique(np.r_[lone, np.nan], return_counts=True)
    *likely, usual = np.argsort(-counts, kind="stable")[: tuning.candidates + 1]
    is_credible = (counts > _upper_limit(counts[usual])) | (abs(found - extreme) < tuning.far)
    likely = [n for n in likely if is_credible[n]]
    places = [
        np.sum(context.heights(v) > tuning.far) + tuning.presumed_clean for v in found[likely]
    ]
    return float(found[likely[np.argmax(counts[likely] / places)]]) if likely else extreme


def _values_of_impulses(values: Array, context: Context) -> tuple[tuple[float, float], Array]:
    """Those of pepper and of salt, and the range of random ones. Lone values show them."""
    is_lone = context.heights(values) > tuning.far
    below, above = (
        values[is_lone & side(values, context.median)] for side in (np.less, np.greater)
    )
    # A marker lies in patches, far beyond the rest.
    unmarked = values[is_lone | (abs(values - 0.5) < 0.5 + FINE[-1])]
    darkest, lightest = unmarked.min(initial=1), unmarked.max(initial=0)
    ends = _densest(below, context, darkest), _densest(above, context, lightest)
    low, high = np.quantile(np.r_[below, above, 0.5], (tuning.tail, 1 - tuning.tail))
    # Impulses near the picture's own values are there too, though none is lone.
    darker, lighter = np.quantile(context.median, (0.25, 0.75))
    return ends, np.array([min(low, darker), max(high, lighter)])


def _planted(span: Array, values: Array, context: Context, is_other: Array) -> Array:
    """Values for random impulses: evenly over the ``span``, unless the real ones shun most of it.

    They do if salt and pepper have been changed a little by noise or compression. The evidence is
    the peaks and pits among the values that are neither salt nor pepper exactly.
    """
    shares = np.random.default_rng(0).random(len(values))
    floors, ceilings = context.neighbours[:, 0] - tuning.far, context.neighbours[:, -1] + tuning.far
    tame = bounded(values)
    peaks = values[is_other & ((tame < floors) | (tame > ceilings))]
    if len(peaks) > tuning.plentiful * len(values):
        edges = np.linspace(span[0], span[1], tuning.bins + 1)
        places = [np.mean((m < floors) | (m > ceilings)) for m in (edges[1:] + edges[:-1]) / 2]
        counts = np.histogram(peaks.clip(*span), edges)[0]
        rates = (counts + 1) / np.maximum(places, tuning.fewest_places)
        if np.median(rates) < tuning.shunned * rates.mean():
            return np.asarray(peaks[(shares * len(peaks)).astype(int)])
    return np.asarray(span[0] + (span[1] - span[0]) * shares)


def _counts(classes: Array, is_data: Array, channels: int) -> Array:
    """Halves of the pixels × kinds × classes."""
    size = int(np.prod(SHAPE))
    # A pixel's channels stay together, or they would vouch for each other.
    halves = np.arange(len(classes)) // channels % 2
    return np.bincount(classes + size * halves, is_data, 2 * size).reshape(2, SHAPE[0], -1)


def _ratios(tops: Array, bottoms: Array, weight: float) -> Array:
    """For each class. One with few pixels leans, by ``weight``, on the wider one that holds it."""
    top, bottom = (each.reshape(SHAPE[1], -1).sum(axis=1) for each in (tops, bottoms))
    ratios = np.minimum(top / (bottom + 0.5), 1)
    for count in np.cumprod(SHAPE[1:])[1:]:
        top, bottom = (each.reshape(count, -1).sum(axis=1) for each in (tops, bottoms))
        ratios = (top + weight * ratios.repeat(count // len(ratios))) / (bottom + weight)
    return np.asarray(ratios)


def _most_by_lone(seen: Array, planted: Array) -> float:
    """The highest density that the lone values allow: all of them, and those in calm places.

    Print and fine stripes have lone values too, but only where they are rough.
    """
    lone, places = (
        each.reshape(2, *SHAPE[1:])[:, :, :, np.digitize(tuning.far, COARSE) :]
        .sum(axis=(0, 1, 2, 3)).ravel()[_CALMEST_FIRST].cumsum()
        for each in (seen, planted)
    )  # fmt: skip
    calm = np.searchsorted(places, tuning.calm_share * places[-1])
    in_calm = tuning.beyond_calm * (lone[calm] + 0.5) / max(places[calm], 1)
    return float(min(lone[-1] / (places[-1] + tuning.presumed_clean), in_calm))


def _density(seen: Array, planted: Array, doubt: float) -> float:
    """Each half ranks the classes for the other, or the lowest ratio would be one of chance."""
    found, expected = np.zeros(2)
    # Right beside the median, rounding decides how many values a class has.
    planted = planted * (np.arange(planted.shape[1]) >= 2 * np.prod(SHAPE[2:]))
    for half in range(2):
        order = np.argsort(
            _ratios(seen[1 - half], planted[1 - half], tuning.pooling), kind="stable"
        )
        counts, totals = seen[half, order].cumsum(), planted[half, order].cumsum()
        best = np.argmin(_upper_limit(counts) / (totals + 1e-9))
        found, expected = found + counts[best], expected + totals[best]
    found -= min(doubt * np.sqrt(found), found)
    # Where every class holds some real detail, only lone pixels are proof of any impulses.
    return float(min(found / max(expected, 1), _most_by_lone(seen, planted)))


def _border(values: Array) -> Array:
    border = np.ones(values.shape, bool)
    border[1:-1, 1:-1] = False
    return border


def _well_inside(values: Array) -> Array:
    """The pixels that lie deep within a surround of one value, such as a scanner's field."""
    rim = np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])
    labels = ndimage.label((values == np.median(rim, axis=0)).all(axis=2))[0]
    outer = np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]]
    return np.asarray(~dilated(np.isin(labels, outer[outer > 0]), tuning.depth)[..., None])


def unstruck(densities: Array) -> float:
    """The share of values that no impulse struck, kept above 0."""
    return max(1 - float(densities.sum()), tuning.least_unstruck)


def _company(marked: Array) -> Array:
    """A class for each place, by how many of the pixels beside it and further out are marked."""
    own = marked.astype(np.float32)
    near, far = (
        np.rint(side**2 * ndimage.uniform_filter(own, (side, side, 1), mode="mirror")).astype(int)
        for side in (3, _COMPANY_SIDE)
    )
    return np.asarray((far - near) // 3 * _COMPANIES[1] + near - marked)


def _chances_by_company(marked: Array, company: Array, density: float, spared: float) -> Array:
    """That a ``marked`` value is wrong. This tells a chance clump of pepper from true black."""
    seen, expected = (
        np.bincount(company, weights, np.prod(_COMPANIES)).reshape(_COMPANIES)
        for weights in (marked, np.full(marked.shape, density))
    )
    wider = np.minimum(expected.sum(axis=1) / (seen.sum(axis=1) + 1e-9), 1)[:, None]
    weight = tuning.company_pooling
    struck = np.minimum((expected + weight * wider) / (seen + weight), 1).ravel()
    # Pepper that falls on black does no harm.
    return np.asarray(np.maximum(struck - (1 - struck) * density / spared, 0))


class Impulses(NamedTuple):
    """What a picture's impulses are like."""

    #: The values of pepper and of salt.
    ends: tuple[float, float]
    #: The shares of values that are pepper, salt, and impulses of random value.
    densities: Array
    #: For each round, the chance that a value of each class is an impulse.
    chances: list[Array]
    #: For pepper and for salt, the chance that it is wrong in each class of company.
    by_company: list[Array]
    #: Whether an impulse strikes all of a pixel's channels at once.
    whole_pixels: bool = False
    #: The height above its neighbours from which a value is an impulse, however rare those are.
    hot: float = np.inf

    def kinds(self, values: Array) -> Array:
        """0 for the value of pepper, 1 for that of salt, and 2 for any other."""
        return np.where(values == self.ends[0], 0, np.where(values == self.ends[1], 1, 2))

    def chance(self, values: Array, context: Context, table: Array) -> Array:
        """That each value is wrong, by one round's ``table``."""
        kinds = self.kinds(values)
        chances = table[context.classes(values, kinds)]
        for kind, own in enumerate(self.by_company):
            here = kinds == kind
            chances[here] += tuning.company * (own[_company(here)[here]] - chances[here])
            chances[ndimage.grey_opening(here, _SOLID)] = 0
        return np.asarray(chances)

    def found(self, values: Array) -> tuple[Array, Array]:
        """Salt, pepper and hot pixels, and the values that may be random impulses."""
        kinds = self.kinds(values)
        found, is_hot = np.zeros(values.shape, bool), np.ones(values.shape, bool)
        for table in self.chances:
            context = Context.of(_mended(values, found))
            is_hot &= context.heights(values) > self.hot
            chances = self.chance(values, context, table)
            found = chances >= tuning.least_chance
        # The ℓ1 model softens a jagged edge, which a median keeps.
        is_apart = np.abs(values - ndimage.median_filter(values, (3, 3, 1))) > tuning.far
        suspects = chances >= np.where(is_apart, tuning.least_suspicion, tuning.firm_suspicion)
        return found & (kinds < 2) | is_hot, suspects & (kinds == 2)


def stand_out(values: Array, smooth: Array) -> Array:
    """From a ``smooth`` picture, which has lost its impulses but some fine detail too."""
    slopes = ndimage.uniform_filter(np.hypot(*np.gradient(smooth, axis=(0, 1))), (5, 5, 1))
    return np.asarray(
        np.abs(values - smooth) > tuning.tolerance + tuning.tolerance_by_slope * slopes
    )


def _learnt(
    impulses: Impulses, values: Array, context: Context, planted: Array, parts: list[Array],
    on_border: Array, channels: int,
) -> tuple[Array, Array]:  # fmt: skip
    """The densities, and each class's chance. The first of the ``parts`` is all the data.

    A surround may have been added after the impulses, so the densest part sets each density.
    """
    classes = context.classes(values, impulses.kinds(values))
    struck = [*map(np.asarray, impulses.ends), planted]
    rehearsed = [context.classes(each, kind) for kind, each in enumerate(struck)]
    # A few values beyond the planted ones would swamp a class that has next to none of those.
    beyond = np.abs(values - values.clip(planted.min(), planted.max()))
    is_alike = (impulses.kinds(values) < 2) | (beyond < FINE[0])
    count = partial(_counts, channels=channels)
    densities, table, seen = [], [], count(classes, parts[0]).sum(axis=0)
    for kind, own in enumerate(rehearsed):
        # With fewer neighbours, sharp detail on the border would pass for random impulses.
        proofs = parts if kind < 2 else [part & ~on_border for part in parts]
        counts = [
            np.array([count(classes, p & is_alike), count(own, p)])[:, :, kind] / channels
            for p in proofs
        ]
        densities.append(max(_density(a, b, tuning.doubt * (kind == 2)) for a, b in counts))
        if kind == 2 and densities[2] < min(tuning.rare, tuning.rare_share * sum(densities)):
            densities[2] = 0.0
        # Mending ties a context to its own pixel, which can empty a class of plain impulses.
        if kind == 2 and impulses.densities[2] > max(tuning.few, 2 * densities[2]):
            densities[2] = impulses.densities[2]
        expected = densities[-1] * count(own, parts[0])[:, kind].sum(axis=0)
        table.append(_ratios(expected, seen[kind], tuning.pooling))
    return np.array(densities), np.concatenate(table)


def tell_impulses(windows: list[Array], present: list[Array]) -> tuple[Impulses, list[Array]]:
    """From normalised windows and the values in them that are data. Also gives them mended."""
    every = sum(window.size for window in windows) // _MOST_VALUES | 1

    def pooled(arrays: list[Array]) -> Array:
        return np.concatenate([each.reshape(-1, *each.shape[3:]) for each in arrays])[::every]

    values = pooled(windows)
    is_data = pooled([np.broadcast_to(p, w.shape) for p, w in zip(present, windows, strict=True)])
    inside = is_data & pooled([np.broadcast_to(_well_inside(w), w.shape) for w in windows])
    on_border = pooled(list(map(_border, windows)))
    mended, found = windows, []
    impulses = Impulses((0, 0), np.zeros(3), [], [])
    for _ in range(tuning.rounds):
        contexts = list(map(Context.of, mended))
        context = Context(*map(pooled, map(list, zip(*contexts, strict=True))))
        if not impulses.chances:
            ends, span = _values_of_impulses(values, context)
            impulses = impulses._replace(ends=ends)
            companies = [pooled([_company(w == end) for w in windows])[is_data] for end in ends]
            planted = _planted(span, values, context, impulses.kinds(values) == 2)
            # One value far beyond salt or pepper is a marker, which no impulse may have struck.
            for beyond in (values < ends[0] - tuning.far, values > ends[1] + tuning.far):
                inside &= ~beyond | (len(np.unique(values[beyond])) > 1)
            parts = [is_data, inside] if tuning.least_inside < inside.mean() < 1 else [is_data]
        for channels in sorted({windows[0].shape[2], 1}, reverse=True):
            densities, table = _learnt(
                impulses, values, context, planted, parts, on_border, channels
            )
            if densities.sum() > tuning.plentiful:
                break
        by_company = [
            _chances_by_company((values == end)[is_data], company, density, unstruck(densities))
            for end, company, density in zip(ends, companies, densities, strict=False)
        ]
        impulses = Impulses(ends, densities, [*impulses.chances, table], by_company)
        found = [
            impulses.chance(w, c, table) >= tuning.least_chance
            for c, w in zip(contexts, windows, strict=True)
        ]
        mended = list(map(_mended, windows, found))
    struck = np.concatenate([each.sum(axis=2).ravel() for each in found])
    is_whole = np.sum(struck > 1) > (tuning.together + impulses.densities.sum() / 2) * np.sum(
        struck > 0
    )
    # Random impulses hit any value now and then, which does not make it salt or pepper.
    is_chance = (densities[2] > tuning.rare) & (densities[:2] < tuning.rare_share * densities[2])
    is_chance &= [np.mean(values == end) < tuning.few for end in ends]
    pepper, salt = np.where(is_chance, np.nan, ends)
    details = np.abs(bounded(pooled(mended)) - context.median)[is_data]
    hot = np.quantile(np.r_[details[details > 0], 0], tuning.sharpest_share)
    hot = float(max(hot, tuning.least_hot)) if impulses.densities.sum() < tuning.few else np.inf
    return impulses._replace(ends=(pepper, salt), whole_pixels=bool(is_whole), hot=hot), mended
