"""One mode from one solver alone, as it is reported: unconfirmed."""

from flint import acb

from qnmbench.modes.fitted import OF_THE_FIT
from qnmbench.problems.model import Problem, is_fitted
from qnmbench.results.modes import ModeRow
from qnmbench.solvers.attempts import DEFAULT_DIGITS, run
from qnmbench.solvers.registry import Choice

#: Two sizes of a solver in double precision may agree to the last bit, and hold no more than this.
_FLOAT_DIGITS = 15


def lone_mode(
    choice: Choice, problem: Problem, n: int, guess: acb, digits: int | None, separation: complex | None
) -> tuple[ModeRow, bool]:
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
        if is_fitted(problem):
            attempt.notes.append(OF_THE_FIT)
    row = ModeRow.blank(problem, n, attempt.message, attempt.status)
    row.re, row.im = attempt.parts(shown)
    row.solvers, row.seconds = [choice.spelled(attempt.settings)], attempt.seconds
    row.fill(parity=attempt.parity, **attempt.constants(shown))
    return row, reached


def withdraw_label(row: ModeRow, reason: str) -> None:
    """Take n from a root that is not the mode that was asked for."""
    row.n, row.message = None, "; ".join(filter(None, [row.message, reason]))
