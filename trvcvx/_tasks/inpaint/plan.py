"""The fill, and how far round its holes it looks."""

import math
import time
from itertools import product

import numpy as np

from ..._estimate.colour import principal_axes
from ..._estimate.holes import are_contour_lines, known_steps, smoothness
from ..._estimate.levels import rounded
from ..._pipeline.cutting import depths_to_fill
from ..._pipeline.options import Options
from ..._pipeline.picture import Picture, in_any_channel
from ..._pipeline.plan import Plan, Solve, Sparse
from ..._pipeline.survey import Survey
from ..._tuning import Tuning
from ...model.arrays import Array
from ...model.errors import ConvergenceWarning, warn_caller
from ..shared.filling import Filler, regulariser_for_gaps
from ..shared.layers import along, ordinary, without_excess
from .fills import Fills, Scale
from .polish import with_polish, with_surfaces
from .rehearsal import Rehearsal
from .wide import Marks, add_texture, narrow_depths, wide_holes, with_structure

_OFFSETS = (0, 3)


class tuning(Tuning):
    """How far a fill looks."""

    # The less is known, the further one must look: this many α, and more for the share unknown.
    least_reach = 1.25
    reach_by_share = 8
    most_share = 0.3
    least_margin = 6
    sparse = 0.6  # with more than this share unknown, the known pixels are points and lines
    #: On a less smooth picture, a plate that wins the rehearsal loses once both are polished.
    smooth = 0.85
    slight_excess = 3  # in typical ranges; less is filled as the ordinary layer is, unrehearsed
    #: A depth map's surfaces are no steeper than this many times this quantile of its steps.
    steep_factor = 2
    steep_quantile = 0.9


def _excess_planes(survey: Survey[Picture], scale: Scale) -> list[Array]:
    """The samples' excess, with a range of about 1. There are none if they have no excess."""
    planes = []
    for sample in survey.samples:
        values, unusable = scale.read(sample)
        planes.append(np.where(unusable, np.nan, values - ordinary(values)).mean(axis=2))
    largest = max((np.abs(np.nan_to_num(plane)).max() for plane in planes), default=0)
    if not largest:
        return []
    # Bright objects are few, so each is rehearsed on at several offsets.
    return [plane[y:, x:] / largest for plane in planes for y, x in product(_OFFSETS, repeat=2)]


def _rehearsed(
    fills: Fills, planes: list[Array], survey: Survey[Picture], rehearsal: Rehearsal
) -> tuple[Fills, dict[str, object]]:
    """With the plate for each layer in which it wins, and what was found of the ordinary layer."""
    findings: dict[str, object] = {}
    if survey.unknown_share <= tuning.sparse:
        lag = max(1, round(survey.gap))
        power = max(smoothness(each[..., None], np.isfinite(each), lag) for each in planes)
        findings["smoothness"] = rounded(power)
        verdict = rehearsal.hiding_squares(planes) if power >= tuning.smooth else None
    elif are_contour_lines(planes):
        # The model makes no new levels, so it would leave terraces. Lines have no fine detail.
        plate = fills.filler._replace(by_plate=True, roughness=0)
        return Fills(fills.scale, plate, None), {"contour_lines": True, "rehearsal": None}
    else:
        verdict = rehearsal.hiding_points(planes)
    findings["rehearsal"] = verdict and verdict.findings(fills.scale.typical.contrast)
    filler = fills.filler._replace(by_plate=bool(verdict and verdict.is_for_plate))
    excess_filler = fills.excess_filler
    if fills.scale.largest_excess < tuning.slight_excess:
        excess_filler = None if filler.by_plate else excess_filler
    elif excess_filler and (excess := _excess_planes(survey, fills.scale)):
        of_excess = rehearsal.hiding_squares(excess)
        # An excess has few objects to rehearse on, so in a near tie it follows the other layer.
        if of_excess and filler.by_plate and not of_excess.is_for_model:
            excess_filler = None  # A plate is linear, so two of them are one.
        elif of_excess and of_excess.is_for_plate:
            excess_filler = filler._replace(by_plate=True)
    return Fills(fills.scale, filler, excess_filler), findings


def _takes_wide_holes_apart(survey: Survey[Picture], options: Options) -> bool:
    """A user who chooses the model or its accuracy gets that model, at full size."""
    chosen = (options.energy, options.alpha, options.n_theta)
    is_default = options.settles and all(each is None for each in chosen)
    return is_default and survey.unknown_share <= tuning.sparse


def plan_inpainting(
    survey: Survey[Picture], options: Options, solve: Solve,
    polish: bool, depth: bool, texture: bool,
) -> Plan[Picture]:  # fmt: skip
    """Choose the stiffness from the gaps' width, the accuracy from the picture's roughness, and
    between the model and a thin plate by a rehearsal.
    """
    scale = Scale(survey.levels, survey.typical)
    windows = survey.contents(scale.typical)
    tame = list(map(without_excess, windows)) if scale.has_excess else windows
    steps = known_steps(tame)
    regulariser = regulariser_for_gaps(options, survey.gap)
    # The polish estimates every axis again, with the detail of the first.
    skimps = polish and options.settles and options.n_theta is None
    filler = Filler(regulariser, principal_axes(tame), rounded(float(np.median(steps))), skimps)
    fills = Fills(scale, filler, filler if polish and scale.has_excess else None)
    findings: dict[str, object] = {"filled": survey.unknown_share}
    is_apart = False
    steepest = (
        tuning.steep_factor * float(np.quantile(steps, tuning.steep_quantile)) if depth else 0
    )
    is_polished = polish and not depth and survey.unknown_share > 0
    is_finished = depth or is_polished
    if is_polished:
        planes = [along(filler.axes[:, 0], window) for window in windows]
        fills, found = _rehearsed(fills, planes, survey, Rehearsal(survey.gap, options, solve))
        findings |= found
        if fills.filler.by_plate:
            fills = fills._replace(has_plateau=scale.plateaus(survey.samples))
        is_apart = _takes_wide_holes_apart(survey, options)

    def restore(window: Picture, solve: Solve) -> Array:
        wanted = in_any_channel(window.unknown)
        if is_apart:
            wanted &= ~wide_holes(window)
        filled = fills.by(fills.filler.__call__, window, wanted, solve)
        # Fills stay unrounded until they are refined, so that every dtype gives the same result.
        if is_finished:
            return filled
        restored = scale.restored(filled.astype(float), window.pixels.dtype, scale.limits(window))
        return np.where(window.unknown, restored, window.pixels)

    def backdrop(picture: Picture) -> Array:
        return np.zeros(picture.pixels.shape, np.float32) if is_finished else picture.pixels.copy()

    def refine(picture: Picture, whole: Array, deadline: float, solve: Solve) -> Array:
        marks = Marks.none(whole.shape)
        share = 1 / max(is_apart + texture, 1)
        if is_apart:
            marks = with_structure(fills, options, picture, whole, solve, share)
        if is_polished:
            whole = with_polish(
                fills, picture, whole, marks.finished, survey.unknown_share, deadline, solve.threads
            )
            if 0 < deadline <= time.time() and not solve.fell_short:
                message = "max_time ran out, so the fill may lack fine detail; allow more time"
                warn_caller(message, ConvergenceWarning)
        elif depth:
            whole = with_surfaces(scale, steepest, picture, whole)
        if texture and survey.unknown_share:
            add_texture(scale, picture, whole, marks.edges, deadline, solve, share)
        return whole

    share = min(survey.unknown_share, tuning.most_share)
    reach = tuning.least_reach + tuning.reach_by_share * share
    fill = "plate" if fills.filler.by_plate else "model"
    return Plan(
        regulariser,
        restore,
        margin=max(tuning.least_margin, math.ceil(reach * regulariser.alpha)),
        settings={
            "polish": polish and not depth,
            "depth": depth,
            "fill": fill,
            "wide_holes": "coarse" if is_apart else "full size",
            "texture": texture,
        },
        findings=findings,
        sparse=Sparse(narrow_depths if is_apart else depths_to_fill, backdrop, is_confined=True),
        refine=refine if is_finished or texture else None,
    )
