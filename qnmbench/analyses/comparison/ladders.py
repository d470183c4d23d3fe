"""Digits against time along each solver's sizes, for the picture of a comparison."""

import math
import statistics
from dataclasses import replace
from typing import Any, NamedTuple

from qnmbench.analyses.comparison.neighbours import is_at_other_mode
from qnmbench.analyses.comparison.scores import agreement_digits
from qnmbench.execution.jobs import Context, Job
from qnmbench.execution.runner import Runner
from qnmbench.modes.labels import starting_separation
from qnmbench.numerics.precision import agreement, to_mpc
from qnmbench.problems.model import Problem
from qnmbench.results.comparison import MAX_PANELS, ComparedRow, Rung
from qnmbench.results.rows import RowStatus
from qnmbench.solvers.attempts import DEFAULT_DIGITS, run, rungs
from qnmbench.solvers.contract import Task
from qnmbench.suites.reading import Case
from qnmbench.text.numbers import Frequency

#: A ladder ends at a size that takes longer: by default, and if the user asked for so many digits.
_PATIENCE_SECONDS, _PATIENCE_FOR_DIGITS_SECONDS = 0.25, 1.0


class SizedSolve(NamedTuple):
    solver: str
    re: str
    im: str
    seconds: float
    #: The digits to which the root of this size was converged.
    converged: int


def climb_ladders(
    runner: Runner,
    cases: list[Case],
    specs: list[str],
    digits: int | None,
    repeat: int,
    rows: list[ComparedRow],
) -> list[Rung]:
    """A size that reaches one of the other modes which `rows` name is left out."""
    pairs = [(case, spec) for case in cases[:MAX_PANELS] for spec in specs]
    patience = _PATIENCE_FOR_DIGITS_SECONDS if digits else _PATIENCE_SECONDS
    jobs = []
    for case, spec in pairs:
        top = digits or min(DEFAULT_DIGITS, math.ceil(case.digits))
        jobs.append(Job.of(ladder_solves, spec, case.problem, case.n, case.guess, top, repeat, patience))
    found = []
    for (case, spec), outcome in zip(pairs, runner.run("climbing ladders", jobs), strict=True):
        other_modes = [row.other_mode for row in rows if row.other_mode and row.case == case.name]
        for solver, re, im, seconds, converged in outcome.items if outcome else []:
            if not any(is_at_other_mode(case, complex(float(re), float(im)), mode) for mode in other_modes):
                found.append(
                    Rung(case.name, spec, solver, seconds, min(converged, agreement_digits(case, re, im)))
                )
    return found


def ladder_solves(
    context: Context[SizedSolve],
    spec: str,
    problem: Problem,
    n: int,
    guess: Frequency,
    digits: int,
    repeat: int,
    patience: float,
) -> None:
    """Solve each size from the coarse guess, until one has `digits` or takes over `patience` seconds."""
    choice, start = context.registry.choose(spec), guess.to_acb()
    context.registry.prepare(choice.solver)
    separation = starting_separation(context.registry, problem, n, complex(start))
    largest: list[Any] = []
    previous, settled = None, 0.0
    for aim in (2, digits):
        for rung in rungs(
            choice, Task(problem, n, to_mpc(start), aim, choice.settings, separation=separation)
        ):
            if largest and list(rung.values()) <= largest:
                continue
            largest = list(rung.values())
            # A small size is not charged for converging its root far beyond its own accuracy.
            converged = min(digits, math.ceil(2.2 * settled + 9)) if rung else digits
            sized = replace(choice, settings={**choice.settings, **rung})
            attempts = []
            for _ in range(repeat):
                context.start_solve()
                attempts.append(run(sized, problem.replace(), n, start, converged, separation))
            attempt, seconds = attempts[0], statistics.median(attempt.seconds for attempt in attempts)
            re, im = attempt.parts(converged)
            if attempt.omega is not None and re and im:
                context.deliver(SizedSolve(choice.spelled(attempt.settings), re, im, seconds, converged))
                settled = 4.0 if previous is None else min(converged, agreement(previous, attempt.omega))
                previous = attempt.omega
            if attempt.status == RowStatus.UNSUPPORTED or seconds > patience or settled >= digits or not rung:
                return
