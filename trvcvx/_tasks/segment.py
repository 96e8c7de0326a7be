"""Splitting a picture into two regions."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .._estimate.colour import principal_axes
from .._estimate.edges import edge_weight
from .._estimate.levels import Levels, tidy
from .._estimate.noise import channel_noise
from .._estimate.regions import first_split, joined
from .._pipeline.checkpoint import Call
from .._pipeline.options import Options, RunKeywords, TaskKeywords, documented
from .._pipeline.picture import Lazy, Picture, as_plane, channels_last
from .._pipeline.plan import Form, Plan, Solve
from .._pipeline.regulariser import Regulariser
from .._pipeline.report import Report
from .._pipeline.stages import Result, run_task
from .._pipeline.survey import Survey
from ..model import arrays
from ..model.arrays import Array
from ..model.data_terms import L2
from ..model.energies import Energy
from ..model.errors import InputError
from ..model.problem import checked_weight

_ROUNDS = 3


@dataclass(frozen=True)
class _Marked(Picture):
    inside: Array | None = None
    outside: Array | None = None
    weight: Array | None = None


@dataclass(frozen=True)
class _TwoRegions:
    levels: Levels
    regulariser: Regulariser
    edges: float
    #: The mean colours outside and inside.
    colours: Array
    #: The noise, with the two regions' colours 1 apart.
    noise: float = 0.0
    lam: float = 1.0

    def membership(self, window: _Marked, solve: Solve, slack: float = 1.0) -> Array:
        """The picture along the line from one colour to the other, regularised."""
        outside, inside = self.colours
        values = self.levels.normalised(window.pixels)
        along = (
            (values - outside) @ (inside - outside) / max(np.sum((inside - outside) ** 2), 1e-12)
        )
        weight = window.weight
        if self.edges:
            at_edges = edge_weight(along[..., None], 0.25 / self.edges, 1 + self.noise)
            weight = at_edges if weight is None else weight * at_edges
        lower = 0 if window.inside is None else window.inside
        upper = 1 if window.outside is None else 1 - window.outside
        return solve(self.regulariser.problem(L2(along, self.lam), weight, (lower, upper)), slack)


def _seeded_side(bright: Array, samples: list[_Marked]) -> Array:
    """The side that the seeds call inside, or else the brighter."""
    votes = 0.0
    for sign, marks in [(1, [s.inside for s in samples]), (-1, [s.outside for s in samples])]:
        if given := [each for each in marks if each is not None]:
            marked = bright[joined(given)]
            votes += sign * (marked.mean() - 0.5) if marked.size else 0
    return ~bright if votes < 0 else bright


def _plan(
    survey: Survey[_Marked],
    options: Options,
    solve: Solve,
    lam: float | None,
    edges: float,
    soft: bool,
) -> Plan[_Marked]:
    levels, windows = survey.levels, survey.windows()
    axis = principal_axes([ndimage.gaussian_filter(w, (1.5, 1.5, 0)) for w in windows])[:, :1]
    axis = axis if axis.sum() >= 0 else -axis
    sigma, values = float(channel_noise(windows, axis)[0]), joined(windows)
    inside = _seeded_side(first_split([w @ axis[:, 0] for w in windows], sigma), survey.samples)
    regulariser = Regulariser.choose(options, "tsc", 4.0)
    regions = _TwoRegions(levels, regulariser, edges, np.stack([values[0]] * 2))
    for done in range(_ROUNDS):
        if inside.all() or not inside.any():
            break
        colours = np.stack([values[~inside].mean(axis=0), values[inside].mean(axis=0)])
        noise = tidy(min(3.0, sigma / max(float(np.linalg.norm(colours[1] - colours[0])), 1e-12)))
        chosen = tidy(3 / max(noise, 0.1) ** 1.2) if lam is None else lam
        regions = replace(regions, colours=colours, noise=noise, lam=chosen)
        if done < _ROUNDS - 1:
            inside = joined([regions.membership(s, solve, 4) > 0.5 for s in survey.samples])

    def restore(window: _Marked, solve: Solve) -> Array:
        membership = regions.membership(window, solve)[..., None]
        return membership.astype(np.float32) if soft else membership > 0.5

    outside_mean, inside_mean = (regions.colours * levels.contrast + levels.low.min()).tolist()
    return Plan(
        regulariser,
        restore,
        margin=math.ceil(10 + 2 * regulariser.alpha + min(48, 8 / max(regions.lam, 1e-9))),
        settings={"lam": regions.lam, "edges": edges},
        findings={"outside_mean": outside_mean, "inside_mean": inside_mean},
    )


class _Keywords(TaskKeywords, total=False):
    inside: ArrayLike | None
    outside: ArrayLike | None
    edges: float
    weight: ArrayLike | None
    lam: float | None
    soft: bool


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
@documented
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
    {shared}

    Returns
    -------
    array of bool
        True inside: the brighter region, unless the seeds say otherwise.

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
    pixels = channels_last(image, channel_axis)
    inside, outside = (
        None if marks is None else as_plane(name, marks, pixels.shape).astype(bool)
        for name, marks in [("inside", inside), ("outside", outside)]
    )
    if inside is not None and outside is not None and (inside & outside).any():
        raise InputError("some pixels are marked both inside and outside; remove one of the marks")
    picture = _Marked(
        pixels, inside=inside, outside=outside, weight=checked_weight(weight, pixels.shape[:2])
    )
    planner = partial(
        _plan,
        lam=arrays.optional_number("lam", lam),
        edges=arrays.number("edges", edges),
        soft=bool(soft),
    )
    call, form = (
        Call("_choose_segmentation", planner.keywords),
        Form(np.float32 if soft else bool, is_plane=True),
    )
    return run_task(planner, picture, settings, call, form=form)
