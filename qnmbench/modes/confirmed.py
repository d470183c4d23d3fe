"""One mode as it is reported: with only the digits that two methods confirm."""

import time

from flint import acb

from qnmbench.analyses.frequencies.special import is_special_overtone
from qnmbench.equations.equation import NOT_QUITE_VANISHING
from qnmbench.modes.characteristic import may_be_no_mode
from qnmbench.modes.confirmation import confirm
from qnmbench.modes.following.labelling import starting_separation
from qnmbench.modes.special import SPECIAL_OVERTONE
from qnmbench.modes.zeros import OFF_POLES, RESOLUTION
from qnmbench.numerics.precision import bits_for, decimal_parts, working_precision
from qnmbench.problems.model import Problem
from qnmbench.results.rows import ModeResult, RowStatus
from qnmbench.results.storage import Row
from qnmbench.solvers.registry import Registry


def confirmed_mode(
    registry: Registry, problem: Problem, n: int | None, guess: complex, digits: int, tolerance: float
) -> ModeResult:
    """The mode within `tolerance` of `guess`."""
    started = time.perf_counter()
    if is_special_overtone(problem, n):
        return _special_mode(problem, digits)
    overtone = problem.system.likely_overtone(guess) if n is None else n
    separation = starting_separation(registry, problem, n, guess)
    if may_be_no_mode(problem, guess, RESOLUTION):
        guess += OFF_POLES * abs(guess)
    defined = digits if problem.teukolsky else problem.equation.meaningful_digits(guess, digits)
    found = confirm(registry, problem, overtone, acb(guess), max(1, defined), tolerance, separation)
    seconds = time.perf_counter() - started
    if found.omega is None or found.digits is None:
        return ModeResult(n, seconds=seconds, message=found.shortfall)
    re, im = decimal_parts(found.omega, found.digits)
    remarks = [found.shortfall, NOT_QUITE_VANISHING if defined < digits else ""]
    if unstable := float(im) > 0:
        remarks.append("Im ω > 0, so this mode is unstable")
    elif im == "0" and not is_closed(problem):
        remarks.append("the damping is too small to show in these digits; ask for more")
    if re.startswith("-"):
        remarks.append("Re ω < 0 puts this zero just beyond the branch cut, so it is a mode only in practice")
    message = "; ".join(filter(None, remarks))
    result = ModeResult(
        n, RowStatus.OK, re, im, found.digits, found.solvers, seconds, unstable, message, found.parity
    )
    if found.separation is not None:
        result.separation = decimal_parts(found.separation, found.digits)
    return result


def shortfall_notes(rows: list[Row], digits: int) -> list[str]:
    """One note that names the overtones with fewer digits, or none."""
    short = [str(row["n"]) for row in rows if row["digits"] != digits]
    return [f"Fewer than {digits} digits are confirmed for n = {', '.join(short)}."] if short else []


def is_closed(problem: Problem) -> bool:
    return not problem.teukolsky and problem.equation.is_closed


def _special_mode(problem: Problem, digits: int) -> ModeResult:
    with working_precision(bits_for(digits) + 20):
        omega = problem.kind.special_frequency()
        assert omega is not None
        re, im = decimal_parts(omega, digits)
    message = "this overtone number is kept for the algebraically special frequency 2Mω = −4i, known exactly"
    result = ModeResult(SPECIAL_OVERTONE, RowStatus.OK, re, im, digits, seconds=0.0, message=message)
    if problem.teukolsky:
        result.separation = str(problem.teukolsky.separation_at_rest), "0"
    return result
