"""The stages that every task goes through: survey, plan, cut, solve, put together, report."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, Generic, Self

from .._threads import in_threads
from ..model.arrays import Array
from .checkpoint import Call, TaskCheckpoint
from .cutting import Tile
from .front.stack import Stack
from .front.wrapping import Wrapping
from .in_process import Job
from .ledger import Ledger, deadline_of, warn_of
from .options import Options
from .picture import PictureT, is_lazy
from .plan import Form, Planner
from .progress import Bar
from .report import Report
from .survey import Survey

_LOG = logging.getLogger("trvcvx")


@dataclass(frozen=True)
class Order(Generic[PictureT]):
    """A task's call, checked and ready to run. All its slices get one plan."""

    planner: Planner[PictureT]
    stack: Stack[PictureT]
    options: Options
    call: Call
    form: Form
    #: Makes findings from a slice's input and result, and the plan's settings.
    compare: Callable[[Array, Array, Mapping[str, object]], Mapping[str, object]] | None = None

    def naming(self, name_of: Callable[[int, int], str]) -> Self:
        """With its slices called what ``name_of`` makes of each axis and index."""
        return replace(self, stack=self.stack.naming(name_of))

    def run(self) -> Any:
        """What the task returns. A lazy result has no report."""
        stack, form = self.stack, self.form
        periodic = stack.periodic(self.options.wrap)
        wrapping = Wrapping.of(stack.pictures, periodic, form.reach(self.options))
        if any(is_lazy(array) for each in stack.pictures for array in each.arrays().values()):
            from .on_dask import lazily

            results = lazily(self.planner, stack.mapped(wrapping.opened), form, self.options)
            return stack.delivered([wrapping.closed(each, form.zoom) for each in results], form)
        results, report = _in_memory(self, wrapping)
        _LOG.info("%s", report)
        result = stack.delivered(results, form)
        return (result, report) if self.options.full_output else result


def _carried_out(jobs: list[Job[PictureT]], cuts: list[list[Tile]], bar: Bar) -> list[Array]:
    """Each job's result. Slices run side by side if they fit, and share no checkpoint."""
    options, ledger = jobs[0].options, jobs[0].ledger
    fits = all(job.fit_side_by_side(tiles) for job, tiles in zip(jobs, cuts, strict=True))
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
                job.assemble(job.solve_here(tiles, bar, 1 / len(jobs)))
                for job, tiles in zip(jobs, cuts, strict=True)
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


def _in_memory(order: Order[PictureT], wrapping: Wrapping) -> tuple[list[Array], Report]:
    began = time.perf_counter()
    options, stack, form = order.options, order.stack, order.form
    budget = options.memory_budget()
    pictures = stack.mapped(wrapping.opened).pictures
    survey = Survey.of(pictures)
    if wrapping.seams:  # The overlap must not be counted twice.
        share = survey.unknown_share and Survey.of(stack.pictures).unknown_share
        distinct = wrapping.distinct(survey.samples[0], pictures[0])
        survey = replace(survey, unknown_share=share, distinct=distinct)
    survey.warn_of_empty(stack.names)
    live = {n: picture for n, picture in enumerate(pictures) if n not in survey.empty}
    checkpoint = None
    if options.checkpoint is not None:
        # By the pictures as given, so that one from before they wrapped is still accepted. Each
        # solve in it is keyed by its own problem.
        checkpoint = TaskCheckpoint(options, order.call, stack.pictures)
    bar = Bar(options.progress)
    ledger = Ledger(options, deadline_of(options), checkpoint, bar)
    try:
        plan = order.planner(survey, options, ledger.solver(options.threads))
        jobs = [Job(plan, picture, form, options, budget, ledger) for picture in live.values()]
        cuts = [job.cut(job.picture.box, jobs) for job in jobs]
        solved = dict(zip(live, _carried_out(jobs, cuts, bar), strict=True))
    finally:
        bar.close()
        if checkpoint:
            checkpoint.flush()
    results = [
        wrapping.closed(solved[n], form.zoom)
        if n in live
        else form.of_nothing(picture, stack.is_masked)
        for n, picture in enumerate(stack.pictures)
    ]
    findings: dict[str, Any] = dict(plan.findings)
    if options.full_output and order.compare:
        each = [order.compare(stack.pictures[n].pixels, results[n], plan.settings) for n in live]
        findings |= each[0] if len(each) == 1 else {"slices": each}
    run = {"solver": options.solver, "stop": "settled" if options.settles else "tol"}
    wrap = {"wrap": [seam.axis for seam in wrapping.seams]} if wrapping.seams else {}
    tiles = sum(map(len, cuts))
    apart = [step.regulariser for step in ledger.steps if step.regulariser]
    regulariser = apart[0] if apart and not tiles else plan.regulariser
    return results, Report(
        status=warn_of(ledger.outcomes),
        settings={**regulariser.settings(), **plan.settings, **run, **wrap},
        findings=findings,
        pieces=tiles + len(apart),
        solves=len(ledger.outcomes),
        iterations=max((outcome.iterations for outcome in ledger.outcomes), default=0),
        seconds=time.perf_counter() - began,
    )
