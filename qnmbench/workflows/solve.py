"""`solve`: one frequency, found from its overtone number or from a guess."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

from flint import acb

from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.execution.jobs import Context, Outcome
from qnmbench.execution.runner import Runner
from qnmbench.limits import MAX_DIGITS, MAX_OVERTONE, whole_number
from qnmbench.modes.census import (
    SPECIAL_OVERTONE,
    Census,
    estimated_overtone,
    special_frequency,
    take_census,
)
from qnmbench.modes.characteristic import characteristic_of
from qnmbench.modes.confirmation import confirm
from qnmbench.modes.zeros import RESOLUTION, polish
from qnmbench.numerics.precision import bits_for, decimal_parts, from_decimal, to_mpc, working_precision
from qnmbench.problem.model import Problem
from qnmbench.problem.usage import unused
from qnmbench.results.storage import Results, Row
from qnmbench.solvers.attempts import DEFAULT_DIGITS, run
from qnmbench.solvers.registry import Registry
from qnmbench.text.numbers import approximately, nonzero_frequency
from qnmbench.workflows.special import is_special_overtone, special_overtone_note
from qnmbench.workflows.uncounted import census_notes, imaginary_notes, sought_notes

CONFIRMED_DIGITS = 20
#: Two sizes of a solver in double precision may agree to the last bit, and hold no more than this.
_FLOAT_DIGITS = 15


def checked_digits(digits: Any) -> int | None:
    return None if digits is None else whole_number("digits", digits, 1, MAX_DIGITS)


def solve_mode(
    runner: Runner,
    problem: Problem,
    n: int | None = None,
    guess: Any = None,
    digits: int | None = None,
    solver: str | None = None,
    *,
    with_profile: bool = False,
) -> Results:
    if n is not None and guess is not None:
        raise InputError("give n or a guess, not both: a mode found from a guess carries no n")
    if guess is None:
        n = whole_number("n", 0 if n is None else n, 0, MAX_OVERTONE)
    else:
        guess = str(nonzero_frequency("the guess", guess))
    needs_guess = solver is None or runner.registry.choose(solver).solver.needs_guess
    job = runner.job(
        solve_job,
        problem=problem.to_dict(),
        n=n,
        guess=guess,
        digits=checked_digits(digits),
        solver=solver,
        with_profile=with_profile,
    )
    (outcome,) = runner.run("solving", [job], isolated=False)
    found = first_item(outcome, problem, n)
    notes = unused(problem) + found["notes"]
    if n is not None and not needs_guess and found["row"]["re"] is not None:
        notes += sought_notes(runner, problem, n)
    if solver is not None and is_special_overtone(problem, n):
        notes.append(special_overtone_note())
    details = {"problem": problem.to_dict()} | found.get("details", {})
    return Results("solve", runner.environment(), [found["row"]], notes, found["reached"], details)


def first_item(outcome: Outcome | None, problem: Problem, n: int | None) -> dict[str, Any]:
    """What a job that solves one mode delivered, or a row that says why it did not."""
    if outcome and outcome.items:
        return outcome.items[-1]
    status, message = (outcome.status, outcome.message) if outcome else ("failed", "interrupted")
    return {"row": mode_row(problem, n, status=status, message=message), "notes": [], "reached": False}


def mode_row(problem: Problem, n: int | None, **fields: Any) -> Row:
    empty: Row = {"re": None, "im": None, "digits": None, "solvers": [], "seconds": None, "unstable": False}
    return {"n": n, **problem.labels(), **empty, "status": "failed", "message": ""} | fields


def confirmed_row(
    registry: Registry, problem: Problem, n: int | None, guess: complex, digits: int, tolerance: float
) -> Row:
    """The mode at `guess`, with only the digits that two methods confirm."""
    started = time.perf_counter()
    if is_special_overtone(problem, n):
        return _special_row(problem, digits)
    overtone = estimated_overtone(problem, guess) if n is None else n
    found = confirm(registry, problem, overtone, acb(guess), digits, tolerance)
    row = mode_row(problem, n, seconds=time.perf_counter() - started, message=found.shortfall)
    if found.omega is None or found.digits is None:
        return row
    re, im = decimal_parts(found.omega, found.digits)
    remarks = [found.shortfall]
    if unstable := float(im) > 0:
        remarks.append("Im ω > 0, so this mode is unstable")
    elif im == "0":
        remarks.append("the damping is too small to show in these digits; ask for more")
    row |= {"re": re, "im": im, "digits": found.digits, "solvers": found.solvers, "unstable": unstable}
    return row | {"status": "ok", "message": "; ".join(filter(None, remarks))}


def _special_row(problem: Problem, digits: int) -> Row:
    with working_precision(bits_for(digits) + 20):
        omega = special_frequency(problem)
        assert omega is not None
        re, im = decimal_parts(omega, digits)
    message = "this overtone number is kept for the algebraically special frequency 2Mω = −4i, known exactly"
    return mode_row(
        problem, SPECIAL_OVERTONE, re=re, im=im, digits=digits, seconds=0.0, status="ok", message=message
    )


def solve_job(
    context: Context,
    problem: dict[str, Any],
    n: int | None,
    guess: str | None,
    digits: int | None,
    solver: str | None,
    with_profile: bool,
) -> None:
    request = _Request(context, Problem(**problem), n, guess, digits)
    context.start_solve()
    try:
        row = request.confirmed() if solver is None else request.by(solver)
    except (NotConverged, Unsupported) as error:
        row = mode_row(request.problem, n, message=str(error))
    reached = row["status"] == "ok" and request.reached
    details = _profile(context.registry, request.problem, row) if with_profile and row["re"] else {}
    context.deliver({"row": row, "notes": request.notes, "reached": reached, "details": details})


class _Request:
    def __init__(
        self, context: Context, problem: Problem, n: int | None, guess: str | None, digits: int | None
    ) -> None:
        self.context, self.problem, self.n, self.digits = context, problem, n, digits
        self.guess = None if guess is None else nonzero_frequency("the guess", guess).to_acb()
        self.notes: list[str] = []
        self.reached = True

    def confirmed(self) -> Row:
        started, digits = time.perf_counter(), self.digits or CONFIRMED_DIGITS
        if self.guess is None:
            census, omega = self._ranked()
            tolerance = census.tolerance(omega)
        else:
            omega = self._polished(complex(self.guess))
            tolerance = 1e-5 * abs(omega)
        self.context.progress("confirming the digits")
        row = confirmed_row(self.context.registry, self.problem, self.n, omega, digits, tolerance)
        self.reached = row["digits"] == digits
        return row | {"seconds": time.perf_counter() - started}

    def by(self, spec: str) -> Row:
        choice = self.context.registry.choose(spec)
        census, guess = None, self.guess
        if guess is None and choice.solver.needs_guess:
            census, omega = self._ranked()
            # Coarse, as in a comparison, yet far nearer to this mode than to any other.
            guess = acb(omega + 0.1 * census.tolerance(omega))
        elif guess is None:
            guess = acb(0.5 - 0.5j) / self.problem.geometry.length
        n = estimated_overtone(self.problem, complex(guess)) if self.n is None else self.n
        self.context.registry.prepare(choice.solver)
        self.context.start_solve()
        attempt = run(choice, self.problem, n, guess, self.digits)
        re, im = attempt.parts(self.digits or DEFAULT_DIGITS)
        row = mode_row(self.problem, self.n, re=re, im=im, status=attempt.status, seconds=attempt.seconds)
        if attempt.omega is not None:
            if attempt.estimate is not None and self.digits:
                self.reached = attempt.estimate >= self.digits
            if attempt.is_float and (self.digits or 0) > _FLOAT_DIGITS:
                attempt.notes.append(f"its result is a float, which cannot hold {self.digits} digits")
                self.reached = False
            if census and _nearest(census, complex(attempt.omega)) != omega:
                attempt.notes.append(
                    f"this root is nearer to another mode than to n = {self.n}, at {approximately(omega, 6)}"
                )
                row["n"], self.reached = None, False
            if attempt.omega.imag > 0:
                attempt.notes.append("Im ω > 0: either the mode is unstable or the method has failed")
        return row | {"solvers": [choice.spelled(attempt.settings)], "message": attempt.message}

    def _ranked(self) -> tuple[Census, complex]:
        assert self.n is not None
        census = take_census(
            self.context.registry,
            self.problem,
            self.n + 1,
            lambda found: self.context.progress(f"{found} zeros found"),
        )
        self.notes += census_notes(self.problem, census) + imaginary_notes(census, self.n)
        if len(census.modes) <= self.n:
            hint = " Modes on the imaginary axis are listed by `spectrum`." if census.imaginary else ""
            raise NotConverged(
                f"could not establish which mode is n = {self.n}: {census.trouble}.{hint} "
                "A guess needs no rank"
            )
        return census, census.modes[self.n]

    def _polished(self, guess: complex) -> complex:
        characteristic = characteristic_of(self.context.registry, self.problem)
        try:
            omega = complex(
                polish(
                    characteristic,
                    guess,
                    min(0.5 * abs(guess), 1 / self.problem.geometry.length + 0.05 * abs(guess)),
                )
            )
        except NotConverged as error:
            raise NotConverged(
                f"found no mode near the guess ({error}); check its units and sign, or ask by n"
            ) from None
        if omega.real < -RESOLUTION * abs(omega) and omega.imag < 0 and self.problem.geometry.has_branch_cut:
            raise NotConverged("the guess leads across the branch cut to a root that is no mode; ask by n")
        if abs(omega - guess) > 0.05 * abs(guess):
            self.notes.append(f"The mode found is {abs(omega - guess) / abs(guess):.0%} away from the guess.")
        return complex(abs(omega.real), omega.imag)


def _nearest(census: Census, omega: complex) -> complex:
    known: Sequence[complex] = (*census.modes, *census.imaginary, *census.unstable)
    return min(known, key=lambda other: abs(other - omega))


def _profile(registry: Registry, problem: Problem, row: Row) -> dict[str, Any]:
    omega = to_mpc(from_decimal(row["re"], row["im"]))
    for solver in registry.by_priority(problem):
        if found := solver.mode_function(problem, omega):
            radii, values = found
            return {
                "mode_function": {"r": radii, "re": [v.real for v in values], "im": [v.imag for v in values]}
            }
    return {}
