"""`audit`: whether each row of a printed table is a mode, has the right label, and has only true digits."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

from qnmbench.analyses.audit.conventions import convention_notes
from qnmbench.analyses.audit.digits import DigitCheck, check_digits, digits_needed
from qnmbench.analyses.audit.matching import Located, Match, match_entries
from qnmbench.analyses.audit.summary import summary
from qnmbench.analyses.frequencies.special import special_remark
from qnmbench.errors import InputError
from qnmbench.execution.runner import Runner
from qnmbench.problems.model import Problem
from qnmbench.results.rows import Verdict
from qnmbench.results.storage import Results, Row
from qnmbench.suites.entries import Entry, entries_of
from qnmbench.suites.files import Reading, read_table_file
from qnmbench.suites.headers import COLUMNS
from qnmbench.suites.reading import Case, entry_name, located
from qnmbench.workflows.solve import first_item
from qnmbench.workflows.spectrum import confirm_job

#: Long decimals are often false early, so digits are confirmed in rounds: this many, and then twice as many.
_FIRST_DIGITS = 32
#: So that a right value can be quoted even where few digits are printed.
_FEWEST_DIGITS = 8
_OF_THE_MODE = ("n", "re", "im", "parity", "separation_re", "separation_im")

#: The row of `solve` for each mode.
Truths = dict[tuple[Problem, Located], Row]


def run_audit(runner: Runner, file: str | os.PathLike[str], reading: Reading) -> Results:
    table = read_table_file(located(file), reading)
    try:
        entries, notes = entries_of(table, reading)
    except InputError as error:
        raise InputError("\n".join([str(error), *convention_notes(runner, table, reading)])) from None
    matches, count_notes = match_entries(runner, entries)
    matches = list(map(_with_special_doubt, entries, matches))
    truths = _confirmed(runner, entries, matches)
    rows = [
        _row(entry, match, truths, reading.first_n) for entry, match in zip(entries, matches, strict=True)
    ]
    _mark_duplicates(entries, matches, rows)
    notes = [f"{table.path.name}: {note}." for note in notes] + count_notes
    reached = all(row["verdict"] == Verdict.OK for row in rows)
    if any(entry.problem.teukolsky for entry in entries):
        notes.append("Labels are followed from a = 0. Printed separation constants are not checked.")
    notes.append(summary(table.path.name, rows))
    if not reached:
        notes += convention_notes(runner, table, reading, entries, matches)
    return Results("audit", runner.environment(), rows, notes, reached, {"file": str(file)})


def _with_special_doubt(entry: Entry, match: Match) -> Match:
    """Authors differ on whether the algebraically special frequency is a mode, so no row is blamed for it."""
    if not complex(entry.printed) or (match.mode and not match.mode.re):
        return match
    case = Case.without_guess("", entry.problem, 0, entry.printed.frequency.mirrored_right(), 1, "")
    if (remark := special_remark(case)) and (not match.mode or not entry.printed.re.value):
        return Match(doubt=remark)
    return match


def _confirmed(runner: Runner, entries: Sequence[Entry], matches: Sequence[Match]) -> Truths:
    """Each mode that a row is or names, to as many digits as it takes to judge the row."""
    truths: Truths = {}
    most = _FIRST_DIGITS
    while wanted := _wanted(entries, matches, truths, most):
        jobs = [
            runner.job(
                confirm_job,
                problem=problem.to_dict(),
                n=mode.n,
                guess=[mode.re, mode.im],
                digits=digits,
                tolerance=mode.tolerance,
            )
            for (problem, mode), digits in wanted.items()
        ]
        for key, outcome in zip(wanted, runner.run("confirming", jobs, isolated=False), strict=True):
            row = first_item(outcome, key[0], key[1].n)["row"]
            if key in truths and (row["digits"] or 0) < truths[key]["digits"]:
                row = truths[key] | {"message": row["message"]}
            truths[key] = row | {"asked": wanted[key]}
        most *= 2
    return truths


def _wanted(
    entries: Sequence[Entry], matches: Sequence[Match], truths: Truths, most: int
) -> dict[tuple[Problem, Located], int]:
    wanted: dict[tuple[Problem, Located], int] = {}
    for entry, match in zip(entries, matches, strict=True):
        for mode in filter(None, (match.mode, match.labelled)):
            key = entry.problem, mode
            digits = min(most, max(_FEWEST_DIGITS, digits_needed(entry.printed, mode)))
            if truth := truths.get(key):
                can_improve = mode == match.mode and truth["digits"] == truth["asked"] < digits
                if not can_improve or _checked(entry, mode, truth).is_whole:
                    continue
            wanted[key] = max(digits, wanted.get(key, 0))
    return wanted


def _checked(entry: Entry, mode: Located, truth: Row) -> DigitCheck:
    return check_digits(entry.printed, mode, truth["re"], truth["im"], truth["digits"])


def _row(entry: Entry, match: Match, truths: Truths, first_n: int) -> Row:
    printed, record = entry.printed, entry.record
    truth = truths[entry.problem, match.mode] if match.mode else {}
    labelled = truths[entry.problem, match.labelled] if match.labelled else {}
    check = _checked(entry, match.mode, truth) if match.mode and truth["digits"] else None
    verdict, message = _verdict(entry, match, truth, check)
    if verdict == Verdict.LABEL and match.labelled and not match.labelled.re:
        message = f"n = {entry.n} is kept for the algebraically special frequency"
    row: Row = {"line": record.line, "verdict": verdict.value, "case": entry_name(entry, None)}
    row |= entry.problem.labels()
    row["parameters"] = {name: text for name, text in record.fields.items() if name not in COLUMNS}
    row |= {"method": record.method, "printed_n": None if entry.n is None else entry.n + first_n}
    row |= {"printed_re": str(printed.re), "printed_im": str(printed.im), "printed_digits": printed.digits}
    row |= {"digits": None, "false_digits_re": 0, "false_digits_im": 0, "n": None, "re": None, "im": None}
    if check:
        row |= {"digits": check.held, "false_digits_re": check.false_re, "false_digits_im": check.false_im}
        row |= {name: truth[name] for name in _OF_THE_MODE if name in truth}
    row |= {
        "labelled_n": labelled.get("n"),
        "labelled_re": labelled.get("re"),
        "labelled_im": labelled.get("im"),
    }
    return row | {
        "confirmed_digits": truth.get("digits"),
        "solvers": truth.get("solvers", []),
        "message": message,
    }


def _verdict(entry: Entry, match: Match, truth: Row, check: DigitCheck | None) -> tuple[Verdict, str]:
    if match.mode is None:
        return Verdict.UNDECIDED if match.doubt else Verdict.NO_MODE, match.doubt
    if check is None:
        return Verdict.UNDECIDED, f"the mode near it could not be confirmed: {truth['message']}"
    if entry.n not in (None, match.mode.n) and not match.doubt:
        return Verdict.LABEL, match.remark
    if check.has_false:
        return Verdict.DIGITS, match.doubt
    if not check.is_whole:
        cause = truth["message"] or "two modes are too close to be told apart"
        return Verdict.UNDECIDED, f"its digits hold as far as we can tell, but {cause}"
    return Verdict.UNDECIDED if match.doubt else Verdict.OK, match.doubt


def _mark_duplicates(entries: Sequence[Entry], matches: Sequence[Match], rows: list[Row]) -> None:
    """The values of different methods, side by side, are no repeats of one another."""
    keys = [
        (entry.problem, entry.record.method, match.mode and replace(match.mode, tolerance=0))
        for entry, match in zip(entries, matches, strict=True)
    ]
    owners: dict[object, Row] = {}
    for key, entry, row in zip(keys, entries, rows, strict=True):
        if row["re"] is not None and entry.n in (None, row["n"]):
            owners.setdefault(key, row)
    for key, entry, match, row in zip(keys, entries, matches, rows, strict=True):
        is_extra = entry.n is None or entry.n != row["n"]
        if is_extra and owners.get(key, row) is not row and match.mode and not match.mode.has_twin:
            row |= {
                "verdict": Verdict.DUPLICATE.value,
                "message": f"it is the mode of line {owners[key]['line']}",
            }
