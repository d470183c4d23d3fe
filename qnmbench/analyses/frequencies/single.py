"""One frequency, found from its overtone number or from a guess."""

from __future__ import annotations

from typing import Any

from qnmbench.analyses.frequencies.jobs import checked_digits, delivered, solve_job
from qnmbench.errors import InputError
from qnmbench.execution.jobs import Job
from qnmbench.execution.runner import Runner
from qnmbench.limits import MAX_OVERTONE, whole_number
from qnmbench.modes.labels import labelling_of
from qnmbench.modes.special import SPECIAL_OVERTONE_NOTE, is_special_overtone
from qnmbench.problems.frequencies import frequency_of
from qnmbench.problems.model import Problem, unused
from qnmbench.results.base import Ends
from qnmbench.results.modes import Solved


def solve_mode(
    runner: Runner,
    problem: Problem,
    n: int | None = None,
    guess: Any = None,
    digits: int | None = None,
    solver: str | None = None,
    *,
    with_profile: bool = False,
) -> Solved:
    if n is not None and guess is not None:
        raise InputError("give n or a guess, not both: a mode found from a guess carries no n")
    if guess is None:
        n = whole_number("n", 0 if n is None else n, 0, MAX_OVERTONE)
    else:
        guess = frequency_of(problem, "the guess", guess)
    needs_guess = solver is None or runner.registry.choose(solver).solver.needs_guess
    job = Job.of(solve_job, problem, n, guess, checked_digits(digits), solver, with_profile)
    (outcome,) = runner.run("solving", [job], isolated=False)
    found = delivered(outcome, problem, n)
    notes = unused(problem) + found.notes
    if n is not None and not needs_guess and found.row.re is not None:
        notes += labelling_of(problem).unsought_notes(runner, problem, n)
    if solver is not None and is_special_overtone(problem, n):
        notes.append(SPECIAL_OVERTONE_NOTE)
    return Solved(
        environment=runner.environment(),
        rows=[found.row],
        notes=notes,
        reached=found.reached,
        problem=problem.to_dict(),
        boundaries=Ends.of(problem),
        mode_function=found.profile,
    )
