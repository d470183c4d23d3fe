"""The verdict on each row of a table."""

from collections import defaultdict
from collections.abc import Sequence

from qnmbench.analyses.audit.digits import DigitCheck
from qnmbench.analyses.audit.matching import Match
from qnmbench.analyses.audit.truths import Truths, digit_check
from qnmbench.analyses.frequencies.special import special_remark
from qnmbench.problems.model import is_fitted
from qnmbench.results.audit import AuditRow, Verdict
from qnmbench.results.modes import ModeRow
from qnmbench.results.rows import Labels
from qnmbench.suites.entries import Entry
from qnmbench.suites.headers import COLUMNS
from qnmbench.suites.reading import Case, entry_name
from qnmbench.suites.unread import Unread

#: Two counts of one problem locate a mode alike to more digits than these.
_LOCATED_DIGITS = 8


def with_special_doubt(entry: Entry, match: Match) -> Match:
    """Authors differ on whether the algebraically special frequency is a mode, so no row is blamed for it."""
    if not complex(entry.printed) or (match.mode and not match.mode.re):
        return match
    case = Case.without_guess("", entry.problem, 0, entry.printed.frequency.mirrored_right(), 1, "")
    if (remark := special_remark(case)) and (not match.mode or not entry.printed.re.value):
        return Match(doubt=remark)
    return match


def judged_row(entry: Entry, match: Match, truths: Truths, first_n: int) -> AuditRow:
    printed, record = entry.printed, entry.record
    row = AuditRow(
        line=record.line,
        verdict=Verdict.UNDECIDED if match.doubt else Verdict.NO_MODE,
        case=entry_name(entry, None),
        labels=Labels.of(entry.problem),
        parameters={name: text for name, text in record.fields.items() if name not in COLUMNS},
        method=record.method,
        printed_n=None if entry.n is None else entry.n + first_n,
        printed_re=str(printed.re),
        printed_im=str(printed.im),
        printed_digits=printed.digits,
        message=match.doubt,
    )
    if match.labelled:
        labelled = truths[entry.problem, match.labelled]
        row.labelled_n, row.labelled_re, row.labelled_im = labelled.n, labelled.re, labelled.im
    if (
        not (match.mode or match.doubt)
        and is_fitted(entry.problem)
        and not _is_label_sure(entry, match, truths)
    ):
        row.verdict, row.message = (
            Verdict.UNDECIDED,
            "the fit has no mode near it, but the data may allow one",
        )
    if match.mode:
        truth = truths[entry.problem, match.mode]
        check = digit_check(entry, match.mode, truth)
        row.verdict, row.message = _verdict(entry, match, truth, check)
        row.confirmed_digits, row.solvers = truth.digits, truth.solvers
        if check:
            row.digits, row.false_digits_re, row.false_digits_im = check.held, check.false_re, check.false_im
            row.n, row.re, row.im = truth.n, truth.re, truth.im
            row.traits, row.constants = truth.traits, truth.constants
    return row


def unread_row(unread: Unread) -> AuditRow:
    return AuditRow(
        line=unread.line,
        verdict=Verdict.UNREAD,
        case="",
        labels=Labels(None, "", "", None, {}),
        parameters={},
        method="",
        printed_n=None,
        printed_re=None,
        printed_im=None,
        printed_digits=0,
        message=str(unread),
    )


def _is_label_sure(entry: Entry, match: Match, truths: Truths) -> bool:
    """Return whether the mode that a row names is known better than a row may miss it."""
    return bool(match.labelled and (truths[entry.problem, match.labelled].digits or 0) > 1)


def _verdict(entry: Entry, match: Match, truth: ModeRow, check: DigitCheck | None) -> tuple[Verdict, str]:
    """Judge a row that lies near a mode."""
    assert match.mode
    if check is None:
        return Verdict.UNDECIDED, f"the mode near it could not be confirmed: {truth.message}"
    if entry.n not in (None, match.mode.n) and not match.doubt:
        if match.labelled and not match.labelled.re:
            return Verdict.LABEL, f"n = {entry.n} is kept for the algebraically special frequency"
        return Verdict.LABEL, match.remark
    if check.has_false:
        return Verdict.DIGITS, match.doubt
    if not check.is_whole:
        cause = truth.message or "two modes are too close to be told apart"
        return Verdict.UNDECIDED, f"its digits hold as far as we can tell, but {cause}"
    return Verdict.UNDECIDED if match.doubt else Verdict.OK, match.doubt


def _claimed(entry: Entry, match: Match) -> object:
    if not (mode := match.mode):
        return None
    place = f"{mode.omega:.{_LOCATED_DIGITS}g}" if mode.n is None else mode.n
    return entry.problem, entry.record.method, place


def _is_image(entry: Entry, match: Match) -> bool:
    return bool(match.mode and match.mode.re) and entry.printed.re.value < 0


def mark_duplicates(entries: Sequence[Entry], matches: Sequence[Match], rows: list[AuditRow]) -> None:
    """The values of different methods are no repeats of one another, nor are a mode and its mirror image."""
    keys = list(map(_claimed, entries, matches))
    owners: dict[object, list[AuditRow]] = defaultdict(list)
    sides = [_is_image(entry, match) for entry, match in zip(entries, matches, strict=True)]
    # A row that is right has the first claim to its mode.
    for index in sorted(range(len(rows)), key=lambda index: rows[index].verdict != Verdict.OK):
        if rows[index].re is not None and entries[index].n in (None, rows[index].n):
            owners[keys[index], sides[index]].append(rows[index])
    for key, side, entry, match, row in zip(keys, sides, entries, matches, rows, strict=True):
        # Under another label, even the mirror image is one mode too many.
        rivals = owners[key, side] or (owners[key, not side] if entry.n is not None else [])
        first = rivals[: match.candidates]
        is_extra = (entry.n is None or entry.n != row.n) and all(owner is not row for owner in first)
        if is_extra and first and match.mode and not match.mode.has_twin:
            row.verdict, row.message = Verdict.DUPLICATE, f"it is the mode of line {first[0].line}"
