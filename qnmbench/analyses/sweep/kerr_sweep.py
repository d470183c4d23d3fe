"""One branch of a sweep for a rotating hole. Every point has its label from a = 0, whatever varies."""

from fractions import Fraction
from functools import partial
from typing import Any

from qnmbench.analyses.sweep.point import SweepPoint, prepared_choice
from qnmbench.errors import NotConverged
from qnmbench.execution.jobs import Context
from qnmbench.modes.following.labelling import labelled_mode
from qnmbench.problems.model import Problem
from qnmbench.problems.variation import varied, varied_once
from qnmbench.results.rows import ModeResult

#: A point by one solver takes less time than showing its progress.
_POINTS_A_REPORT = 20


def labelled_branch_job(
    context: Context,
    problem: dict[str, Any],
    name: str,
    values: list[str],
    fixed: dict[str, str],
    n: int,
    digits: int,
    solver: str | None,
) -> None:
    base = varied(Problem(**problem), fixed)
    problem_at = partial(_varied, base, name)
    choice = prepared_choice(context.registry, solver)
    told = set()
    for index, value in enumerate(values):
        context.start_solve()
        if choice is None or index % _POINTS_A_REPORT == 0:
            context.progress(f"n = {n}: point {index + 1} of {len(values)}")
        here = problem_at(Fraction(value))
        assert here.teukolsky
        try:
            mode = labelled_mode(context.registry, here.teukolsky, n, context.progress)
        except NotConverged as error:
            # A sweep towards a = 0 may yet come to where the branch exists.
            row = ModeResult(n, message=str(error)).row(here) | {"lost": True}
            context.deliver({"row": row, "reached": False})
            if str(error) not in told:
                told.add(str(error))
                context.deliver({"note": f"lost: {error}"})
            continue
        point = SweepPoint(here, mode.omega, mode.tolerance, mode.gap, mode.separation)
        result, reached = point.solved(context.registry, n, digits, choice)
        context.deliver({"row": result.row(here) | {"n": n}, "reached": reached})


def _varied(problem: Problem, name: str, value: Fraction) -> Problem:
    return varied_once(problem, name, value)
