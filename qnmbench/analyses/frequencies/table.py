"""`solve` with ranges: a frequency for every combination. The modes of each problem are counted once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qnmbench.analyses.frequencies.jobs import (
    Found,
    checked_digits,
    confirm_job,
    delivered,
    solve_job,
)
from qnmbench.analyses.frequencies.ranges import Combination, Grid
from qnmbench.errors import InputError
from qnmbench.execution.jobs import Context, Job, Outcome
from qnmbench.execution.runner import Runner
from qnmbench.modes.labelling import RoughMode
from qnmbench.modes.labels import labelling_of
from qnmbench.problems.frequencies import frequency_of
from qnmbench.problems.model import Problem, unused
from qnmbench.results.base import Ends
from qnmbench.results.modes import ModeRow, Solved
from qnmbench.results.rows import RowStatus
from qnmbench.text.numbers import Frequency


class Ranking(NamedTuple):
    """The part of an `Inventory` that a table needs."""

    modes: list[RoughMode | None]
    absent: dict[int, str]
    trouble: str
    notes: list[str]


def solve_table(
    runner: Runner,
    grid: Grid,
    overtones: Sequence[int] = (),
    guess: Any = None,
    digits: int | None = None,
    solver: str | None = None,
) -> Solved:
    if overtones and guess is not None:
        raise InputError("give n or a guess, not both: a mode found from a guess carries no n")
    if guess is not None:
        guess = frequency_of(grid.sample, "the guess", guess)
    if solver is not None:
        runner.registry.choose(solver)
    table = _Table(runner, guess, checked_digits(digits), solver)
    labels = [None] if guess else list(overtones or [0])
    if solver is None and guess is None:
        table.count(grid.combinations, max(overtones or [0]) + 1)
    rows = table.rows([(combination, n) for combination in grid.combinations for n in labels])
    ends = {Ends.of(each.problem) for each in grid.combinations if each.problem}
    return Solved(
        environment=runner.environment(),
        rows=rows,
        notes=unused(grid.sample) + table.notes(),
        reached=table.reached,
        varied=list(grid.axes),
        problem=grid.definition(),
        boundaries=ends.pop() if len(ends) == 1 else None,
    )


class _Table:
    def __init__(
        self, runner: Runner, guess: Frequency | None, digits: int | None, solver: str | None
    ) -> None:
        self.runner, self.guess, self.digits, self.solver = runner, guess, digits, solver
        self.reached = True
        self._deepest = 0
        self._counts: dict[Problem, Outcome[Ranking] | None] = {}
        #: The labels of the combinations to which each note applies.
        self._told: dict[str, dict[str, None]] = {}

    def count(self, combinations: list[Combination], count: int) -> None:
        problems = [each.problem for each in combinations if each.problem]
        jobs = [Job.of(ranking_job, problem, count) for problem in problems]
        self._counts = dict(
            zip(problems, self.runner.run("counting modes", jobs, isolated=False), strict=True)
        )
        self._deepest = count - 1

    def rows(self, cells: list[tuple[Combination, int | None]]) -> list[ModeRow]:
        sample = next(combination.problem for combination, _ in cells if combination.problem)
        plans = [self._plan(combination, n, sample) for combination, n in cells]
        jobs = [plan for plan in plans if isinstance(plan, Job)]
        outcomes = iter(self.runner.run("solving", jobs, isolated=False))
        rows = []
        for (combination, n), plan in zip(cells, plans, strict=True):
            if isinstance(plan, ModeRow):
                found = Found(plan)
            elif plan and (outcome := next(outcomes)):
                found = delivered(outcome, combination.problem or sample, n)
            else:
                continue  # the run was interrupted
            self.reached &= found.reached
            self._tell(combination, found.notes)
            rows.append(combination.entered_in(found.row))
        return rows

    def _plan(self, combination: Combination, n: int | None, sample: Problem) -> Job[Found] | ModeRow | None:
        """Return the job that gives a cell, or the row that says why there is none."""
        problem = combination.problem
        if problem is None:
            return ModeRow.blank(sample, n, combination.trouble, RowStatus.UNSUPPORTED)
        if problem not in self._counts or n is None:
            return self._alone(problem, n)
        outcome = self._counts[problem]
        if outcome is None:
            return None
        if not outcome.items:
            # A count that ran out of time may yet reach a lower overtone.
            if n < self._deepest and not outcome.is_lost:
                return self._alone(problem, n)
            return ModeRow.blank(problem, n, outcome.message, RowStatus(outcome.status))
        (ranking,) = outcome.items
        self._tell(combination, ranking.notes)
        if n >= len(ranking.modes):
            return ModeRow.blank(problem, n, f"could not establish which mode is n = {n}: {ranking.trouble}")
        if (mode := ranking.modes[n]) is None:
            return ModeRow.blank(problem, n, f"this label names no mode here: {ranking.absent[n]}")
        return Job.of(confirm_job, problem, n, mode, self.digits)

    def _alone(self, problem: Problem, n: int | None) -> Job[Found]:
        return Job.of(solve_job, problem, n, self.guess, self.digits, self.solver)

    def _tell(self, combination: Combination, notes: list[str]) -> None:
        for note in notes:
            self._told.setdefault(note, {})[combination.label] = None

    def notes(self) -> list[str]:
        notes = []
        for note, (first, *others) in self._told.items():
            more = f" (and {len(others)} more)" if others else ""
            notes.append(f"{first}{more}: {note}" if first else note)
        return notes


def ranking_job(context: Context[Ranking], problem: Problem, count: int) -> None:
    context.start_solve()
    found = labelling_of(problem)(context.registry, problem, context.progress).inventory(count)
    modes = [RoughMode(omega, found.tolerance(omega)) if omega else None for omega in found.labelled[:count]]
    context.deliver(Ranking(modes, dict(found.absent), found.trouble, list(found.notes)))
