"""Splitting a picture into two regions."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._estimate.edges import edge_weight
from .._estimate.levels import Levels, tidy
from .._estimate.noise import estimate_noise
from .._estimate.regions import (
    Colours,
    blurred_points,
    first_split,
    fitted_colours,
    is_one_heap,
    is_only_noise,
    joined,
    places_of,
)
from .._pipeline.checkpoint import Call
from .._pipeline.front import task
from .._pipeline.options import Options, RunKeywords, TaskKeywords
from .._pipeline.picture import Lazy, Picture, as_picture, as_plane
from .._pipeline.plan import Accuracy, Form, Plan, Solve
from .._pipeline.regulariser import Regulariser
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from ..model import arrays
from ..model.arrays import Array
from ..model.data_terms import L2
from ..model.energies import Energy
from ..model.errors import InputError, warn_caller
from ..model.problem import checked_weight

#: How often the colours are estimated.
_ROUNDS = 3
#: For the solves between those, and for the last.
_ROUGH, _FINAL = Accuracy(0.1, 4, is_local=True), Accuracy(0.015, is_local=True)
_MOST_POINTS, _FEWEST_TO_JUDGE = 40_000, 200


@dataclass(frozen=True)
class _Marked(Picture):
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

    def membership(self, window: _Marked, solve: Solve, need: Accuracy) -> Array:
        """The picture along the line from one colour to the other, regularised."""
        values, used = window.values(self.levels), ~window.spared(self.levels).all(axis=2)
        ground, contrast = self.colours.at(*places_of(values.shape, window.origin, self.shape))
        along = ((values - ground) * contrast).sum(axis=-1) / np.maximum(
            np.square(contrast).sum(axis=-1), 1e-12
        )
        weight = window.weight
        if self.edges:
            at_edges = edge_weight(along[..., None], 0.25 / self.edges, 1 + self.noise)
            weight = at_edges if weight is None else weight * at_edges
        lower = 0 if window.inside is None else window.inside
        upper = 1 if window.outside is None else 1 - window.outside
        data = L2(along, self.lam if used.all() else self.lam * used)
        return solve(self.regulariser.problem(data, weight, (lower, upper)), need)


def _seeded_side(bright: Array, samples: list[_Marked], used: Array) -> Array:
    """The side that the seeds call inside, or else the brighter."""
    votes = 0.0
    for sign, marks in [(1, [s.inside for s in samples]), (-1, [s.outside for s in samples])]:
        if given := [each for each in marks if each is not None]:
            marked = bright[joined(given)[used]]
            votes += sign * (marked.mean() - 0.5) if marked.size else 0
    return ~bright if votes < 0 else bright


def _doubt(reason: str) -> None:
    warn_caller(f"{reason}; if there is an object, mark some of it as inside")


def _plan(
    survey: Survey[_Marked],
    options: Options,
    solve: Solve,
    lam: float | None,
    edges: float,
    soft: bool,
    even_light: bool,
) -> Plan[_Marked]:
    levels, samples = survey.levels, survey.samples
    noise, windows = estimate_noise(survey.windows()), [s.values(levels) for s in samples]
    used = ~joined([s.spared(levels) for s in samples]).all(axis=1)
    used |= used.sum() < 2
    grids = [places_of(s.pixels.shape, s.origin, survey.shape) for s in samples]
    places = joined([np.dstack(np.meshgrid(*grid, indexing="ij")) for grid in grids])[used]
    values, blurred = joined(windows)[used], blurred_points(windows, noise.blotches[0])[used]
    bright, is_even = first_split(blurred, places, not even_light)
    inside = _seeded_side(bright, samples, used)
    if samples[0].inside is None and bright.any() and len(values) >= _FEWEST_TO_JUDGE:
        if all(
            is_only_noise([w @ axis for w in windows], sigma)
            for axis, sigma in zip(noise.axes.T, noise.blotches, strict=True)
        ):
            _doubt("the picture is noise alone, so nothing is inside")
            inside = np.zeros_like(inside)
        elif is_even and is_one_heap(blurred, bright):
            _doubt(
                "the picture's values do not fall into two groups, so the regions may mean nothing"
            )
    regulariser = Regulariser.choose(options, "tsc", 4.0)
    regions = _TwoRegions(
        levels, survey.shape, regulariser, edges, Colours(values[:1], 0 * values[:1])
    )
    for done in range(_ROUNDS):
        if inside.all() or not inside.any():
            break
        every = 1 if is_even else len(values) // _MOST_POINTS | 1
        colours = fitted_colours(values[::every], places[::every], inside[::every], is_even)
        size = max(float(np.linalg.norm(colours.contrast[0])), 1e-12)
        sigma = float(np.linalg.norm(colours.contrast[0] @ noise.axes * noise.blotches)) / size
        relative = tidy(min(3.0, sigma / size))
        chosen = tidy(3 / max(relative, 0.1) ** 1.2) if lam is None else lam
        regions = replace(regions, colours=colours, noise=relative, lam=chosen)
        # With little noise, the first split is as good as a solve's.
        if done == _ROUNDS - 1 or relative < 0.15:
            break
        rough = replace(
            regions, regulariser=regulariser.rough() if options.settles else regulariser
        )
        inside = joined([rough.membership(s, solve, _ROUGH) > 0.5 for s in samples])[used]

    def restore(window: _Marked, solve: Solve) -> Array:
        membership = regions.membership(window, solve, _FINAL)[..., None]
        membership = np.where(window.absent.all(axis=2, keepdims=True), np.nan, membership)
        return membership.astype(np.float32) if soft else membership > 0.5

    outside_mean = regions.colours.ground[0] * levels.contrast + levels.black
    inside_mean = outside_mean + regions.colours.contrast[0] * levels.contrast
    return Plan(
        regulariser,
        restore,
        margin=math.ceil(10 + 2 * regulariser.alpha + min(48, 8 / max(regions.lam, 1e-9))),
        settings={"lam": regions.lam, "edges": edges},
        findings={
            "outside_mean": outside_mean.tolist(),
            "inside_mean": inside_mean.tolist(),
            "even_light": regions.colours.is_even,
            **noise.findings(levels),
        },
    )


class _Keywords(TaskKeywords, total=False):
    inside: ArrayLike | None
    outside: ArrayLike | None
    edges: float
    weight: ArrayLike | None
    lam: float | None
    soft: bool
    even_light: bool


@overload
def segment(image: Lazy, channel_axis: int | None = ..., **keywords: Unpack[_Keywords]) -> Lazy: ...
@overload
def segment(
    image: ArrayLike,
    channel_axis: int | None = ...,
    *,
    full_output: Literal[False] = ...,
    **keywords: Unpack[_Keywords],
) -> Array: ...
@overload
def segment(
    image: ArrayLike,
    channel_axis: int | None = ...,
    *,
    full_output: Literal[True],
    **keywords: Unpack[_Keywords],
) -> tuple[Array, Report]: ...
@overload
def segment(
    image: ArrayLike,
    channel_axis: int | None = ...,
    *,
    full_output: bool,
    **keywords: Unpack[_Keywords],
) -> Array | tuple[Array, Report]: ...
@task
def segment(
    image: ArrayLike,
    channel_axis: int | None = None,
    *,
    inside: ArrayLike | None = None,
    outside: ArrayLike | None = None,
    edges: float = 0.0,
    weight: ArrayLike | None = None,
    lam: float | None = None,
    soft: bool = False,
    even_light: bool = False,
    energy: str | Energy | None = None,
    alpha: float | None = None,
    n_theta: int | None = None,
    full_output: bool = False,
    **options: Unpack[RunKeywords],
) -> Result:
    """Split a picture into two regions of different mean colour, with a smooth outline.

    With the two means scaled to 0 and 1, this minimises ``F(u) + lam/2 ‖u - image‖²`` on
    ``0 <= u <= 1`` and thresholds at 1/2. The means are estimated by alternating with that.

    Parameters
    ----------
    image : array
        2-D, or 3-D with ``channel_axis``; of any real dtype and range; NumPy or Dask.
    channel_axis : int, optional
    inside, outside : array, optional
        Seed marks: true where a pixel must be in that region.
    edges : float
        How much cheaper an outline is along the picture's own edges. 0 is off, and 1 is strong.
    weight : array, optional
        Your own positive cost of an outline at each pixel.
    lam : float, optional
        Larger stays closer to the input. It is per pixel of length: about 1 to 20.
    soft : bool
        Return ``u`` itself, in float32. ``save_outline`` takes it.
    even_light : bool
        Keep one colour for each region. By default they may vary smoothly over the picture, if
        that explains it much better.
    {shared}

    Returns
    -------
    array of bool
        True inside: the brighter region, unless the seeds say otherwise. False where the
        image is NaN, and everywhere if it is noise alone, which is warned of.

    Examples
    --------
    >>> import numpy as np, trvcvx
    >>> ring = np.abs(np.hypot(*np.mgrid[-24:24, -24:24]) - 15) < 2
    >>> noisy = ring + np.random.default_rng(0).normal(0, 0.5, ring.shape)
    >>> bool(np.mean(trvcvx.segment(noisy) == ring) > 0.96)
    True
    """
    settings = Options.parse(
        energy=energy, alpha=alpha, n_theta=n_theta, full_output=full_output, **options
    )
    given = as_picture(image, channel_axis)
    pixels = given.pixels
    inside, outside = (
        None if marks is None else as_plane(name, marks, pixels.shape).astype(bool)
        for name, marks in [("inside", inside), ("outside", outside)]
    )
    if inside is not None and outside is not None and (inside & outside).any():
        raise InputError("some pixels are marked both inside and outside; remove one of the marks")
    picture = _Marked(
        pixels,
        blank=given.blank,
        is_masked=given.is_masked,
        inside=inside,
        outside=outside,
        weight=checked_weight(weight, pixels.shape[:2]),
    )
    planner = partial(
        _plan,
        lam=arrays.optional_number("lam", lam),
        edges=arrays.number("edges", edges),
        soft=bool(soft),
        even_light=bool(even_light),
    )
    call, form = (
        Call("_choose_segmentation", planner.keywords | {"even_light": even_light or None}),
        Form(np.float32 if soft else bool, is_plane=True),
    )
    return run_task(planner, picture, settings, call, form=form)
