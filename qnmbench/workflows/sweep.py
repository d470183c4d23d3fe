"""`sweep`: modes followed along a parameter, on each line of a grid."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import accumulate, product, repeat
from typing import Any

from qnmbench.analyses.frequencies.special import is_special_overtone
from qnmbench.analyses.sweep.kerr_sweep import labelled_branch_job
from qnmbench.analyses.sweep.point import SweepPoint, prepared_choice
from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.execution.jobs import Context, Outcome, Status
from qnmbench.execution.runner import Runner
from qnmbench.expressions.parser import canonical_name
from qnmbench.limits import MAX_OVERTONE, MAX_SWEEP_ROWS, whole_number
from qnmbench.modes.census import Census, take_census
from qnmbench.modes.counting.notes import DEEPEST_SOUGHT, census_notes
from qnmbench.modes.counting.overtaking import report_lead, report_slower_imaginary
from qnmbench.modes.counting.tracking import Branch
from qnmbench.problems.model import Problem, unused
from qnmbench.problems.variation import changes_for, varied
from qnmbench.results.rows import ModeResult, RowStatus
from qnmbench.results.storage import Results, Row
from qnmbench.text.numbers import exact_integer, exact_number
from qnmbench.workflows.solve import checked_digits, problem_details

SWEEP_DIGITS = 12
#: A solver's root is the branch's if it lies within this share of the gap to the next mode.
_OWN_SHARE = 0.05
#: About the digits that following a branch gives by itself.
_TRACKED_DIGITS = 6

Values = dict[str, Fraction]


def _axes(vary: str | Iterable[str], branches: int) -> dict[str, list[Fraction]]:
    ranges = {}
    for text in [vary] if isinstance(vary, str) else vary:
        match = re.fullmatch(r"([^=]+)=([^:]+):([^:]+):([^:]+)", str(text))
        if not match:
            raise InputError(f"write a range as NAME=FROM:TO:POINTS, such as cut=1/2:7/8:20, not '{text}'")
        name = canonical_name(match[1].strip())
        start, end = (exact_number(f"each end of {name}", part) for part in (match[2], match[3]))
        points = whole_number(f"the points of {name}", exact_integer("POINTS", match[4]), 1, MAX_SWEEP_ROWS)
        if name in ranges or (start == end) != (points == 1):
            raise InputError(
                f"{name} is varied twice"
                if name in ranges
                else f"{text}: two ends need 2 points or more, and equal ends 1"
            )
        ranges[name] = start, end, points
    if not ranges:
        raise InputError("a sweep needs something to vary")
    if (size := branches * math.prod(points for _, _, points in ranges.values())) > MAX_SWEEP_ROWS:
        raise InputError(f"the sweep has {size} points, past the limit of {MAX_SWEEP_ROWS}")
    return {
        name: list(accumulate(repeat((b - a) / max(1, points - 1), points - 1), initial=a))
        for name, (a, b, points) in ranges.items()
    }


def run_sweep(
    runner: Runner,
    problem: Problem,
    vary: str | Iterable[str],
    n: int | Iterable[int] = 0,
    digits: int | None = None,
    solver: str | None = None,
) -> Results:
    overtones = list(
        dict.fromkeys(whole_number("n", k, 0, MAX_OVERTONE) for k in (n if isinstance(n, Iterable) else [n]))
    )
    axes, digits = _axes(vary, len(overtones)), checked_digits(digits) or SWEEP_DIGITS
    details = _checked_corners(problem, axes)
    if solver is not None:
        runner.registry.choose(solver)
    first = varied(problem, {name: values[0] for name, values in axes.items()})
    if first.teukolsky:
        problem, details["problem"] = first, first.to_dict()
    name, *others = axes
    lines = [
        (dict(zip(others, fixed, strict=True)), k)
        for fixed in product(*map(axes.__getitem__, others))
        for k in overtones
    ]
    jobs = [
        runner.job(
            labelled_branch_job if problem.teukolsky else branch_job,
            problem=problem.to_dict(),
            name=name,
            values=list(map(str, axes[name])),
            fixed={key: str(value) for key, value in fixed.items()},
            n=k,
            digits=digits,
            solver=solver,
        )
        for fixed, k in lines
    ]
    rows, notes, reached = [], unused(problem), True
    for (fixed, k), outcome in zip(lines, runner.run("following", jobs, isolated=False), strict=True):
        if outcome:
            rows += _line_rows(problem, outcome, [{name: value, **fixed} for value in axes[name]], k)
            where = f"Branch n = {k}" + (f" at {_spelled(fixed)}" if fixed else "")
            notes += [f"{where}: {item['note']}" for item in outcome.items if "note" in item]
            notes += [f"{where}: {outcome.message}"] if outcome.status != Status.OK else []
            reached &= all(item["reached"] for item in outcome.items if "row" in item)
    reached &= not runner.interrupted and not any(row["lost"] for row in rows)
    if problem.teukolsky:
        notes.append("n is the overtone of Schwarzschild from which a branch is followed, starting at a = 0.")
    else:
        notes.append(
            f"n is the rank of a branch at the first value of {name}; `rank` is given where it was counted."
        )
    if solver is not None:
        notes.append(f"The values are those of {solver} alone, and are not confirmed.")
    return Results("sweep", runner.environment(), rows, notes, reached, details)


def _checked_corners(problem: Problem, axes: dict[str, list[Fraction]]) -> dict[str, Any]:
    """Raises InputError if a corner of the grid is no problem. Returns the details of the result."""
    for name in {"dimension", "m"} & axes.keys() - problem.parameters.keys() - problem.define.keys():
        if any(value.denominator != 1 for value in axes[name]):
            raise InputError(f"every point of {name} must be a whole number, as in dimension=4:7:4")
    boundaries = []
    for ends in product(*(dict.fromkeys((values[0], values[-1])) for values in axes.values())):
        corner = dict(zip(axes, ends, strict=True))
        changes = changes_for(problem, corner)
        try:
            boundaries.append(problem_details(problem.replace(**changes))["boundaries"])
        except InputError as error:
            raise InputError(f"at {_spelled(corner)}: {error}") from None
    return {"problem": problem.to_dict(), "boundaries": boundaries[0], "last_boundaries": boundaries[-1]}


def _spelled(values: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{name} = {float(value):.6g}" for name, value in values.items())


def _line_rows(problem: Problem, outcome: Outcome, points: list[Values], n: int) -> list[Row]:
    followed = [item["row"] for item in outcome.items if "row" in item]
    ranks = {index: rank for item in outcome.items for index, rank in item.get("ranks", [])}
    overtaken = {index: state for item in outcome.items for index, state in item.get("overtaken", [])}
    reason = next((item["note"] for item in outcome.items if item.get("lost")), outcome.message)
    status = RowStatus.TIMEOUT if outcome.status == Status.TIMEOUT else RowStatus.FAILED
    lost = ModeResult(n, status, message=reason).row(problem)
    rows = []
    for index, point in enumerate(points):
        row = (
            followed[index]
            if index < len(followed)
            else lost
            | {k: str(v) for k, v in point.items() if k in ("cut", "mass", "rotation") and k in lost}
        )
        row = {
            "value": float(next(iter(point.values()))),
            "parameters": {k: str(v) for k, v in point.items()},
            **row,
        }
        rows.append(
            row
            | {
                "lost": row.get("lost", index >= len(followed)),
                "rank": ranks.get(index),
                "overtaken": overtaken.get(index),
            }
        )
    return rows


def branch_job(
    context: Context,
    problem: dict[str, Any],
    name: str,
    values: list[str],
    fixed: dict[str, str],
    n: int,
    digits: int,
    solver: str | None = None,
) -> None:
    base, grid = Problem(**problem), list(map(Fraction, values))

    def problem_at(value: Fraction) -> Problem:
        return varied(base, {name: value} | {key: Fraction(text) for key, text in fixed.items()})

    context.start_solve()
    choice = prepared_choice(context.registry, solver)
    path: list[complex] = []
    branch = None
    censuses: dict[int, Census] = {}
    try:
        censuses[0] = _first_census(context, problem_at(grid[0]), n)
        branch = Branch(context.registry, problem_at, grid[0], censuses[0].modes[n])
        for value in grid:
            context.start_solve()
            context.progress(f"n = {n}: point {len(path) + 1} of {len(grid)}")
            branch.move_to(value)
            point = SweepPoint(branch.problem, branch.omega, _OWN_SHARE * branch.gap, branch.gap)
            result, reached = point.solved(context.registry, n, digits, choice)
            if result.omega and (result.digits or 0) > _TRACKED_DIGITS:
                branch.correct(result.omega)
            path.append(branch.omega)
            context.deliver({"row": result.row(branch.problem) | {"n": n}, "reached": reached})
    except (InputError, NotConverged, Unsupported) as error:
        where = (
            f"lost beyond {name} = {float(grid[len(path) - 1]):.6g}, near {float(branch.value):.6g}"
            if branch and path
            else "lost at the start"
        )
        context.deliver({"lost": True, "note": f"{where}: {error}"})
    if n == 0 and len(path) > 1:
        censuses = report_lead(context, problem_at, name, grid, path, censuses[0])
    elif len(path) > 1:
        context.start_solve()
        last = len(path) - 1
        censuses[last] = take_census(context.registry, problem_at(grid[last]), min(n, DEEPEST_SOUGHT) + 1)
    if path:
        report_slower_imaginary(context, name, grid, path, censuses)


def _first_census(context: Context, problem: Problem, n: int) -> Census:
    if is_special_overtone(problem, n):
        raise NotConverged("n = 8 is the algebraically special frequency, which is not a branch")
    census = take_census(context.registry, problem, n + 1, context.progress)
    for note in census_notes(problem, census):
        context.deliver({"note": note})
    if len(census.modes) <= n:
        raise NotConverged(f"could not establish which mode is n = {n}: {census.trouble}")
    context.deliver({"ranks": [(0, n)]})
    return census
