"""The rows of a saved comparison: running each again, and judging what has changed."""

from qnmbench.analyses.frequencies.jobs import checked_digits
from qnmbench.errors import InputError
from qnmbench.limits import MAX_OVERTONE, whole_number
from qnmbench.problems.model import Problem
from qnmbench.results.comparison import ComparedRow
from qnmbench.results.rows import RowStatus
from qnmbench.suites.reading import Case
from qnmbench.text.numbers import nonzero_frequency

#: Below this, a difference in time is noise.
_NOTICEABLE_SECONDS = 0.005
#: So that round-off in a difference of digits does not decide.
_SLACK_DIGITS = 1e-9


def stored_case(row: ComparedRow, where: str) -> Case:
    reference = row.reference
    try:
        if reference is None or row.problem is None or row.n is None or row.guess is None:
            missing = next(
                name for name in ("reference", "problem", "n", "guess") if getattr(row, name) is None
            )
            raise InputError(f"the field '{missing}' is missing, so the row cannot be rerun")
        checked_digits(row.target_digits)
        if row.status == RowStatus.OK and row.digits is None:
            raise InputError("it is ok but has no digits")
        return Case(
            row.case,
            Problem(**row.problem),
            whole_number("n", row.n, 0, MAX_OVERTONE),
            nonzero_frequency("the reference", f"{reference.re}+{reference.im}i"),
            reference.digits,
            nonzero_frequency("the guess", row.guess),
            reference.source,
        )
    except (InputError, TypeError) as error:
        raise InputError(f"{where}: {error}") from None


def regression(before: ComparedRow, now: ComparedRow, tolerance: float, max_slowdown: float | None) -> str:
    """Say how a row has got worse, if it has."""
    if before.status != RowStatus.OK or before.digits is None:
        return ""
    if now.digits is None:
        return f"no longer ok: {now.message}"
    if (loss := before.digits - now.digits) > tolerance + _SLACK_DIGITS:
        return f"lost {loss:.1f} digits"
    if not (max_slowdown and before.seconds and now.seconds):
        return ""
    is_slower = now.seconds > max(max_slowdown * before.seconds, _NOTICEABLE_SECONDS)
    return f"{now.seconds / before.seconds:.1f} times slower" if is_slower else ""


def timing_notes(rows: list[ComparedRow], processor: str) -> list[str]:
    pairs = [
        (row.before.seconds, row.seconds) for row in rows if row.before and row.before.seconds and row.seconds
    ]
    if not pairs:
        return []
    before, now = map(sum, zip(*pairs, strict=True))
    return [f"Time: {now:.3g} s now, {before:.3g} s in the baseline (on {processor})."]
