"""The two regions' colours, and the solve that tells them apart."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..._estimate.edges import edge_weight
from ..._estimate.levels import Levels, rounded
from ..._estimate.noise import Noise, estimate_noise
from ..._estimate.regions.choice import Chooser
from ..._estimate.regions.colours import Colours
from ..._estimate.regions.points import Points, View, joined, places_of, some_of
from ..._estimate.regions.splits import Split, Splitter, fitted_colours, texture
from ..._estimate.repeats import is_enlarged, unrepeated
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Accuracy, Plan, Solve
from ..._pipeline.regulariser import Regulariser
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.data_terms import L2
from ...model.errors import warn_caller
from .doubts import doubt_in_noise, doubt_strokes

#: A coarser step between values is that of a drawing's few colours, and not rounding.
_COARSEST_STEP = 1 / 32


class tuning(Tuning):
    """How hard to smooth. Noise is in units of the regions' contrast."""

    alpha = 4.0
    rounds = 3  # how often the regions may be found again from their colours
    steady = 0.02  # they are not, once their contrast has changed by less than this share
    most_growth = 2  # or once the objects have grown to this multiple of their first area
    # lam at a noise of 1, the power of the noise by which it falls, and the noise's limits there.
    lam = 3
    noise_power = 1.3
    noise_limits = (0.002, 3.0)
    slight_noise = 0.15  # below this, a threshold finds the regions as well as a solve
    overshoot = 0.5  # a value counts for no more than if it lay this far beyond a region's colour
    # By the noise: how far short of a stroke's peak a pixel still shows its colour, and how far the
    # threshold leans from the objects, so that no noise or tie breaks their half-covered strokes.
    noises = (0.005, 0.02, 0.2, 0.7)
    slacks = (0.005, 0.31, 0.31, 1.5)
    leans = (0.003, 0.032, 0.032, 0.032)
    peak_blur = 0.7  # in pixels, under which that peak is looked for if the noise is not slight
    bolder = 2.0  # in contrasts from the threshold, beyond which a point is of a third colour
    half_slope = 0.25  # at which an outline costs half as much, with edges=1
    drift = 0.015
    # For the solves between estimates of the colours.
    rough_drift = 0.1
    rough_slack = 4
    # A pixel depends on those within this many, or this many over lam.
    margin = 10
    margin_by_lam = 8


@dataclass(frozen=True)
class Marked(Picture):
    """With the seeds, and the cost of an outline at each pixel."""

    inside: Array | None = None
    outside: Array | None = None
    weight: Array | None = None
    has_objects: ClassVar[bool] = True


@dataclass(frozen=True)
class _TwoRegions:
    #: The whole range, which tells the outliers, and the typical one, which is the colours' unit.
    levels: Levels
    typical: Levels
    shape: tuple[int, ...]
    regulariser: Regulariser
    edges: float
    colours: Colours
    #: The noise, with the two regions' colours 1 apart.
    noise: float = 0.0
    lam: float = 1.0
    #: 1 if the inside is the smaller region, and -1 if the outside is.
    smaller: int = 0
    view: View = np.asarray

    def membership(self, window: Marked, solve: Solve, need: Accuracy) -> Array:
        """The picture along the line from one colour to the other, regularised."""
        values = self.view(_values(window, self.levels, self.typical))
        along = self.colours.along(values, *places_of(values.shape, window.origin, self.shape))
        lean = self.smaller * np.interp(self.noise, tuning.noises, tuning.leans)
        along = np.clip(along + lean, -tuning.overshoot, 1 + tuning.overshoot)
        weight = window.weight
        if self.edges:
            at_edges = edge_weight(along[..., None], tuning.half_slope / self.edges, 1 + self.noise)
            weight = at_edges if weight is None else weight * at_edges
        lower = 0 if window.inside is None else window.inside
        upper = 1 if window.outside is None else 1 - window.outside
        used = window.used(self.levels)
        data = L2(along, self.lam if used.all() else self.lam * used)
        return solve(self.regulariser.problem(data, weight, (lower, upper)), need)

    def coloured(
        self, colours: Colours, noise: Noise, scatter: float, lam: float | None
    ) -> "_TwoRegions":
        """With these colours, and the lam for the noise, or for the regions' scatter if more."""
        least, most = tuning.noise_limits
        relative = rounded(min(most, max(_sigma(colours, noise), scatter)))
        if lam is None:
            lam = rounded(tuning.lam / max(relative, least) ** tuning.noise_power)
        return replace(self, colours=colours, noise=relative, lam=lam)

    def findings(self) -> dict[str, object]:
        """For the report, in the picture's own units."""
        ground = np.broadcast_to(self.colours.ground[0], self.typical.low.shape)
        outside = ground * self.typical.contrast + self.typical.black
        inside = outside + self.colours.contrast[0] * self.typical.contrast
        means = {"outside_mean": outside.tolist(), "inside_mean": inside.tolist()}
        return {**means, "even_light": self.colours.is_even}


def _values(window: Picture, levels: Levels, typical: Levels) -> Array:
    """In units of the typical range, with a smooth fill where they are unusable."""
    if levels.has_outliers:
        window = replace(window, nodata=window.unusable(levels))
    return window.values(Levels(typical.low, typical.high))


def _points(survey: Survey[Marked]) -> Points:
    """Those of the samples, and then those of whatever stands out between them."""
    squares = [
        Picture(s.pixels, nodata=np.isnan(s.pixels), origin=s.origin) for s in survey.standouts
    ]
    pictures = [*survey.samples, *squares]
    windows = [
        np.where(
            p.used(survey.levels)[..., None], _values(p, survey.levels, survey.typical), np.nan
        )
        for p in pictures
    ]
    return Points.of(windows, [picture.origin for picture in pictures], survey.shape)


def _seeds(samples: list[Marked], points: Points) -> Array:
    seeds = np.zeros(len(points.used), int)
    for sign, marks in [(1, [s.inside for s in samples]), (-1, [s.outside for s in samples])]:
        if given := [each for each in marks if each is not None]:
            seeds[np.flatnonzero(joined(given))] = sign
    return np.asarray(seeds * points.used)


def _noise_in(windows: list[Array]) -> tuple[Noise, Noise]:
    """That of a pixel, and what smoothing must overcome, which is more if pixels were repeated."""
    own = [w[unrepeated(w)[0]] for w in windows] if is_enlarged(windows) else windows
    noise = estimate_noise(own)
    factor = np.sqrt(sum(w.size for w in windows) / sum(w.size for w in own))
    return noise, replace(noise, spectra=factor * noise.spectra)


def _sigma(colours: Colours, noise: Noise) -> float:
    """The noise, in units of the regions' contrast."""
    return float(np.linalg.norm(colours.axis @ noise.axes * noise.low_frequency))


def _first_split(
    samples: list[Marked], points: Points, noise: Noise, even_light: bool
) -> tuple[Split, Array] | None:
    """The split and the points that are inside, or None if none is. It warns of any doubt."""
    step = noise.step if noise.step < _COARSEST_STEP else 0
    splitter = Splitter(points, noise.low_frequency[0], step, even_light)
    # The estimate errs low, for denoising. Here that would make plain noise look like objects.
    deviations = np.maximum(noise.low_frequency, np.minimum(noise.white, noise.limits[1]))
    chooser = Chooser(splitter, noise.axes, deviations, _seeds(samples, points))
    split, is_only_noise, has_rival = chooser()
    if split is None:
        return None
    remedy = "if there is an object, mark some of it as inside"
    if samples[0].inside is None and is_only_noise:
        warn_caller(f"the picture is noise alone, so nothing is inside; {remedy}")
        return None
    if samples[0].inside is None and split.is_unimodal:
        warn_caller(
            "the picture's values do not fall into two groups, so the regions may mean nothing; "
            + remedy
        )
    elif has_rival and not (chooser.seeds.min() < 0 < chooser.seeds.max()):
        warn_caller(
            "the picture has a third colour, and could be split in another way; "
            "to choose, mark some pixels as inside and some as outside"
        )
    return split, split.bright == (chooser.agreement(split) >= 0)


def _rough_membership(
    regions: _TwoRegions,
    samples: list[Marked],
    points: Points,
    inside: Array,
    options: Options,
    solve: Solve,
) -> Array:
    """Of each point, by the present colours. Those ``inside`` were found by the last ones."""
    if regions.noise < tuning.slight_noise:
        return regions.colours.along_all(points, points.values)
    if options.settles:
        regions = replace(regions, regulariser=regions.regulariser.rough())
    need = Accuracy(tuning.rough_drift, tuning.rough_slack, is_local=True)
    solved = joined([regions.membership(sample, solve, need) for sample in samples])
    # The squares that stand out are not solved, and stay as they were.
    return np.concatenate([solved, inside[len(solved) :]])


def _unmixed(regions: _TwoRegions, points: Points, inside: Array, among: Array) -> Array:
    """The points that show either region's colour truly."""
    is_noisy = regions.noise >= tuning.slight_noise
    values = points.blurred(tuning.peak_blur * is_noisy, points.used)
    along = regions.colours.along_all(points, values)
    slack = float(np.interp(regions.noise, tuning.noises, tuning.slacks))
    sides = ~inside & among, inside & among
    if all(side.any() for side in sides):
        # A few far bolder points, such as a scale bar's, would draw their region's mean along.
        low, high = (np.median(along[some_of(side)]) for side in sides)
        among = among & (np.abs(along - (low + high) / 2) < tuning.bolder * (high - low))
    pure = points.unmixed(along, inside & among, slack)
    return np.asarray(pure | points.unmixed(-along, ~inside & among, slack))


def plan_segmentation(
    survey: Survey[Marked],
    options: Options,
    solve: Solve,
    lam: float | None,
    edges: float,
    soft: bool,
    even_light: bool,
) -> Plan[Marked]:
    """Choose a split, then alternate between the regions and their colours, on the samples."""
    windows = survey.contents(survey.typical)
    measured, noise = _noise_in(windows)
    points = _points(survey)
    regulariser = Regulariser.choose(options, "tsc", tuning.alpha)
    one_colour = Colours(
        points.values[points.used.argmax()][None], 0 * points.values[:1], 0 * points.values[0]
    )
    regions = _TwoRegions(
        survey.levels, survey.typical, survey.shape, regulariser, edges, one_colour
    )
    if first := _first_split(survey.samples, points, noise, even_light):
        split, inside = first
        pure, rough = split.among, 1.0 * inside
        regions = replace(regions, smaller=1 if inside[pure].mean() < 0.5 else -1, view=split.view)
        if split.view is not np.asarray:
            points = points.viewed(split.view)
            noise = _noise_in(list(map(split.view, windows)))[1]
        for turn in range(tuning.rounds + 1):
            if turn:
                rough = _rough_membership(regions, survey.samples, points, inside, options, solve)
                inside = rough > 0.5
                pure = _unmixed(regions, points, inside, split.among)
            if inside[pure].all() or not inside[pure].any():
                break
            # From a few objects on a rough ground, the rounds would slide into halving the ground.
            objects = inside[split.among] == (regions.smaller > 0)
            if objects.sum() > tuning.most_growth * split.objects[split.among].sum():
                break
            colours = fitted_colours(points, points.values, inside, pure, split.colours.degree)
            if not colours.is_even:
                colours = colours._replace(span=points.span(split.among))
            scatter = texture(points, colours, inside, split.among)
            change = abs(regions.colours.distance / colours.distance - 1)
            regions = regions.coloured(colours, noise, scatter, lam)
            if change < tuning.steady:
                break
        are_inside = regions.smaller > 0
        rough = rough if are_inside else 1 - rough
        is_noisy = _sigma(regions.colours, noise) >= tuning.slight_noise
        if is_noisy and not split.is_unimodal:
            doubt_in_noise(points, rough, split.among, noise.is_white)
        elif not is_noisy and not soft:
            along = regions.colours.along_all(points, points.values)
            doubt_strokes(points, along if are_inside else 1 - along, rough > 0.5, are_inside)

    def restore(window: Marked, solve: Solve) -> Array:
        membership = regions.membership(window, solve, Accuracy(tuning.drift, is_local=True))
        membership = np.where(window.unusable().all(axis=2), np.nan, membership)[..., None]
        return membership.astype(np.float32) if soft else membership > 0.5

    margin = regulariser.margin(tuning.margin, tuning.margin_by_lam / max(regions.lam, 1e-9))
    settings = {"lam": regions.lam, "edges": edges}
    findings = regions.findings() | measured.findings(survey.typical)
    return Plan(regulariser, restore, margin, settings=settings, findings=findings)
