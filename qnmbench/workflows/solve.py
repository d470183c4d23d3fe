"""`solve`: one frequency, found from its overtone number or from a guess."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import acb

from qnmbench.analyses.frequencies.special import is_special_overtone, special_overtone_note
from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.execution.jobs import Context, Outcome
from qnmbench.execution.runner import Runner
from qnmbench.limits import MAX_DIGITS, MAX_OVERTONE, whole_number
from qnmbench.modes.census import Census, take_census
from qnmbench.modes.characteristic import characteristic_of
from qnmbench.modes.confirmed import confirmed_mode
from qnmbench.modes.counting.notes import census_notes, imaginary_notes, sought_notes
from qnmbench.modes.following.labelling import labelled_mode, starting_separation
from qnmbench.modes.lone import disown, lone_mode
from qnmbench.modes.zeros import RESOLUTION, polish
from qnmbench.numerics.precision import from_decimal, to_mpc
from qnmbench.problems.frequencies import frequency_of, left_half_plane
from qnmbench.problems.model import Problem, unused
from qnmbench.results.rows import ModeResult, RowStatus
from qnmbench.results.storage import Results, Row
from qnmbench.solvers.features import refusal
from qnmbench.solvers.registry import Registry
from qnmbench.text.numbers import approximately, nonzero_frequency

CONFIRMED_DIGITS = 20
#: Relative to |ω|: a root this near the algebraically special frequency is that frequency.
_AT_THE_SPECIAL = 1e-6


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
        guess = str(frequency_of(problem, "the guess", guess))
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
    if n is not None and not (needs_guess or problem.teukolsky) and found["row"]["re"] is not None:
        notes += sought_notes(runner, problem, n)
    if solver is not None and is_special_overtone(problem, n):
        notes.append(special_overtone_note())
    details = problem_details(problem) | found.get("details", {})
    return Results("solve", runner.environment(), [found["row"]], notes, found["reached"], details)


def problem_details(problem: Problem) -> dict[str, Any]:
    """The fields of a result that say what was solved."""
    boundaries = {
        name: {"kind": kind.value, "radius": radius, "text": text}
        for name, (kind, radius, text) in zip(("inner", "outer"), problem.system.ends, strict=True)
    }
    return {"problem": problem.to_dict(), "boundaries": boundaries}


def first_item(outcome: Outcome | None, problem: Problem, n: int | None) -> dict[str, Any]:
    """What a job that solves one mode delivered, or a row that says why it did not."""
    if outcome and outcome.items:
        return outcome.items[-1]
    result = ModeResult(n, message="interrupted")
    if outcome:
        result = ModeResult(n, RowStatus(outcome.status), message=outcome.message)
    return {"row": result.row(problem), "notes": [], "reached": False}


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
        result = request.confirmed() if solver is None else request.by(solver)
    except (NotConverged, Unsupported) as error:
        result = ModeResult(n, message=str(error))
    row = result.row(request.problem)
    reached = result.status == RowStatus.OK and request.reached
    can_draw = with_profile and result.re and not request.problem.teukolsky
    details = _profile(context.registry, request.problem, row) if can_draw else {}
    context.deliver({"row": row, "notes": request.notes, "reached": reached, "details": details})


class _NamedMode(NamedTuple):
    """The mode that n names. `is_nearest` tells whether a root lies nearer to it than to any other."""

    omega: complex
    tolerance: float
    is_nearest: Callable[[complex], bool]


class _Request:
    def __init__(
        self, context: Context, problem: Problem, n: int | None, guess: str | None, digits: int | None
    ) -> None:
        self.context, self.problem, self.n, self.digits = context, problem, n, digits
        self.guess = None if guess is None else nonzero_frequency("the guess", guess).to_acb()
        self.notes: list[str] = []
        self.reached = True

    def confirmed(self) -> ModeResult:
        started, digits = time.perf_counter(), self.digits or CONFIRMED_DIGITS
        if self.guess is None:
            omega, tolerance, _ = self._named()
        else:
            omega = self._polished(complex(self.guess))
            tolerance = 1e-5 * abs(omega)
        self.context.progress("confirming the digits")
        result = confirmed_mode(self.context.registry, self.problem, self.n, omega, digits, tolerance)
        self.reached = result.digits == digits
        result.seconds = time.perf_counter() - started
        return result

    def by(self, spec: str) -> ModeResult:
        registry, problem = self.context.registry, self.problem
        choice = registry.choose(spec)
        if reason := refusal(choice.solver, problem):
            return ModeResult(self.n, RowStatus.UNSUPPORTED, solvers=[choice.spelled()], message=reason)
        named, guess = None, self.guess
        if guess is None and (choice.solver.needs_guess or problem.teukolsky):
            named = self._named()
            # Coarse, as in a comparison, yet far nearer to this mode than to any other.
            guess = acb(named.omega + 0.1 * named.tolerance)
        elif guess is None:
            guess = acb(0.5 - 0.5j) / problem.equation.length
        n = problem.system.likely_overtone(complex(guess)) if self.n is None else self.n
        separation = starting_separation(registry, problem, self.n, complex(guess))
        registry.prepare(choice.solver)
        self.context.start_solve()
        result, self.reached = lone_mode(choice, problem, n, guess, self.digits, separation)
        result.n = self.n
        if named and result.omega is not None and not named.is_nearest(result.omega):
            relation = (
                "may be another mode than" if problem.teukolsky else "is nearer to another mode than to"
            )
            disown(result, f"this root {relation} n = {self.n}, at {approximately(named.omega, 6)}")
            self.reached = False
        return result

    def _named(self) -> _NamedMode:
        assert self.n is not None
        if kerr := self.problem.teukolsky:
            try:
                mode = labelled_mode(self.context.registry, kerr, self.n, self.context.progress)
            except NotConverged as error:
                raise NotConverged(f"this label names no mode here: {error}. A guess needs no n") from None
            return _NamedMode(mode.omega, mode.tolerance, mode.is_nearest)
        census, omega = self._ranked()
        return _NamedMode(omega, census.tolerance(omega), lambda root: _nearest(census, root) == omega)

    def _ranked(self) -> tuple[Census, complex]:
        assert self.n is not None
        census = take_census(self.context.registry, self.problem, self.n + 1, self.context.progress)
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
        equation = self.problem.system
        radius = min(0.5 * abs(guess), equation.frequency_scale + 0.05 * abs(guess))
        try:
            omega = complex(polish(characteristic, guess, radius))
        except NotConverged as error:
            raise NotConverged(
                f"found no mode near the guess ({error}); check its units and sign, or ask by n"
            ) from None
        if abs(omega.real) < RESOLUTION * abs(omega):
            omega = 1j * omega.imag
        special = self.problem.kind.special_frequency()
        if special is not None and abs(omega - complex(special)) < _AT_THE_SPECIAL * abs(omega):
            raise NotConverged(f"found no mode near the guess: {special_overtone_note()}")
        if objection := equation.objection(omega, guess):
            raise NotConverged(f"found no mode near the guess: {objection}; ask by n")
        if omega.real < 0 and not equation.is_symmetric:
            raise NotConverged(
                f"the guess leads to {approximately(omega, 6)}, and {left_half_plane(self.problem)}"
            )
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
