"""Recognising a suite that is right in other units, with the other sign of Im ω, or with other labels."""

from __future__ import annotations

import contextlib
from typing import Any

from qnmbench.errors import NotConverged
from qnmbench.execution.jobs import Context
from qnmbench.execution.runner import Runner
from qnmbench.modes.census import rank_of
from qnmbench.modes.characteristic import Entire, characteristic_of
from qnmbench.modes.zeros import polish
from qnmbench.problem.model import Problem
from qnmbench.results.storage import Row
from qnmbench.suites.reading import Case, Suite
from qnmbench.suites.shipped import SUITES

_SAMPLED_CASES = 4
_HIGHEST_SAMPLED = 3
_UNITS = {
    1.0: "",
    2.0: "its values are too small by a factor of two, as Mω is beside 2Mω: add a column mass = 1",
    0.5: "its values are too large by a factor of two, as 2Mω is beside Mω: set the column mass to 1/2",
}
_SIGN = "the sign of Im ω is reversed: with time dependence exp(−iωt), a damped mode has Im ω < 0"
_READINGS = [(factor, flipped) for flipped in (False, True) for factor in _UNITS]


def convention_notes(runner: Runner, suite: Suite, rows: list[Row]) -> list[str]:
    """If no solver agrees with any case, see whether one change of convention makes them all modes."""
    if suite.name in SUITES or not rows or any(row["at_cap"] or (row["digits"] or 0) >= 3 for row in rows):
        return []
    sample = sorted(suite.cases, key=lambda case: case.n)[:_SAMPLED_CASES]
    jobs = [runner.job(fitting_readings, **_arguments(case)) for case in sample]
    outcomes = runner.run("checking conventions", jobs, isolated=False)
    fits = [{item["reading"] for item in outcome.items} if outcome else set() for outcome in outcomes]
    shared = set.intersection(*fits)
    if not shared or 0 in shared:
        return []
    factor, flipped = _READINGS[min(shared)]
    causes = "; and ".join(filter(None, (_UNITS[factor], _SIGN if flipped else "")))
    return [f"{suite.name}: no solver agrees with this file, and a convention is the likely cause: {causes}."]


def label_notes(runner: Runner, suite: Suite) -> list[str]:
    """Solvers start from the value and not from n, so they would not notice overtones counted from 1."""
    sample = [case for case in sorted(suite.cases, key=lambda case: case.n)[:1] if case.n <= _HIGHEST_SAMPLED]
    jobs = [runner.job(counted_rank, **_arguments(case)) for case in sample if suite.name not in SUITES]
    return [
        f"{suite.name}: {case.name} is labelled n = {case.n}, but is n = {item['rank']} when modes are "
        "counted from 0 by damping. Check the other labels too: only this one was counted."
        for case, outcome in zip(sample, runner.run("checking a label", jobs, isolated=False), strict=False)
        for item in (outcome.items if outcome else [])
        if item["rank"] != case.n
    ]


def _arguments(case: Case) -> dict[str, Any]:
    omega = [float(case.reference.re), float(case.reference.im)]
    return {
        "problem": case.problem.to_dict(),
        "omega": omega,
        "tolerance": max(1e-3, 10.0 ** (0.7 - case.digits)),
    }


def _mode_at(characteristic: Entire, guess: complex, tolerance: float) -> complex | None:
    with contextlib.suppress(NotConverged):
        root = complex(polish(characteristic, guess, 0.1 * abs(guess)))
        return root if abs(root - guess) < tolerance * abs(guess) else None
    return None


def counted_rank(context: Context, problem: dict[str, Any], omega: list[float], tolerance: float) -> None:
    parsed = Problem(**problem)
    context.start_solve()
    mode = _mode_at(characteristic_of(context.registry, parsed), complex(*omega), tolerance)
    if mode and mode.imag < 0 < mode.real - 1e-6 * abs(mode):
        context.deliver({"rank": rank_of(context.registry, parsed, mode)[0]})


def fitting_readings(context: Context, problem: dict[str, Any], omega: list[float], tolerance: float) -> None:
    characteristic = characteristic_of(context.registry, Problem(**problem))
    for index, (factor, flipped) in enumerate(_READINGS):
        guess = factor * complex(omega[0], -omega[1] if flipped else omega[1])
        context.start_solve()
        if _mode_at(characteristic, guess, tolerance):
            context.deliver({"reading": index})
