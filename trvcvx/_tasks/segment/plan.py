"""The two regions' colours, and the solve that tells them apart."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._estimate.edges import edge_weight
from ..._estimate.levels import Levels, rounded
from ..._estimate.noise import Noise, estimate_noise
from ..._estimate.regions import (
    Colours,
    blurred_points,
    first_split,
    fitted_colours,
    is_only_noise,
    is_unimodal,
    joined,
    places_of,
)
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture
from ..._pipeline.plan import Accuracy, Plan, Solve
from ..._pipeline.regulariser import Regulariser
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.data_terms import L2
from ...model.errors import warn_caller

_MOST_POINTS, _FEWEST_TO_JUDGE = 40_000, 200


class tuning(Tuning):
    """How hard to smooth. Noise is in units of the regions' contrast."""

    alpha = 4.0
    rounds = 3  # how often the colours are estimated
    # lam at a noise of 1, the power of the noise by which it falls, and the noise's limits there.
    lam = 3
    noise_power = 1.2
    noise_limits = (0.1, 3.0)
    slight_noise = 0.15  # below this, the first split is as good as a solve's
    half_slope = 0.25  # at which an outline costs half as much, with edges=1
    drift = 0.015
    # For the solves between estimates of the colours.
    rough_drift = 0.1
    rough_slack = 4


@dataclass(frozen=True)
class Marked(Picture):
    """With the seeds, and the cost of an outline at each pixel."""

    inside: Array | None = None
    outside: Array | None = None
    weight: Array | None = None


@dataclass(frozen=True)
class _TwoRegions:
    levels: Levels
    shape: tuple[int, ...]
    regulariser: Regulariser
    edges: float
    colours: Colours
    #: The noise, with the two regions' colours 1 apart.
    noise: float = 0.0
    lam: float = 1.0

    def membership(self, window: Marked, solve: Solve, need: Accuracy) -> Array:
        """The picture along the line from one colour to the other, regularised."""
        values = window.values(self.levels)
        used = window.used(self.levels)
        ground, contrast = self.colours.at(*places_of(values.shape, window.origin, self.shape))
        along = ((values - ground) * contrast).sum(axis=-1) / np.maximum(
            np.square(contrast).sum(axis=-1), 1e-12
        )
        weight = window.weight
        if self.edges:
            at_edges = edge_weight(along[..., None], tuning.half_slope / self.edges, 1 + self.noise)
            weight = at_edges if weight is None else weight * at_edges
        lower = 0 if window.inside is None else window.inside
        upper = 1 if window.outside is None else 1 - window.outside
        data = L2(along, self.lam if used.all() else self.lam * used)
        return solve(self.regulariser.problem(data, weight, (lower, upper)), need)

    def findings(self) -> dict[str, object]:
        """For the report, in the picture's own units."""
        outside = self.colours.ground[0] * self.levels.contrast + self.levels.black
        inside = outside + self.colours.contrast[0] * self.levels.contrast
        means = {"outside_mean": outside.tolist(), "inside_mean": inside.tolist()}
        return {**means, "even_light": self.colours.is_even}


class _Points(NamedTuple):
    """The samples' usable pixels, in one row."""

    samples: list[Marked]
    used: Array
    places: Array
    values: Array

    @classmethod
    def of(cls, survey: Survey[Marked], windows: list[Array]) -> "_Points":
        samples = survey.samples
        used = joined([s.used(survey.levels) for s in samples])
        used |= used.sum() < 2
        grids = [places_of(s.pixels.shape, s.origin, survey.shape) for s in samples]
        places = joined([np.dstack(np.meshgrid(*grid, indexing="ij")) for grid in grids])
        return cls(samples, used, places[used], joined(windows)[used])

    def seeded_side(self, bright: Array) -> Array:
        """The side that the seeds call inside, or else the brighter."""
        votes = 0.0
        for sign, name in [(1, "inside"), (-1, "outside")]:
            if getattr(self.samples[0], name) is not None:
                marked = bright[joined([getattr(s, name) for s in self.samples])[self.used]]
                votes += sign * (marked.mean() - 0.5) if marked.size else 0
        return ~bright if votes < 0 else bright


def _doubt(reason: str) -> None:
    warn_caller(f"{reason}; if there is an object, mark some of it as inside")


def _first_guess(
    points: _Points, windows: list[Array], noise: Noise, even_light: bool
) -> tuple[Array, bool]:
    """Which points are inside, and whether the light is even."""
    blurred = blurred_points(windows, noise.low_frequency[0])[points.used]
    bright, is_even = first_split(blurred, points.places, not even_light)
    if points.samples[0].inside is None and bright.any() and len(blurred) >= _FEWEST_TO_JUDGE:
        axes = zip(noise.axes.T, noise.low_frequency, strict=True)
        if all(is_only_noise([w @ axis for w in windows], sigma) for axis, sigma in axes):
            _doubt("the picture is noise alone, so nothing is inside")
            return np.zeros_like(bright), is_even
        if is_even and is_unimodal(blurred, bright):
            _doubt(
                "the picture's values do not fall into two groups, so the regions may mean nothing"
            )
    return points.seeded_side(bright), is_even


def _refitted(
    regions: _TwoRegions, points: _Points, inside: Array, is_even: bool, noise: Noise
) -> _TwoRegions:
    """With the colours of this split, and the noise and lam that follow from them."""
    some = slice(None, None, 1 if is_even else len(inside) // _MOST_POINTS | 1)
    colours = fitted_colours(points.values[some], points.places[some], inside[some], is_even)
    size = max(float(np.linalg.norm(colours.contrast[0])), 1e-12)
    sigma = float(np.linalg.norm(colours.contrast[0] @ noise.axes * noise.low_frequency)) / size
    least, most = tuning.noise_limits
    relative = rounded(min(most, sigma / size))
    lam = rounded(tuning.lam / max(relative, least) ** tuning.noise_power)
    return replace(regions, colours=colours, noise=relative, lam=lam)


def plan_segmentation(
    survey: Survey[Marked],
    options: Options,
    solve: Solve,
    lam: float | None,
    edges: float,
    soft: bool,
    even_light: bool,
) -> Plan[Marked]:
    """Alternate between the regions and their colours, on the samples."""
    levels = survey.levels
    noise = estimate_noise(survey.windows())
    windows = [sample.values(levels) for sample in survey.samples]
    points = _Points.of(survey, windows)
    inside, is_even = _first_guess(points, windows, noise, even_light)
    regulariser = Regulariser.choose(options, "tsc", tuning.alpha)
    one_colour = Colours(points.values[:1], 0 * points.values[:1])
    regions = _TwoRegions(levels, survey.shape, regulariser, edges, one_colour)
    for left in reversed(range(tuning.rounds)):
        if inside.all() or not inside.any():
            break
        regions = _refitted(regions, points, inside, is_even, noise)
        regions = regions if lam is None else replace(regions, lam=lam)
        if not left or regions.noise < tuning.slight_noise:
            break
        rough = replace(regions, regulariser=regulariser.rough()) if options.settles else regions
        need = Accuracy(tuning.rough_drift, tuning.rough_slack, is_local=True)
        inside = joined([rough.membership(s, solve, need) > 0.5 for s in points.samples])[
            points.used
        ]

    def restore(window: Marked, solve: Solve) -> Array:
        membership = regions.membership(window, solve, Accuracy(tuning.drift, is_local=True))
        membership = np.where(window.unusable().all(axis=2), np.nan, membership)[..., None]
        return membership.astype(np.float32) if soft else membership > 0.5

    margin = regulariser.margin(10, 8 / max(regions.lam, 1e-9))
    settings = {"lam": regions.lam, "edges": edges}
    findings = regions.findings() | noise.findings(levels)
    return Plan(regulariser, restore, margin, settings=settings, findings=findings)
