"""`compare`: every solver on every case, with its agreement digits and its time."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from qnmbench.analyses.audit.suite_checks import suite_notes, with_counted_labels
from qnmbench.analyses.comparison.ladders import climb_ladders
from qnmbench.analyses.comparison.neighbours import mark_other_modes, with_measured_guesses
from qnmbench.analyses.comparison.references import References, grid_references, problem_references
from qnmbench.analyses.comparison.scores import comparison_job, comparison_row
from qnmbench.analyses.frequencies.jobs import checked_digits
from qnmbench.analyses.frequencies.ranges import Grid
from qnmbench.errors import InputError
from qnmbench.execution.runner import Runner
from qnmbench.limits import MAX_REPEAT, whole_number
from qnmbench.problems.model import Problem
from qnmbench.results.base import Ends
from qnmbench.results.comparison import Comparison
from qnmbench.suites.files import ReadOptions
from qnmbench.suites.reading import Case, load_suite
from qnmbench.suites.shipped import SUITES


def run_comparison(
    runner: Runner,
    suites: Iterable[str | os.PathLike[str]] = (),
    solvers: Iterable[str] = (),
    digits: int | None = None,
    repeat: int = 1,
    problem: Problem | None = None,
    overtones: Sequence[int] = (),
    *,
    problem_name: str = "",
    with_ladders: bool = False,
    grid: Grid | None = None,
    reading: ReadOptions | None = None,
) -> Comparison:
    """`grid` stands in place of a problem that has ranges, and `reading` says how to read users' suites."""
    digits, repeat = checked_digits(digits), whole_number("repeat", repeat, 1, MAX_REPEAT)
    specs = list(
        dict.fromkeys(
            runner.registry.choose(spec).spelled() for spec in solvers or runner.registry.default_specs()
        )
    )
    if overtones and not (problem or grid):
        raise InputError("n applies to a problem; the cases of a suite have their own")
    readings = {
        name: ReadOptions() if name in SUITES else reading or ReadOptions()
        for name in suites or ([] if problem or grid else ["paper"])
    }
    loaded = [with_counted_labels(runner, load_suite(*each)) for each in readings.items()]
    notes = [note for suite in loaded for note in suite.notes]
    cases = [case for suite in loaded for case in suite.cases]
    references = References()
    if grid:
        references = grid_references(runner, grid, overtones, digits, problem_name)
    elif problem:
        references = problem_references(runner, problem, overtones, digits, problem_name)
    cases, notes = cases + references.cases, notes + references.notes
    cases, spacing_notes = with_measured_guesses(runner, _named_apart(cases))
    pairs = [(case, spec) for case in cases for spec in specs]
    outcomes = runner.run("comparing", [comparison_job(case, spec, digits, repeat) for case, spec in pairs])
    solved = [
        (case, comparison_row(case, spec, digits, outcome))
        for (case, spec), outcome in zip(pairs, outcomes, strict=True)
        if outcome
    ]
    mark_other_modes(runner, solved)
    rows = [row for _, row in solved]
    for suite, own in zip(loaded, readings.values(), strict=True):
        if suite.name not in SUITES:
            notes += suite_notes(runner, suite, own)
    notes = list(dict.fromkeys(notes + spacing_notes))
    results = Comparison(
        environment=runner.environment(), rows=rows, notes=notes, reached=references.reached, repeat=repeat
    )
    if problem:
        results.boundaries = Ends.of(problem)
    if grid:
        results.varied, results.problem = list(grid.axes), grid.definition()
        for row in rows:
            row.parameters = references.parameters[row.case]
    if with_ladders:
        results.ladders = climb_ladders(runner, cases, specs, digits, repeat, rows)
    return results


def _named_apart(cases: list[Case]) -> list[Case]:
    taken: Counter[str] = Counter()
    named = []
    for case in cases:
        name = case.name
        while taken[name]:
            taken[case.name] += 1
            name = f"{case.name} ({taken[case.name]})"
        taken[name] += 1
        named.append(replace(case, name=name))
    return named
