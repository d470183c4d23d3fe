"""The confirmed values against which solvers are compared, where a problem has no stored ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from qnmbench.analyses.frequencies.ranges import Grid
from qnmbench.analyses.frequencies.single import solve_mode
from qnmbench.analyses.frequencies.table import solve_table
from qnmbench.execution.runner import Runner
from qnmbench.limits import MAX_DIGITS
from qnmbench.problems.model import Problem
from qnmbench.results.modes import ModeRow
from qnmbench.solvers.attempts import DEFAULT_DIGITS
from qnmbench.suites.reading import Case, case_name
from qnmbench.text.numbers import parse_frequency


@dataclass
class References:
    cases: list[Case] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    reached: bool = True
    #: Of a grid: the values that vary, by the name of the case.
    parameters: dict[str, dict[str, str]] = field(default_factory=dict)

    def add(self, name: str, problem: Problem, row: ModeRow) -> Case | None:
        if row.digits is None or row.n is None:
            self.notes.append(f"{name}: no reference could be confirmed: {row.message}")
            self.reached = False
            return None
        reference = parse_frequency("the reference", f"{row.re}+{row.im}i")
        source = " and ".join(row.solvers) or row.message
        self.cases.append(Case.without_guess(name, problem, row.n, reference, row.digits, source))
        return self.cases[-1]


@contextmanager
def _without_timeout(runner: Runner) -> Iterator[None]:
    """The timeout is for the solvers that are compared, not for their yardstick."""
    timeout, runner.timeout = runner.timeout, None
    try:
        yield
    finally:
        runner.timeout = timeout


def _reference_digits(digits: int | None) -> int:
    return min(MAX_DIGITS, max(DEFAULT_DIGITS, digits or 0) + 2)


def problem_references(
    runner: Runner, problem: Problem, overtones: Sequence[int], digits: int | None, stem: str
) -> References:
    found = References()
    for n in dict.fromkeys(overtones or [0]):
        with _without_timeout(runner):
            solved = solve_mode(runner, problem, n, digits=_reference_digits(digits))
        found.notes += solved.notes
        case = found.add(case_name(problem, n, stem), problem, solved.rows[0])
        if case and solved.rows[0].solvers:
            found.notes.append(
                f"{case.name} has no stored reference, so one was computed first: {case.reference}, "
                f"confirmed to {case.digits} digits by {case.source}."
            )
        elif case:
            found.notes.append(f"{case.name}: {case.source}.")
    return found


def grid_references(
    runner: Runner, grid: Grid, overtones: Sequence[int], digits: int | None, stem: str
) -> References:
    with _without_timeout(runner):
        solved = solve_table(runner, grid, overtones, digits=_reference_digits(digits))
    found = References(notes=solved.notes)
    for row in solved.rows:
        labels = [f"{'l' if name == 'ell' else name}={row.value_of(name)}" for name in [*grid.axes, "n"]]
        name = " ".join(labels if grid.axes else [case_name(grid.sample, row.n, stem)])
        found.add(name, Problem(**row.problem) if row.problem else grid.sample, row)
        found.parameters[name] = row.parameters or {}
    if found.cases:
        least = min(case.digits for case in found.cases)
        found.notes.append(
            f"With no stored reference, each was computed first and confirmed to at least {least} digits."
        )
    return found
