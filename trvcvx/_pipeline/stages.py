"""The stages that every task goes through: survey, plan, cut, solve, put together, report."""

import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..model.arrays import Array
from .checkpoint import Call, TaskCheckpoint
from .in_process import Job
from .ledger import Ledger, deadline_of, warn_of
from .options import Options
from .picture import DaskArray, PictureT, is_lazy, masked_like
from .plan import Form, Planner
from .progress import Bar
from .report import Report
from .survey import Survey, gather

_LOG = logging.getLogger("trvcvx")

Result = Array | DaskArray | tuple[Array, Report]


def _in_memory(
    planner: Planner[PictureT], picture: PictureT, form: Form, options: Options, call: Call
) -> tuple[Array, Report]:
    began, budget = time.perf_counter(), options.memory_budget()
    survey = Survey.of(picture, gather(picture))
    checkpoint = None if options.checkpoint is None else TaskCheckpoint(options, call, picture)
    bar = Bar(options.progress)
    ledger = Ledger(options, deadline_of(options), checkpoint, bar.check)
    try:
        plan = planner(survey, options, ledger.solver(options.threads))
        job = Job(plan, picture, form, options, budget, ledger)
        pieces = job.cut(picture.box)
        if options.scheduler is None:
            result = job.assemble(job.solve_here(pieces, bar))
        else:
            from .on_dask import solve_there

            result = job.assemble(solve_there(job, pieces))
    finally:
        bar.close()
        if checkpoint:
            checkpoint.flush()
    return result, Report(
        status=warn_of(ledger.outcomes, stacklevel=4),
        settings={
            **plan.regulariser.settings(),
            **plan.settings,
            "solver": options.solver,
            "stop": "settled" if options.settles else "tol",
        },
        findings=dict(plan.findings),
        pieces=len(pieces),
        solves=len(ledger.outcomes),
        iterations=max((outcome.iterations for outcome in ledger.outcomes), default=0),
        seconds=time.perf_counter() - began,
    )


def run_task(
    planner: Planner[PictureT],
    picture: PictureT,
    options: Options,
    call: Call,
    channel_axis: int | None = None,
    form: Form | None = None,
    compare: Callable[[Array, Array], Mapping[str, object]] | None = None,
) -> Result:
    """A task's return value. ``compare`` makes findings from the input and the result."""
    form, report = form or Form(picture.pixels.dtype), None
    if any(map(is_lazy, picture.arrays().values())):
        from .on_dask import lazily

        result = lazily(planner, picture, form, options)
    else:
        result, report = _in_memory(planner, picture, form, options, call)
        if compare and options.full_output:
            report = replace(
                report, findings={**report.findings, **compare(picture.pixels, result)}
            )
        _LOG.info("%s", report)
    if picture.is_masked:
        result = masked_like(picture, result, form.zoom)
    result = result[form.frame]
    result = result[..., 0] if channel_axis is None else np.moveaxis(result, -1, channel_axis)
    return (result, report) if report and options.full_output else result
