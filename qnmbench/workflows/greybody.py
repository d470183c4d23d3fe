"""`greybody`: the transmission at real frequencies, confirmed by two methods."""

from __future__ import annotations

import json
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from qnmbench.analyses.frequencies.single import problem_details
from qnmbench.analyses.scattering.confirmation import METHODS, Scatterer, Transmission
from qnmbench.analyses.scattering.wkb import single_barrier
from qnmbench.equations.boundaries import BoundaryKind
from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.execution.jobs import Context
from qnmbench.execution.runner import Runner
from qnmbench.limits import whole_number
from qnmbench.problems.model import Problem, static_equation, unused
from qnmbench.results.rows import RowStatus
from qnmbench.results.storage import Results, Row
from qnmbench.text.numbers import exact_integer, exact_number

GREYBODY_DIGITS = 12
MAX_GREYBODY_DIGITS = 100
MAX_FREQUENCIES = 100_000
#: In inverse units of the problem's size, the limits of a frequency other than 0.
LOWEST, HIGHEST = 1e-30, 1e6
#: Neighbouring frequencies share their steps, so a job takes this many.
_FREQUENCIES_A_JOB = 50


def frequencies(given: Any) -> list[Fraction]:
    """Each item is one frequency or FROM:TO:POINTS, and text may hold several between commas."""
    if given is None:
        raise InputError("omega is required: FROM:TO:POINTS, such as 0.01:1:100, or one frequency")
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    found: list[Fraction] = []
    for item in items:
        for part in item.split(",") if isinstance(item, str) else [item]:
            is_range = isinstance(part, str) and ":" in part
            found += _range(part) if is_range else [exact_number("omega", part)]
            if len(found) > MAX_FREQUENCIES:
                raise InputError(f"there are more frequencies than the limit of {MAX_FREQUENCIES}")
    if not found:
        raise InputError("omega holds no frequency")
    return found


def _range(text: str) -> list[Fraction]:
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(f"write omega as FROM:TO:POINTS, such as 0.01:1:100, not '{text[:60]}'")
    start, end = (exact_number("each end of omega", part) for part in parts[:2])
    points = whole_number("the points of omega", exact_integer("POINTS", parts[2]), 1, MAX_FREQUENCIES)
    if (start == end) != (points == 1):
        raise InputError(f"omega {text[:60]}: two ends need 2 points or more, and equal ends 1")
    return [start + (end - start) * k / max(1, points - 1) for k in range(points)]


def _check(problem: Problem, omegas: list[Fraction]) -> None:
    static_equation(problem, "greybody")
    equation = problem.equation
    for end in equation.boundaries:
        if not end.is_open and end.kind != BoundaryKind.THROAT:
            raise InputError(f"a greybody factor needs two open ends, and the {end} reflects every wave")
    if min(omegas) < 0:
        hint = "" if equation.is_symmetric else "; −ω is ω of the opposite field_charge"
        raise InputError(f"omega must not be negative{hint}")
    low, high = LOWEST / equation.length, HIGHEST / equation.length
    if any(omega and not low <= float(omega) <= high for omega in omegas):
        raise InputError(
            f"omega must be 0, or within the limits of {low:.3g} and {high:.3g} for this problem"
        )


def run_greybody(runner: Runner, problem: Problem, omega: Any, digits: int | None = None) -> Results:
    omegas = frequencies(omega)
    digits = GREYBODY_DIGITS if digits is None else whole_number("digits", digits, 1, MAX_GREYBODY_DIGITS)
    _check(problem, omegas)
    notes = unused(problem)
    if problem.parity:
        problem = problem.replace(parity=None)
        notes.append("parity is ignored: a wave that comes from one side of a throat holds both.")
    rows, barrier = [], single_barrier(problem.equation)
    for index, fields in sorted(_transmissions(runner, problem, omegas, digits).items()):
        row: Row = {"omega": float(omegas[index]), **fields}
        if barrier:
            row |= {"wkb1": barrier.first_order(row["omega"]), "wkb3": barrier.third_order(row["omega"])}
        rows.append(row | problem.labels())
    reached = all(row["status"] == RowStatus.OK and row["digits"] in (digits, None) for row in rows)
    details = problem_details(problem) | {"methods": [method.name for method in METHODS]}
    return Results("greybody", runner.environment(), rows, notes + _remarks(rows), reached, details)


def _transmissions(runner: Runner, problem: Problem, omegas: list[Fraction], digits: int) -> dict[int, Row]:
    """By the index of the frequency. If one ends its job, those after it get another."""
    found: dict[int, Row] = {}
    indices = range(len(omegas))
    batches = [indices[k : k + _FREQUENCIES_A_JOB] for k in indices[::_FREQUENCIES_A_JOB]]
    while batches and not runner.is_unfinished:
        texts = ([str(omegas[index]) for index in batch] for batch in batches)
        jobs = [
            runner.job(greybody_job, problem=problem.to_dict(), omegas=each, digits=digits) for each in texts
        ]
        untried = []
        for batch, outcome in zip(batches, runner.run("scattering", jobs, isolated=False), strict=True):
            if not outcome:
                continue
            found |= zip(batch, outcome.items, strict=False)
            if rest := batch[len(outcome.items) :]:
                found[rest[0]] = _fields(Transmission(None, None, message=outcome.message), outcome.status)
                untried.append(rest[1:])
        batches = list(filter(None, untried))
    return found


def _remarks(rows: list[Row]) -> list[str]:
    told: dict[str, list[float]] = {}
    for row in rows:
        if row["message"]:
            told.setdefault(row["message"], []).append(row["omega"])
    notes = []
    for message, omegas in told.items():
        others = f" and {len(omegas) - 1} more, up to {max(omegas):.6g}" if omegas[1:] else ""
        notes.append(f"At ω = {min(omegas):.6g}{others}: {message}.")
    if amplified := [row["omega"] for row in rows if (row["transmission"] or "").startswith("-")]:
        notes.append(
            f"The transmission is negative from ω = {min(amplified):.6g} to {max(amplified):.6g}. "
            "That is superradiance: more comes back than went in."
        )
    return notes


def _fields(found: Transmission, status: str) -> Row:
    return {
        "transmission": found.value,
        "digits": found.digits,
        "reflection": found.reflection,
        "flux_error": None if found.flux_error is None else float(f"{found.flux_error:.1e}"),
        "status": status,
        "message": found.message,
    }


@lru_cache(maxsize=1)
def _scatterer(problem: str) -> Scatterer:
    """The steps that one job has laid out serve the next in its process."""
    return Scatterer(Problem(**json.loads(problem)).equation)


def greybody_job(context: Context, problem: dict[str, Any], omegas: list[str], digits: int) -> None:
    scatterer = _scatterer(json.dumps(problem))
    for omega in map(Fraction, omegas):
        context.start_solve()
        context.progress(f"ω = {float(omega):.4g}")
        try:
            fields = _fields(scatterer.transmission(omega, digits), RowStatus.OK)
        except NotConverged as error:
            fields = _fields(Transmission(None, None, message=str(error)), RowStatus.FAILED)
        except Unsupported as error:
            fields = _fields(Transmission(None, None, message=str(error)), RowStatus.UNSUPPORTED)
        context.deliver(fields)
