"""Sharing a long census among workers: one counts the strips, and all locate the zeros in them."""

import math
from collections.abc import Callable
from dataclasses import astuple
from typing import Any

from qnmbench.execution.jobs import Context
from qnmbench.execution.runner import Runner
from qnmbench.modes.census import Census, survey, take_census, zeros_in
from qnmbench.modes.contour import Box, Probe
from qnmbench.problems.model import Problem

#: Finding the first zeros of a slice costs as much as following this many, so no slice is made smaller.
_LEAST_ZEROS = 40
#: Later modes cost more, so each worker gets several slices. A cluster is taken to have the second number.
_SLICES_A_WORKER, _CLUSTER_WORKERS = 3, 8


def head_start(runner: Runner, problem: Problem, count: int) -> dict[str, Any]:
    """What `census_with` takes, as plain data. It is empty where sharing the work would not pay."""
    workers = _CLUSTER_WORKERS if runner.scheduler else runner.workers
    if workers == 1 or count < 2 * _LEAST_ZEROS:
        return {}
    task = {"problem": problem.to_dict(), "count": count}
    (counted,) = runner.run("counting strips", [runner.job(survey_job, **task)], isolated=False)
    if not (counted and counted.items):
        return {}
    share = max(_LEAST_ZEROS, count / (_SLICES_A_WORKER * workers))
    slices = [
        part
        for *sides, zeros in counted.items[0]["boxes"]
        if zeros
        for part in Box(*sides).slices(math.ceil(zeros / share))
    ]
    # The deepest take longest, so they start first.
    jobs = [runner.job(slice_job, box=list(astuple(part)), **task) for part in reversed(slices)]
    outcomes = runner.run("locating modes", jobs, isolated=False)
    zeros = [zero for outcome in outcomes if outcome for item in outcome.items for zero in item["zeros"]]
    return {"probes": counted.items[0]["probes"], "zeros": zeros}


def census_with(context: Context, problem: Problem, count: int, found: dict[str, Any]) -> Census:
    probes = [Probe(*(complex(*pair) for pair in probe)) for probe in found.get("probes", [])]
    zeros = [complex(*pair) for pair in found.get("zeros", [])]
    return take_census(context.registry, problem, count, _reporter(context), probes=probes, zeros=zeros)


def survey_job(context: Context, problem: dict[str, Any], count: int) -> None:
    boxes, probes = survey(context.registry, Problem(**problem), count, _reporter(context))
    context.deliver(
        {
            "boxes": [[*astuple(box), zeros] for box, zeros in boxes],
            "probes": [[[z.real, z.imag] for z in astuple(probe)] for probe in probes],
        }
    )


def slice_job(context: Context, problem: dict[str, Any], count: int, box: list[float]) -> None:
    zeros = zeros_in(context.registry, Problem(**problem), count, Box(*box), _reporter(context))
    context.deliver({"zeros": [[z.real, z.imag] for z in zeros]})


def _reporter(context: Context) -> Callable[[str], None]:
    """The clock of `--timeout` starts now, and again at each piece of news."""

    def report(news: str) -> None:
        context.start_solve()
        context.progress(news)

    context.start_solve()
    return report
