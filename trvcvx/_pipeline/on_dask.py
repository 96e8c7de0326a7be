"""Dask: lazy arrays in and out, and pieces sent to a scheduler.

Each Dask task solves on one thread unless told otherwise, since Dask already runs one for each
core. Tasks are pure, so a scheduler can run again whatever a lost worker held.
"""

import sys
import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._resources import available_cores
from ..model.arrays import Array
from ..model.errors import InputError
from .cutting import Piece, zoomed
from .in_process import Job, Results
from .ledger import Ledger, Outcome, deadline_of, warn_of
from .options import Options
from .picture import Picture, PictureT
from .plan import Form, Plan, Planner
from .progress import Bar
from .survey import Figures, Survey, gather

try:
    import dask
    import dask.array
    from dask.array.overlap import ensure_minimum_chunksize, overlap
except ImportError as error:
    raise InputError('a scheduler needs Dask; install trvcvx with its "dask" extra') from error

_LOCAL_SCHEDULERS = ("threads", "processes", "synchronous")
_CONNECT_SECONDS = 10


def _on_one_thread(options: Options) -> Options:
    return replace(options, scheduler=None, for_solver={"threads": 1} | options.for_solver)


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """Something that ``dask.compute`` takes as its scheduler."""
    if not isinstance(scheduler, str) or scheduler in _LOCAL_SCHEDULERS:
        yield scheduler
        return
    if scheduler != "local" and ":" not in scheduler:
        raise InputError(
            f"unknown scheduler {scheduler!r}; pass an address such as tcp://HOST:8786, "
            f"'local' for a cluster on this machine, or one of {', '.join(_LOCAL_SCHEDULERS)}"
        )
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        if scheduler == "local":
            workers = {"n_workers": available_cores(), "threads_per_worker": 1}
            cluster = LocalCluster(host="127.0.0.1", dashboard_address=None, **workers)
            scheduler = stack.enter_context(cluster)
        try:
            client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {scheduler}; check the address, and that it runs"
            ) from error
        yield stack.enter_context(client)


def _restore_window(
    plan: Plan[PictureT], window: PictureT, options: Options, deadline: float
) -> tuple[Array, list[Outcome]]:
    ledger = Ledger(options, deadline)
    return plan.restore(window, ledger.solver(options.threads)), ledger.outcomes


def solve_there(job: Job[PictureT], pieces: list[Piece]) -> Results:
    """Each piece with its window's result, computed by the options' scheduler."""
    remote = _on_one_thread(job.options)
    work = [
        dask.delayed(partial(_restore_window, job.plan, job.picture.crop(piece.window), remote))(
            job.ledger.deadline
        )
        for piece in pieces
    ]
    with connected(job.options.scheduler) as scheduler:
        results = dask.compute(*work, scheduler=scheduler)
    for piece, (result, outcomes) in zip(pieces, results, strict=True):
        job.ledger.outcomes += outcomes
        yield piece, result


def _settle(
    planner: Planner[PictureT], outline: PictureT, options: Options, figures: Figures
) -> Plan[PictureT]:
    ledger = Ledger(options, deadline_of(options))
    return planner(Survey.of(outline, figures), options, ledger.solver(options.threads))


def _stream_figures(picture: Picture) -> Figures:
    return Figures(*dask.compute(*gather(picture), scheduler="synchronous"))


def _delayed_figures(picture: Picture) -> Any:
    """The survey's figures, as one task that reads the input for itself.

    Sharing the chunks with the solves would hold them all in memory until the survey was over.
    Chunks that are already on a cluster are held anyway, and can be reached in no other way.
    """
    distributed = sys.modules.get("distributed")
    if distributed and distributed.futures_of(list(picture.arrays().values())):
        return dask.delayed(Figures)(*gather(picture))
    return dask.delayed(partial(_stream_figures, picture))()


def _restore_chunk(
    outline: PictureT,
    options: Options,
    form: Form,
    depth: dict[int, int],
    chunks: list[tuple[int, ...]],
    plan: Plan[PictureT],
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
    box, reach = (rows, columns), max(depth.values())
    ledger = Ledger(options, deadline_of(options))
    job = Job(plan, picture, form, options, options.memory_budget(available_cores()), ledger)
    if picture.unknown is not None and picture.unknown.all(axis=(0, 1)).any():
        raise InputError(
            "a chunk and its overlap lie wholly in a hole; use larger chunks, or a larger margin"
        )
    if reach and job.depths()[box].max() > reach:
        warnings.warn(
            f"a hole is deeper than the chunks' overlap of {reach} pixels, so a seam may show; "
            "pass a larger margin",
            stacklevel=1,
        )
    # A step over the assembled pieces looks into the overlap, so that must be solved as well.
    pieces = job.cut(picture.box if plan.refine else box)
    result = job.assemble(job.solve_here(pieces, Bar(False)))
    warn_of(ledger.outcomes, stacklevel=1)
    return result[zoomed(box, form.zoom)]


def lazily(planner: Planner[PictureT], picture: PictureT, form: Form, options: Options) -> Array:
    """The task as a Dask array. Nothing is read until it is computed."""
    for name in ("full_output", "checkpoint", "scheduler"):
        if getattr(options, name):
            raise InputError(
                f"{name} does not apply to a lazy result; drop it, or pass NumPy arrays"
            )
    options = _on_one_thread(options)
    pixels = dask.array.asarray(picture.pixels)
    reach = options.margin or max(form.overlap, round(4 * (options.alpha or 0)))
    chunks = [
        ensure_minimum_chunksize(reach, sizes) if options.tiles and length > reach else (length,)
        for sizes, length in zip(pixels.chunks[:2], pixels.shape, strict=False)
    ]
    depth = {axis: reach * (len(sizes) > 1) for axis, sizes in enumerate(chunks)}
    picture = picture.mapped(lambda a: dask.array.asarray(a).rechunk((*chunks, -1)[: a.ndim]))
    # The picture's kind, with no graph or data for each task to carry.
    outline = picture.mapped(lambda array: np.empty((0,) * array.ndim))
    plan = dask.delayed(partial(_settle, planner, outline, options))(_delayed_figures(picture))
    padded = [overlap(np.atleast_3d(a), depth, boundary="none") for a in picture.arrays().values()]
    zoomed_chunks = [tuple(size * form.zoom for size in sizes) for sizes in chunks]
    return dask.array.map_blocks(
        partial(_restore_chunk, outline, options, form, depth, chunks),
        plan,
        *padded,
        chunks=(*zoomed_chunks, form.shape(pixels.shape)[2:]),
        dtype=form.dtype,
        meta=np.empty((0, 0, 0), form.dtype),
        name=f"trvcvx-{uuid.uuid4().hex}",
    )
