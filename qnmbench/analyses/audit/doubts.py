"""Sparing the rows that may have been misread."""

from collections.abc import Iterator, Sequence

from qnmbench.results.audit import AuditRow, Verdict
from qnmbench.suites.ambiguities import Ambiguities
from qnmbench.suites.entries import Entry, EntryReader
from qnmbench.suites.files import ReadOptions, TableFile

#: A row with so many true digits is no other mode, and so was read rightly.
_TELLING_DIGITS = 3


def spare_doubtful_rows(
    table: TableFile, reading: ReadOptions, entries: Sequence[Entry], rows: Sequence[AuditRow]
) -> list[str]:
    """Withdraw the blame from each, unless a right row shows its doubt to be idle.

    Return a note on each value that the table names and that was not used.
    """
    # With a reader of its own, so that the problems that it tries leave no notes.
    signs = Ambiguities(table, EntryReader(table, reading).entry)
    judged = list(zip(entries, rows, strict=True))
    blamed = [(entry, row) for entry, row in judged if row.is_blamed]
    doubtful = [(row, doubts) for entry, row in blamed if (doubts := list(_doubts(signs, entry, row)))]
    right = ((entry, row) for entry, row in judged if doubtful and row.verdict == Verdict.OK)
    idle = {doubt for entry, row in right for doubt in _doubts(signs, entry, row)}
    for row, doubts in doubtful:
        if doubt := next((doubt for doubt in doubts if doubt not in idle), None):
            row.spare(doubt)
    first_below = {tuple(table.mentions.latest(entry.record.line)): entry for entry in reversed(entries)}
    return list(dict.fromkeys(note for entry in first_below.values() for note in signs.unheeded(entry)))


def _doubts(signs: Ambiguities, entry: Entry, row: AuditRow) -> Iterator[str]:
    yield from (f"{doubt}; if it is meant, give it as an option" for doubt in signs.unheeded(entry))
    if not (row.verdict == Verdict.DIGITS and (row.digits or 0) >= _TELLING_DIGITS):
        yield from signs.other_readings(entry)
    if row.verdict == Verdict.DUPLICATE and entry.n is None and "n" in signs.in_columns:
        yield "its n is blank, so it may be another method's value for the row above"
