"""The true value of each mode that a row is or names, to as many digits as it takes to judge the row."""

from collections.abc import Sequence
from dataclasses import replace

from qnmbench.analyses.audit.digits import DigitCheck, check_digits, digits_needed
from qnmbench.analyses.audit.matching import Located, Match
from qnmbench.analyses.frequencies.jobs import confirm_job, delivered
from qnmbench.execution.jobs import Job
from qnmbench.execution.runner import Runner
from qnmbench.modes.labelling import RoughMode
from qnmbench.problems.model import Problem
from qnmbench.results.modes import ModeRow
from qnmbench.suites.entries import Entry

#: Long decimals are often false early, so digits are confirmed in rounds: this many, and then twice as many.
_FIRST_DIGITS = 32
#: So that a right value can be quoted even where few digits are printed.
_FEWEST_DIGITS = 8

Truths = dict[tuple[Problem, Located], ModeRow]
_Digits = dict[tuple[Problem, Located], int]


def confirmed_truths(runner: Runner, entries: Sequence[Entry], matches: Sequence[Match]) -> Truths:
    truths: Truths = {}
    asked: _Digits = {}
    most = _FIRST_DIGITS
    while not runner.interrupted and (wanted := _wanted(entries, matches, truths, asked, most)):
        jobs = [
            Job.of(confirm_job, problem, mode.n, RoughMode(mode.omega, mode.tolerance), digits)
            for (problem, mode), digits in wanted.items()
        ]
        outcomes = runner.run("confirming", jobs, isolated=False)
        for (problem, mode), outcome in zip(wanted, outcomes, strict=True):
            if outcome is None:  # interrupted, so its rows are not finished
                truths.pop((problem, mode), None)
                continue
            row = delivered(outcome, problem, mode.n).row
            earlier = truths.get((problem, mode))
            if earlier and (row.digits or 0) < (earlier.digits or 0):
                row = replace(earlier, message=row.message)
            truths[problem, mode] = row
        asked |= wanted
        most *= 2
    return truths


def digit_check(entry: Entry, mode: Located, truth: ModeRow) -> DigitCheck | None:
    """Return None if no digit of the true value is confirmed."""
    if not (truth.re and truth.im and truth.digits):
        return None
    return check_digits(entry.printed, mode, truth.re, truth.im, truth.digits)


def _wanted(
    entries: Sequence[Entry], matches: Sequence[Match], truths: Truths, asked: _Digits, most: int
) -> _Digits:
    """Return the modes that the next round must confirm, each with its digits."""
    wanted: _Digits = {}
    for entry, match in zip(entries, matches, strict=True):
        for mode in filter(None, (match.mode, match.labelled)):
            key = entry.problem, mode
            digits = min(most, max(_FEWEST_DIGITS, digits_needed(entry.printed, mode)))
            if truth := truths.get(key):
                can_improve = mode == match.mode and truth.digits == asked[key] < digits
                check = digit_check(entry, mode, truth) if can_improve else None
                if check is None or check.is_whole:
                    continue
            wanted[key] = max(digits, wanted.get(key, 0))
    return wanted
