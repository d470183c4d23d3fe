"""`sweep`: modes followed along a parameter, on each line of a grid."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import accumulate, product, repeat

from qnmbench.analyses.frequencies.jobs import checked_digits
from qnmbench.analyses.sweep.lines import SolvedPoint, line_job, line_rows
from qnmbench.errors import InputError, input_from
from qnmbench.execution.jobs import Job, Status
from qnmbench.execution.runner import Runner
from qnmbench.expressions.parser import canonical_name
from qnmbench.limits import MAX_OVERTONE, MAX_SWEEP_ROWS, whole_number
from qnmbench.modes.labelling import Remark
from qnmbench.modes.labels import labelling_of
from qnmbench.problems.model import Problem, unused
from qnmbench.problems.variation import changes_for, varied
from qnmbench.results.base import Ends
from qnmbench.results.modes import Sweep
from qnmbench.text.numbers import exact_integer, exact_number, legible

SWEEP_DIGITS = 12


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
) -> Sweep:
    overtones = list(
        dict.fromkeys(whole_number("n", k, 0, MAX_OVERTONE) for k in (n if isinstance(n, Iterable) else [n]))
    )
    axes, digits = _axes(vary, len(overtones)), checked_digits(digits) or SWEEP_DIGITS
    corners = _checked_corners(problem, axes)
    if solver is not None:
        runner.registry.choose(solver)
    first = varied(problem, {name: values[0] for name, values in axes.items()})
    labelling = labelling_of(first)
    if labelling.is_pointwise:
        problem = first
    name, *others = axes
    lines = [
        (dict(zip(others, fixed, strict=True)), k)
        for fixed in product(*map(axes.__getitem__, others))
        for k in overtones
    ]
    jobs = [Job.of(line_job, problem, name, axes[name], fixed, k, digits, solver) for fixed, k in lines]
    rows, notes, reached = [], unused(problem), True
    for (fixed, k), outcome in zip(lines, runner.run("following", jobs, isolated=False), strict=True):
        if outcome:
            rows += line_rows(problem, outcome, [{name: value, **fixed} for value in axes[name]], k)
            where = f"Branch n = {k}" + (f" at {_spelled(fixed)}" if fixed else "")
            notes += [f"{where}: {item.text}" for item in outcome.items if isinstance(item, Remark)]
            notes += [f"{where}: {outcome.message}"] if outcome.status != Status.OK else []
            reached &= all(item.reached for item in outcome.items if isinstance(item, SolvedPoint))
    reached &= not runner.interrupted and not any(row.lost for row in rows)
    notes.append(labelling.meaning_of_n(problem, name))
    if solver is not None:
        notes.append(f"The values are those of {solver} alone, and are not confirmed.")
    return Sweep(
        environment=runner.environment(),
        rows=rows,
        notes=notes,
        reached=reached,
        problem=problem.to_dict(),
        boundaries=corners[0],
        last_boundaries=corners[-1],
    )


def _checked_corners(problem: Problem, axes: dict[str, list[Fraction]]) -> list[Ends]:
    """Return the boundaries at each corner of the grid, or raise InputError if one is no problem."""
    for name in {"dimension", "m"} & axes.keys() - problem.parameters.keys() - problem.define.keys():
        if any(value.denominator != 1 for value in axes[name]):
            raise InputError(f"every point of {name} must be a whole number, as in dimension=4:7:4")
    boundaries = []
    for ends in product(*(dict.fromkeys((values[0], values[-1])) for values in axes.values())):
        corner = dict(zip(axes, ends, strict=True))
        changes = changes_for(problem, corner)
        with input_from(f"at {_spelled(corner)}"):
            boundaries.append(Ends.of(problem.replace(**changes)))
    return boundaries


def _spelled(values: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{name} = {legible(value)}" for name, value in values.items())
