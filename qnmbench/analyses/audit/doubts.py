"""Signs that a row means something other than what was read. Such a row is not blamed."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from qnmbench.errors import InputError
from qnmbench.results.audit import AuditRow, Verdict
from qnmbench.suites.entries import Entry
from qnmbench.suites.files import TableFile
from qnmbench.suites.records import Record
from qnmbench.suites.remarks import Mention
from qnmbench.text.markup import plain_text

#: In the title of a column, these say which mode it holds and not how that was computed.
_OF_A_MODE = re.compile(
    r"(?i)(?<![a-z])(?:scalar|vector|tensor|spinor|fermion|dirac|maxwell|em|electromagnetic|grav|gravitational"
    r"|spin|overtones?|massive|massless|charged|kerr|prograde|retrograde|even|odd)(?![a-z])|(?<![a-z])(?-i:[lns])_?\d"
)
#: A table's `a` may be in other units, and its `spin` the hole's.
_OF_TWO_SENSES = ("spin", "rotation")
#: A row with so many true digits is no other mode, and so was read rightly.
_TELLING_DIGITS = 3


class Doubts:
    """`entry_of` makes the entry of a record."""

    def __init__(self, table: TableFile, entry_of: Callable[[Record], Entry]) -> None:
        self._table, self._entry_of = table, entry_of
        columns = [column for _, header in table.headers for column in header]
        self._in_columns = {name for c in columns for name in (*c.name.split(","), *dict(c.labels))}
        self._titles = {(c.name, plain_text(c.title)) for c in columns}

    def spare(self, entries: Sequence[Entry], rows: Sequence[AuditRow]) -> None:
        """Withdraw the blame from each doubtful row, unless a right row shows the doubt to be idle."""
        judged = list(zip(entries, rows, strict=True))
        blamed = [(entry, row) for entry, row in judged if row.verdict not in (Verdict.OK, Verdict.UNDECIDED)]
        doubtful = [(row, doubts) for entry, row in blamed if (doubts := list(self._of(entry, row)))]
        right = ((entry, row) for entry, row in judged if doubtful and row.verdict == Verdict.OK)
        idle = {doubt for pair in right for doubt in self._of(*pair)}
        for row, doubts in doubtful:
            for doubt in [doubt for doubt in doubts if doubt not in idle][:1]:
                row.withdraw(f"it does not fit the problem as we read it, but {doubt}")

    def notes(self, entries: Sequence[Entry]) -> list[str]:
        """Name the values that were not used, for the first row below each remark."""
        firsts = {tuple(self._table.mentions.latest(entry.record.line)): entry for entry in reversed(entries)}
        return list(dict.fromkeys(note for entry in firsts.values() for note in self._unheeded(entry)))

    def _mentioned(self, record: Record) -> Iterator[Mention]:
        for mention in self._table.mentions.latest(record.line):
            if mention.name not in self._in_columns and not record.definition:
                yield mention

    def _unheeded(self, entry: Entry) -> Iterator[str]:
        """Name each value in a caption or a remark that would make the row's problem another one."""
        record = entry.record
        for lines, name, text in self._mentioned(record):
            try:
                other = self._entry_of(replace(record, fields=record.fields | {name: text})).problem
            except InputError:  # it was meant as something else
                continue
            if other != entry.problem:
                yield f"{name} = {text} near line {lines.start} was not used"

    def _of(self, entry: Entry, row: AuditRow) -> Iterator[str]:
        record = entry.record
        yield from (f"{doubt}; if it is meant, give it as an option" for doubt in self._unheeded(entry))
        if row.verdict == Verdict.DIGITS and (row.digits or 0) >= _TELLING_DIGITS:
            return
        for lines, name, text in self._mentioned(record):
            if name in _OF_TWO_SENSES and record.fields.get(name) == text:
                yield f"line {lines.start} was read as {name} = {text}; an option would go before it"
        if "omega" in record.fields and not entry.printed.im.value:
            yield "it has no imaginary part, and may be only a part of a frequency"
        if _OF_A_MODE.search(record.method):
            yield f"'{record.method}' may name another mode; write that as a label, such as spin=1 or n=1"
        if row.verdict == Verdict.DUPLICATE and entry.n is None and "n" in dict(self._titles):
            yield "its n is blank, so it may be another method's value for the row above"
        if ("n", "N") in self._titles and entry.n:
            yield "its N was taken for the overtone; if it is the size of a grid, call it skip in --columns"
        if (
            ("rotation", "a") in self._titles
            and entry.problem.mass != 1
            and record.fields.get("rotation", "").strip("0.")
        ):
            yield "its a was taken for a/M; where 2M = 1, a table may give half of that"
