"""The stages that every task goes through: survey, plan, cut, solve, put together, report."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, Generic, cast

import numpy as np

from .._threads import in_threads
from ..model.arrays import Array
from .checkpoint import Call, TaskCheckpoint
from .cutting import Piece
from .in_process import Job
from .ledger import Ledger, deadline_of, warn_of
from .options import Options
from .picture import DaskArray, PictureT, is_lazy, masked_like
from .plan import Form, Planner
from .progress import Bar
from .report import Report
from .survey import Survey, gather_all

_LOG = logging.getLogger("trvcvx")

Result = Array | DaskArray | tuple[Array, Report]


@dataclass(frozen=True)
class Order(Generic[PictureT]):
    """A task's call on one picture, checked and ready to run."""

    planner: Planner[PictureT]
    picture: PictureT
    options: Options
    call: Call
    channel_axis: int | None
    form: Form
    #: Makes findings from the input and the result.
    compare: Callable[[Array, Array], Mapping[str, object]] | None

    def delivered(self, result: Array) -> Array:
        """The result, in the form in which the picture was given."""
        if self.picture.is_masked:
            result = masked_like(self.picture, result, self.form.zoom)
        result = result[self.form.frame]
        return (
            result[..., 0]
            if self.channel_axis is None
            else np.moveaxis(result, -1, self.channel_axis)
        )


def _carried_out(jobs: list[Job[PictureT]], cuts: list[list[Piece]], bar: Bar) -> list[Array]:
    """Each job's result. Slices run side by side if they fit, and share no checkpoint."""
    options, ledger = jobs[0].options, jobs[0].ledger
    fits = all(job.fit_side_by_side(pieces) for job, pieces in zip(jobs, cuts, strict=True))
    side_by_side = len(jobs) >= options.threads > 1 and fits and options.checkpoint is None
    with ExitStack() as stack:
        if options.scheduler is not None:
            from .cluster.schedulers import connected
            from .on_dask import solve_there

            # One connection serves all the slices.
            options = replace(options, scheduler=stack.enter_context(connected(options.scheduler)))
            return solve_there([replace(job, options=options) for job in jobs], cuts)
        if not side_by_side:
            return [
                job.assemble(job.solve_here(pieces, bar, 1 / len(jobs)))
                for job, pieces in zip(jobs, cuts, strict=True)
            ]
        alone = replace(options, for_solver=options.for_solver | {"threads": 1})

        def run(index: int) -> Array:
            job = replace(jobs[index], options=alone)
            return job.assemble(job.solve_here(cuts[index], Bar(False)))

        stack.callback(ledger.cancelled.set)
        results = []
        for result in in_threads(run, range(len(jobs)), options.threads):
            results.append(result)
            bar.finish(1 / len(jobs))
        return results


def _in_memory(orders: Sequence[Order[PictureT]]) -> tuple[list[Array], Report]:
    first, options, pictures = orders[0], orders[0].options, [order.picture for order in orders]
    began, budget = time.perf_counter(), options.memory_budget()
    survey = Survey.of(first.picture, gather_all(pictures))
    checkpoint = (
        None if options.checkpoint is None else TaskCheckpoint(options, first.call, pictures)
    )
    bar = Bar(options.progress)
    ledger = Ledger(options, deadline_of(options), checkpoint, bar.check)
    try:
        plan = first.planner(survey, options, ledger.solver(options.threads))
        jobs = [Job(plan, order.picture, order.form, options, budget, ledger) for order in orders]
        cuts = [job.cut(job.picture.box) for job in jobs]
        results = _carried_out(jobs, cuts, bar)
    finally:
        bar.close()
        if checkpoint:
            checkpoint.flush()
    stop = "settled" if options.settles else "tol"
    findings: dict[str, Any] = dict(plan.findings)
    if options.full_output:
        each = [
            order.compare(order.picture.pixels, result)
            for order, result in zip(orders, results, strict=True)
            if order.compare
        ]
        findings |= each[0] if len(each) == 1 else {"slices": each} if each else {}
    return results, Report(
        status=warn_of(ledger.outcomes),
        settings={
            **plan.regulariser.settings(),
            **plan.settings,
            "solver": options.solver,
            "stop": stop,
        },
        findings=findings,
        pieces=sum(map(len, cuts)),
        solves=len(ledger.outcomes),
        iterations=max((outcome.iterations for outcome in ledger.outcomes), default=0),
        seconds=time.perf_counter() - began,
    )


def run_together(orders: Sequence[Order[PictureT]]) -> tuple[list[Array], Report | None]:
    """The results for pictures of one shape, from one plan. Lazy ones have no report."""
    first, report = orders[0], None
    if any(is_lazy(array) for order in orders for array in order.picture.arrays().values()):
        from .on_dask import lazily

        results = lazily(
            first.planner, [order.picture for order in orders], first.form, first.options
        )
    else:
        results, report = _in_memory(orders)
        _LOG.info("%s", report)
    return list(map(Order.delivered, orders, results)), report


def run_task(
    planner: Planner[PictureT],
    picture: PictureT,
    options: Options,
    call: Call,
    channel_axis: int | None = None,
    form: Form | None = None,
    compare: Callable[[Array, Array], Mapping[str, object]] | None = None,
) -> Result:
    """A task's return value, or its ``Order`` if the picture is to be run with others."""
    order = Order(
        planner, picture, options, call, channel_axis, form or Form(picture.pixels.dtype), compare
    )
    if options._deferred:
        return cast(Result, order)
    (result,), report = run_together([order])
    return (result, report) if report and options.full_output else result
