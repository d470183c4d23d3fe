"""`greybody`: the transmission at real frequencies, confirmed by two methods or from one alone."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from qnmbench.analyses.scattering.estimates import WKB_SOLVER, wkb_estimates
from qnmbench.analyses.scattering.transmission import (
    Transmission,
    confirmed_transmission,
    lone_transmission,
    title,
)
from qnmbench.equations.boundaries import BoundaryKind
from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.execution.jobs import Context, Job
from qnmbench.execution.runner import Runner
from qnmbench.limits import whole_number
from qnmbench.problems.model import Problem, static_equation, unused
from qnmbench.results.base import Ends
from qnmbench.results.rows import Labels, RowStatus
from qnmbench.results.waves import Greybody, TransmissionRow, WkbEstimates
from qnmbench.solvers.discovery import switched_off
from qnmbench.solvers.transmission import TRANSMISSION
from qnmbench.text.numbers import exact_integer, exact_number, legible

GREYBODY_DIGITS = 12
MAX_GREYBODY_DIGITS = 100
MAX_FREQUENCIES = 100_000
#: In inverse units of the problem's size, the limits of a frequency other than 0.
LOWEST, HIGHEST = 1e-30, 1e6
#: Neighbouring frequencies share their steps, so a job takes this many.
_FREQUENCIES_A_JOB = 50


def frequencies(given: Any) -> list[Fraction]:
    """Read items that are each one frequency or FROM:TO:POINTS. Text may hold several between commas."""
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
    equation = static_equation(problem, "greybody")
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


def run_greybody(
    runner: Runner, problem: Problem, omega: Any, digits: int | None = None, solver: str | None = None
) -> Greybody:
    omegas = frequencies(omega)
    digits = GREYBODY_DIGITS if digits is None else whole_number("digits", digits, 1, MAX_GREYBODY_DIGITS)
    _check(problem, omegas)
    if solver is not None:
        solver = runner.registry.choose(solver, TRANSMISSION).spelled()
    notes = unused(problem)
    if problem.parity:
        problem = problem.replace(parity=None)
        notes.append("parity is ignored: a wave that comes from one side of a throat holds both.")
    found = _transmissions(runner, problem, omegas, digits, solver)
    built_in, labels = runner.registry.built_in, Labels.of(problem)
    if WKB_SOLVER not in built_in.solvers:
        notes.append(f"There are no WKB estimates without the solver '{WKB_SOLVER}'{switched_off()}.")
    estimates = wkb_estimates(built_in, problem, omegas)
    rows = [_row(omegas[index], each, estimates[index], labels) for index, each in found.items()]
    methods = list(dict.fromkeys(method for each in found.values() for method in each.methods))
    if not (methods or solver):  # no row needed them, or none was confirmed
        methods = list(map(title, built_in.offering(TRANSMISSION, problem)))
    return Greybody(
        environment=runner.environment(),
        reached=all(each.status == RowStatus.OK and not each.is_short for each in found.values()),
        notes=notes + _remarks(rows),
        rows=rows,
        problem=problem.to_dict(),
        boundaries=Ends.of(problem),
        methods=methods,
        solver=solver,
    )


def _transmissions(
    runner: Runner, problem: Problem, omegas: list[Fraction], digits: int, solver: str | None
) -> dict[int, Transmission]:
    """Return them by the index of the frequency. If one ends its job, those after it get another."""
    found: dict[int, Transmission] = {}
    indices = range(len(omegas))
    batches = [indices[k : k + _FREQUENCIES_A_JOB] for k in indices[::_FREQUENCIES_A_JOB]]
    while batches and not runner.is_unfinished:
        jobs = [
            Job.of(greybody_job, problem, [omegas[k] for k in batch], digits, solver) for batch in batches
        ]
        untried = []
        for batch, outcome in zip(batches, runner.run("scattering", jobs, isolated=False), strict=True):
            if not outcome:
                continue
            found |= zip(batch, outcome.items, strict=False)
            if rest := batch[len(outcome.items) :]:
                found[rest[0]] = Transmission(status=RowStatus(outcome.status), message=outcome.message)
                untried.append(rest[1:])
        batches = list(filter(None, untried))
    return dict(sorted(found.items()))


def _remarks(rows: list[TransmissionRow]) -> list[str]:
    told: dict[str, list[float]] = {}
    for row in rows:
        if row.message:
            told.setdefault(row.message, []).append(row.omega)
    notes = []
    for message, omegas in told.items():
        others = (
            f" and {len(omegas) - 1} more, up to {legible(max(omegas), min(omegas))}" if omegas[1:] else ""
        )
        notes.append(f"At ω = {legible(min(omegas), max(omegas))}{others}: {message}.")
    if amplified := [row.omega for row in rows if (row.transmission or "").startswith("-")]:
        low, high = min(amplified), max(amplified)
        notes.append(
            f"The transmission is negative from ω = {legible(low, high)} to {legible(high, low)}. "
            "That is superradiance: more comes back than went in."
        )
    return notes


def _row(
    omega: Fraction, found: Transmission, estimates: WkbEstimates | None, labels: Labels
) -> TransmissionRow:
    flux_error = None if found.flux_error is None else float(f"{found.flux_error:.1e}")
    values = found.value, found.digits, found.reflection, flux_error
    return TransmissionRow(float(omega), *values, found.status, found.message, estimates, labels)


def greybody_job(
    context: Context[Transmission], problem: Problem, omegas: list[Fraction], digits: int, solver: str | None
) -> None:
    for omega in omegas:
        context.start_solve()
        context.progress(f"ω = {float(omega):.4g}")
        try:
            if solver:
                found = lone_transmission(context.registry, solver, problem, omega, digits)
            else:
                found = confirmed_transmission(context.registry, problem, omega, digits)
        except NotConverged as error:
            found = Transmission(status=RowStatus.FAILED, message=str(error))
        except Unsupported as error:
            found = Transmission(status=RowStatus.UNSUPPORTED, message=str(error))
        context.deliver(found)
