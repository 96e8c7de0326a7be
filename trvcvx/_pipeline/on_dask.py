"""Dask: lazy arrays in and out, and tiles sent to a scheduler.

Each Dask task solves on one thread unless told otherwise, since Dask already runs one for each
core. Tasks are pure, so a scheduler can run again whatever a lost worker held.
"""

import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import dask
import dask.array
import numpy as np
from dask.array.overlap import ensure_minimum_chunksize, overlap
from dask.base import tokenize

from .._resources import available_cores
from ..model.arrays import Array
from ..model.errors import InputError
from .cluster import relay
from .cutting import Tile, zoomed
from .front.stack import Stack
from .in_process import Job
from .ledger import Ledger, Outcome, deadline_of, warn_of
from .options import Options
from .picture import Box, Picture, PictureT, is_lazy
from .plan import Form, Plan, Planner, Step
from .progress import Bar
from .survey import (
    Figures,
    Survey,
    Window,
    extremes_of,
    rank_of,
    sample_places,
    sampled,
    windows_of,
)

_Reading = tuple[list[Figures], list[tuple[int, Window]]]
#: The plan, the one deadline of all the chunks, and the slices that are left empty.
_Settled = tuple[Plan[Any], float, frozenset[int]]


def _on_one_thread(options: Options) -> Options:
    return replace(options, scheduler=None, for_solver={"threads": 1} | options.for_solver)


def _restore_window(
    plan: Plan[PictureT], window: PictureT, options: Options, deadline: float
) -> tuple[Array, list[Outcome]]:
    ledger = Ledger(options, deadline)
    return plan.restore(window, ledger.solver(options.threads)), ledger.outcomes


def solve_there(jobs: list[Job[PictureT]], cuts: list[list[Tile]]) -> list[Array]:
    """Each job's result, with its tiles computed by the options' scheduler, which is connected."""
    options, ledger = jobs[0].options, jobs[0].ledger
    remote = _on_one_thread(options)
    home = relay.this_process()
    calls = [
        partial(_restore_window, job.plan, job.picture.crop(tile.window), remote, ledger.deadline)
        for job, tiles in zip(jobs, cuts, strict=True)
        for tile in tiles
    ]
    work = [dask.delayed(partial(relay.with_warnings, home, call))() for call in calls]
    results = dask.compute(*work, scheduler=options.scheduler)
    relay.repeat(warning for _, heard in results for warning in heard)
    ledger.outcomes += [outcome for (_, outcomes), _ in results for outcome in outcomes]
    windows = (window for (window, _), _ in results)
    return [
        job.assemble(zip(tiles, windows, strict=False))
        for job, tiles in zip(jobs, cuts, strict=True)
    ]


def _settle(
    planner: Planner[PictureT], outline: Stack[PictureT], options: Options, read: _Reading
) -> _Settled:
    ledger = Ledger(options, deadline_of(options))
    with relay.warning_clients():
        survey = Survey.from_figures(outline.pictures[0], *read)
        survey.warn_of_empty(outline.names)
        plan = planner(survey, options, ledger.solver(options.threads))
        warn_of(ledger.outcomes)
    return plan, ledger.deadline, survey.empty


def _lazy_figures(pictures: Sequence[Picture]) -> Any:
    ranked = [[] if len(pictures) == 1 else windows_of(picture) for picture in pictures]
    return dask.delayed(list)(
        [
            dask.delayed(Figures)(*extremes_of(picture), dask.delayed(rank_of)(windows))
            for picture, windows in zip(pictures, ranked, strict=True)
        ]
    )


def _streamed(pictures: Sequence[Picture]) -> _Reading:
    """A stack is read twice, since its figures say which slices to sample."""
    with relay.warning_clients(), dask.config.set(scheduler="synchronous"):
        if len(pictures) == 1:
            figures, windows = dask.compute(_lazy_figures(pictures), windows_of(pictures[0]))
            return figures, list(enumerate(windows))
        figures = _lazy_figures(pictures).compute()
        return figures, dask.compute(sampled(figures, list(map(windows_of, pictures))))[0]


def _is_on_cluster(picture: Picture) -> bool:
    distributed = sys.modules.get("distributed")
    return bool(distributed and distributed.futures_of(list(picture.arrays().values())))


def _reading(pictures: Sequence[Picture], key: str) -> Any:
    """What the survey needs, as one task that reads the input for itself.

    Sharing the chunks with the solves would hold them all in memory until the survey was over.
    Chunks that are already on a cluster are held anyway, and can be reached in no other way.
    """
    if not _is_on_cluster(pictures[0]):
        return dask.delayed(partial(_streamed, pictures))(dask_key_name=key)
    figures = _lazy_figures(pictures)
    kept = [dask.delayed(_if_sampled)(figures, n, windows_of(p)) for n, p in enumerate(pictures)]
    return dask.delayed(tuple)([figures, dask.delayed(sampled)(figures, kept)], dask_key_name=key)


def _if_sampled(figures: list[Figures], index: int, windows: list[Window]) -> list[Window]:
    """So that no worker has to hold the windows of every slice."""
    return windows if any(index == each for each, _ in sample_places(figures)) else []


def _overlap_for(step: Step, box: Box, shape: tuple[int, ...]) -> int:
    """How far past a chunk's ``box`` a step looks, on the sides at which there is a neighbour."""
    need = 0
    for span, own, side in zip(step.box, box, shape, strict=False):
        if span.stop <= own.start or span.start >= own.stop:
            return 0
        before = (own.start > 0) * (own.start - span.start + step.reach)
        need = max(need, before, (own.stop < side) * (span.stop + step.reach - own.stop))
    return need


def _restore_chunk(
    outline: PictureT,
    index: int,
    is_masked: bool,
    options: Options,
    form: Form,
    depth: dict[int, int],
    chunks: list[tuple[int, ...]],
    settled: _Settled,
    *blocks: Array,
    block_id: tuple[int, ...] = (0, 0, 0),
) -> Array:
    arrays = {
        name: block if array.ndim == 3 else block[..., 0]
        for (name, array), block in zip(outline.arrays().items(), blocks, strict=True)
    }
    top, left = (max(0, sum(chunks[a][: block_id[a]]) - depth[a]) for a in range(2))
    picture = replace(outline.holding(arrays), origin=(top, left))
    grid = [len(sizes) for sizes in chunks]
    rows, columns = (
        slice(depth[axis] * (at > 0), blocks[0].shape[axis] - depth[axis] * (at < grid[axis] - 1))
        for axis, at in enumerate(block_id[:2])
    )
    box = rows, columns
    reach = max(depth.values())
    plan, deadline, empty = settled
    if index in empty:
        return form.of_nothing(picture.crop(box), is_masked)
    ledger = Ledger(options, deadline)
    job = Job(plan, picture, form, options, options.memory_budget(available_cores()), ledger)
    if picture.unknown.ndim and picture.unknown.all(axis=(0, 1)).any():
        raise InputError(
            "a chunk and its overlap lie wholly in a hole; use larger chunks, or a larger margin"
        )
    with relay.warning_clients():
        # A step over the assembled tiles looks into the overlap, so that must be solved as well.
        tiles = job.cut(picture.box if plan.refine else box)
        result = job.assemble(job.solve_here(tiles, Bar(False)))
        needs = [_overlap_for(step, box, picture.pixels.shape) for step in ledger.steps]
        if reach and max([job.depths()[box].max(), *needs]) > reach:
            warnings.warn(
                f"a hole is deeper than the chunks' overlap of {reach} pixels allows, so a seam "
                "may show; pass a larger margin, such as twice the hole's length plus 48",
                stacklevel=1,
            )
        warn_of(ledger.outcomes)
    return result[zoomed(box, form.zoom)]


def _given_chunks(picture: Picture) -> tuple[tuple[int, ...], ...]:
    """The pixels' chunks, or if only another array is lazy, its rows and columns."""
    if is_lazy(picture.pixels):
        return tuple(dask.array.asarray(picture.pixels).chunks)
    lazy = dask.array.asarray(next(filter(is_lazy, picture.arrays().values())))
    return (*lazy.chunks[:2], picture.pixels.shape[2:])


def _zoomed_chunks(chunks: Sequence[tuple[int, ...]], form: Form) -> list[tuple[int, ...]]:
    return [tuple(size * form.zoom for size in sizes) for sizes in chunks[:2]]


def lazily(
    planner: Planner[PictureT], stack: Stack[PictureT], form: Form, options: Options
) -> list[Array]:
    """The task on each slice, as a Dask array. Nothing is read until one is computed."""
    for name in ("full_output", "checkpoint", "scheduler"):
        if getattr(options, name):
            raise InputError(
                f"{name} does not apply to a lazy result; drop it, or pass NumPy arrays"
            )
    options = _on_one_thread(options)
    shape = stack.pictures[0].pixels.shape
    given = _given_chunks(stack.pictures[0])
    reach = form.reach(options)
    chunks = [
        ensure_minimum_chunksize(reach, sizes) if options.tiles and length > reach else (length,)
        for sizes, length in zip(given[:2], shape, strict=False)
    ]
    depth = {axis: reach * (len(sizes) > 1) for axis, sizes in enumerate(chunks)}
    pictures = [
        p.mapped(lambda a: dask.array.asarray(a).rechunk((*chunks, -1)[: a.ndim]))
        for p in stack.pictures
    ]
    # Each picture's kind, with no graph or data for each task to carry.
    outlines = [picture.mapped(lambda array: np.empty((0,) * array.ndim)) for picture in pictures]
    first = replace(stack, pictures=outlines[:1])
    # Equal calls get equal keys, so that a scheduler shares their work.
    arrays = [picture.arrays() for picture in pictures]
    token = tokenize(planner, first, arrays, form, options, _is_on_cluster(pictures[0]))
    settled = dask.delayed(partial(_settle, planner, first, options))(
        _reading(pictures, f"trvcvx-survey-{token}"), dask_key_name=f"trvcvx-plan-{token}"
    )
    results = [
        dask.array.map_blocks(
            partial(_restore_chunk, outline, index, stack.is_masked, options, form, depth, chunks),
            settled,
            *(overlap(np.atleast_3d(a), depth, boundary="none") for a in own.values()),
            chunks=(*_zoomed_chunks(chunks, form), form.shape(shape)[2:]),
            dtype=form.dtype,
            meta=np.empty((0, 0, 0), form.dtype),
            name=f"trvcvx-{tokenize(token, index)}",
        )
        for index, (outline, own) in enumerate(zip(outlines, arrays, strict=True))
    ]
    # The overlap may have needed other chunks, but a store such as Zarr relies on the user's.
    wanted = (*_zoomed_chunks(given, form), -1 if form.is_plane else given[2])
    return [result.rechunk(wanted) for result in results]
