"""Sharing a long census among workers: one counts the strips, and all locate the zeros in them."""

import math
from collections.abc import Callable
from typing import NamedTuple, Never

from qnmbench.execution.jobs import Context, Job
from qnmbench.execution.runner import Runner
from qnmbench.modes.census import Census, survey, take_census, zeros_in
from qnmbench.modes.contour import Box, Probe
from qnmbench.problems.model import Problem

#: Finding the first zeros of a slice costs as much as following this many, so no slice is made smaller.
_LEAST_ZEROS = 40
#: Later modes cost more, so each worker gets several slices. A cluster is taken to have the second number.
_SLICES_A_WORKER, _CLUSTER_WORKERS = 3, 8


class HeadStart(NamedTuple):
    """What workers have found out. It only saves work: the count is made all the same."""

    probes: list[Probe]
    zeros: list[complex]


class Survey(NamedTuple):
    """The boxes that a census would search, each with its number of zeros, and the probes that gave those."""

    boxes: list[tuple[Box, int]]
    probes: list[Probe]


def head_start(runner: Runner, problem: Problem, count: int) -> HeadStart:
    """Locate the zeros in parallel. The result is empty where sharing the work would not pay."""
    workers = _CLUSTER_WORKERS if runner.scheduler else runner.workers
    if workers == 1 or count < 2 * _LEAST_ZEROS:
        return HeadStart([], [])
    (counted,) = runner.run("counting strips", [Job.of(survey_job, problem, count)], isolated=False)
    if not (counted and counted.items):
        return HeadStart([], [])
    boxes, probes = counted.items[0]
    share = max(_LEAST_ZEROS, count / (_SLICES_A_WORKER * workers))
    slices = [part for box, zeros in boxes if zeros for part in box.slices(math.ceil(zeros / share))]
    # The deepest take longest, so they start first.
    jobs = [Job.of(slice_job, problem, count, part) for part in reversed(slices)]
    outcomes = filter(None, runner.run("locating modes", jobs, isolated=False))
    return HeadStart(probes, [zero for outcome in outcomes for zeros in outcome.items for zero in zeros])


def census_with(context: Context[Never], problem: Problem, count: int, found: HeadStart) -> Census:
    progress = _reporter(context)
    return take_census(context.registry, problem, count, progress, probes=found.probes, zeros=found.zeros)


def survey_job(context: Context[Survey], problem: Problem, count: int) -> None:
    context.deliver(Survey(*survey(context.registry, problem, count, _reporter(context))))


def slice_job(context: Context[list[complex]], problem: Problem, count: int, box: Box) -> None:
    context.deliver(zeros_in(context.registry, problem, count, box, _reporter(context)))


def _reporter(context: Context[Never]) -> Callable[[str], None]:
    """The clock of `--timeout` starts now, and again at each piece of news."""

    def report(news: str) -> None:
        context.start_solve()
        context.progress(news)

    context.start_solve()
    return report
