"""`compare`: every solver on every case, with its agreement digits and its time."""

from __future__ import annotations

import math
import os
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from qnmbench.analyses.audit.suite_checks import suite_notes, with_counted_labels
from qnmbench.analyses.comparison.neighbours import is_at_other_mode, mark_other_modes, with_measured_guesses
from qnmbench.analyses.comparison.references import References, grid_references, problem_references
from qnmbench.analyses.frequencies.ranges import Grid
from qnmbench.analyses.frequencies.special import special_remark
from qnmbench.errors import InputError
from qnmbench.execution.jobs import Context, Job, Outcome, Status
from qnmbench.execution.runner import Runner
from qnmbench.limits import MAX_REPEAT, whole_number
from qnmbench.modes.followed import starting_separation
from qnmbench.numerics.precision import agreement, from_decimal, to_mpc
from qnmbench.problems.model import Problem
from qnmbench.results.rows import RowStatus
from qnmbench.results.storage import Results, Row
from qnmbench.solvers.attempts import DEFAULT_DIGITS, run, rungs
from qnmbench.solvers.contract import Task
from qnmbench.suites.files import Reading
from qnmbench.suites.reading import Case, load_suite
from qnmbench.suites.shipped import SUITES
from qnmbench.text.numbers import parse_frequency
from qnmbench.workflows.solve import checked_digits, problem_details

MAX_PANELS = 24
_LADDER_SECONDS = 0.25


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
    reading: Reading | None = None,
) -> Results:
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
        name: Reading() if name in SUITES else reading or Reading()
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
    outcomes = runner.run(
        "comparing", [comparison_job(runner, case, spec, digits, repeat) for case, spec in pairs]
    )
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
    details: dict[str, Any] = {"repeat": repeat}
    if problem:
        details["boundaries"] = problem_details(problem)["boundaries"]
    if grid:
        details |= grid.details()
        for row in rows:
            row["parameters"] = references.parameters[row["case"]]
    if with_ladders:
        details["ladders"] = _ladders(runner, cases[:MAX_PANELS], specs, digits, repeat, rows)
    return Results("compare", runner.environment(), rows, notes, references.reached, details)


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


def comparison_job(runner: Runner, case: Case, spec: str, digits: int | None, repeat: int = 1) -> Job:
    return runner.job(
        timed_solves,
        solver=spec,
        problem=case.problem.to_dict(),
        n=case.n,
        guess=str(case.guess),
        digits=digits,
        repeat=repeat,
    )


def timed_solves(
    context: Context,
    solver: str,
    problem: dict[str, Any],
    n: int,
    guess: str,
    digits: int | None,
    repeat: int,
) -> None:
    """The job behind one row. It is never told the reference."""
    choice, start = context.registry.choose(solver), parse_frequency("guess", guess).to_acb()
    context.registry.prepare(choice.solver)
    for _ in range(repeat):
        fresh = Problem(**problem)  # so that nothing one solve works out serves the next
        separation = starting_separation(context.registry, fresh, n, complex(start))
        context.start_solve()
        attempt = run(choice, fresh, n, start, digits, separation)
        re, im = attempt.parts(digits or DEFAULT_DIGITS)
        found = {"solver": choice.spelled(attempt.settings), "status": attempt.status, "re": re, "im": im}
        if fresh.teukolsky:
            found["separation_re"], found["separation_im"] = attempt.separation_parts(
                digits or DEFAULT_DIGITS
            )
        context.deliver(
            found | {"seconds": attempt.seconds, "message": attempt.message, "lapses": attempt.lapses}
        )
        if attempt.status != RowStatus.OK:
            return


def agreement_digits(case: Case, re: str, im: str) -> float:
    """Rounded down, so that no digit is claimed that is not there."""
    digits = agreement(from_decimal(re, im), case.reference.to_acb())
    return case.digits if digits >= case.digits else math.floor(100 * digits) / 100


def comparison_row(case: Case, spec: str, digits: int | None, outcome: Outcome) -> Row:
    row: Row = {"case": case.name, **case.problem.labels(), "n": case.n, "solver": spec}
    row |= {
        "status": outcome.status,
        "re": None,
        "im": None,
        "digits": None,
        "seconds": None,
        "message": outcome.message,
    }
    if case.problem.teukolsky:
        row |= {"separation_re": None, "separation_im": None}
    if outcome.status == Status.OK:
        row |= {key: value for key, value in outcome.items[-1].items() if key in row}
        row["seconds"] = (
            None
            if row["status"] == RowStatus.UNSUPPORTED
            else statistics.median(item["seconds"] for item in outcome.items)
        )
    if row["status"] == RowStatus.OK:
        row["digits"] = agreement_digits(case, row["re"], row["im"])
    if row["status"] != RowStatus.UNSUPPORTED:
        row["message"] = "; ".join(filter(None, [row["message"], special_remark(case)]))
    reference = {
        "re": f"{case.reference.re:f}",
        "im": f"{case.reference.im:f}",
        "digits": case.digits,
        "source": case.source,
    }
    return row | {
        "at_cap": row["digits"] == case.digits,
        "other_mode": None,
        "requested": spec,
        "target_digits": digits,
        "guess": str(case.guess),
        "reference": reference,
        "problem": case.problem.to_dict(),
    }


def _ladders(
    runner: Runner, cases: list[Case], specs: list[str], digits: int | None, repeat: int, rows: list[Row]
) -> list[Row]:
    pairs = [(case, spec) for case in cases for spec in specs]
    jobs = [
        runner.job(
            ladder_solves,
            solver=spec,
            problem=case.problem.to_dict(),
            n=case.n,
            guess=str(case.guess),
            digits=digits or min(DEFAULT_DIGITS, math.ceil(case.digits)),
            repeat=repeat,
            patience=_LADDER_SECONDS * (4 if digits else 1),
        )
        for case, spec in pairs
    ]
    other_modes = defaultdict(list)
    for row in rows:
        if row["other_mode"]:
            other_modes[row["case"]].append(row["other_mode"])
    return [
        {"case": case.name, "requested": spec, "solver": rung["solver"], "seconds": rung["seconds"]}
        | {"digits": min(rung["converged"], agreement_digits(case, rung["re"], rung["im"]))}
        for (case, spec), outcome in zip(pairs, runner.run("climbing ladders", jobs), strict=True)
        for rung in (outcome.items if outcome else [])
        if not any(is_at_other_mode(case, rung, mode) for mode in other_modes[case.name])
    ]


def ladder_solves(
    context: Context,
    solver: str,
    problem: dict[str, Any],
    n: int,
    guess: str,
    digits: int,
    repeat: int,
    patience: float,
) -> None:
    """Each size on its own from the coarse guess, until one has `digits` or takes over `patience` seconds."""
    choice, start = context.registry.choose(solver), parse_frequency("guess", guess).to_acb()
    context.registry.prepare(choice.solver)
    parsed = Problem(**problem)
    separation = starting_separation(context.registry, parsed, n, complex(start))
    largest: list[Any] = []
    previous, settled = None, 0.0
    for aim in (2, digits):
        for rung in rungs(
            choice, Task(parsed, n, to_mpc(start), aim, choice.settings, separation=separation)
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
                attempts.append(run(sized, Problem(**problem), n, start, converged, separation))
            attempt, seconds = attempts[0], statistics.median(attempt.seconds for attempt in attempts)
            if attempt.omega is not None:
                re, im = attempt.parts(converged)
                spelled = choice.spelled(attempt.settings)
                context.deliver(
                    {"solver": spelled, "re": re, "im": im, "seconds": seconds, "converged": converged}
                )
                settled = 4.0 if previous is None else min(converged, agreement(previous, attempt.omega))
                previous = attempt.omega
            if attempt.status == RowStatus.UNSUPPORTED or seconds > patience or settled >= digits or not rung:
                return
