"""One mode from one solver alone, as it is reported: unconfirmed."""

from flint import acb

from qnmbench.problems.model import Problem
from qnmbench.results.rows import ModeResult
from qnmbench.solvers.attempts import DEFAULT_DIGITS, run
from qnmbench.solvers.registry import Choice

#: Two sizes of a solver in double precision may agree to the last bit, and hold no more than this.
_FLOAT_DIGITS = 15


def lone_mode(
    choice: Choice, problem: Problem, n: int, guess: acb, digits: int | None, separation: complex | None
) -> tuple[ModeResult, bool]:
    """Return the result of a prepared solver, and whether it has reached `digits`."""
    attempt, shown = run(choice, problem, n, guess, digits, separation), digits or DEFAULT_DIGITS
    reached = attempt.omega is not None
    if attempt.omega is not None:
        if attempt.estimate is not None and digits:
            reached = attempt.estimate >= digits
        if attempt.is_float and (digits or 0) > _FLOAT_DIGITS:
            attempt.notes.append(f"its result is a float, which cannot hold {digits} digits")
            reached = False
        if attempt.omega.imag > 0 and not problem.system.is_closed:
            attempt.notes.append("Im ω > 0: either the mode is unstable or the method has failed")
    result = ModeResult(n, attempt.status, *attempt.parts(shown), seconds=attempt.seconds)
    result.solvers, result.message = [choice.spelled(attempt.settings)], attempt.message
    result.parity, result.separation = attempt.parity, attempt.separation_parts(shown)
    return result, reached


def withdraw_label(result: ModeResult, reason: str) -> None:
    """Take n from a root that is not the mode that was asked for."""
    result.n, result.message = None, "; ".join(filter(None, [result.message, reason]))
