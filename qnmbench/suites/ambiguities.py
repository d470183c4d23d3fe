"""Signs that a row of a table means something other than what was read."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from qnmbench.errors import InputError
from qnmbench.suites.entries import Entry
from qnmbench.suites.files import TableFile
from qnmbench.suites.records import Record
from qnmbench.suites.remarks import Mention
from qnmbench.text.markup import plain_text

#: In the title of a column, these say which mode it holds and not how that was computed.
_OF_A_MODE = re.compile(
    r"(?i)(?<![a-z])(?:scalar|vector|tensor|spinor|fermion|dirac|maxwell|em|electromagnetic|grav|gravitational"
    r"|spin|overtones?|massive|massless|charged|kerr|prograde|retrograde|even|odd)(?![a-z])"
    r"|(?<![a-z])(?-i:[lns])_?\d"
)
#: A table's `a` may be in other units, and its `spin` the hole's.
_OF_TWO_SENSES = ("spin", "rotation")


class Ambiguities:
    """`entry_of` makes the entry of a record."""

    def __init__(self, table: TableFile, entry_of: Callable[[Record], Entry]) -> None:
        self._table, self._entry_of = table, entry_of
        columns = [column for _, header in table.headers for column in header]
        self.in_columns = {name for c in columns for name in (*c.name.split(","), *dict(c.labels))}
        self._titles = {(column.name, plain_text(column.title)) for column in columns}

    def unheeded(self, entry: Entry) -> Iterator[str]:
        """Name each value in a caption or a remark that would make the row's problem another one."""
        record = entry.record
        for lines, name, text in self._mentioned(record):
            try:
                other = self._entry_of(replace(record, fields=record.fields | {name: text})).problem
            except InputError:  # it was meant as something else
                continue
            if other != entry.problem:
                yield f"{name} = {text} near line {lines.start} was not used"

    def other_readings(self, entry: Entry) -> Iterator[str]:
        """Name each way in which the row could be of quite another mode."""
        record = entry.record
        for lines, name, text in self._mentioned(record):
            if name in _OF_TWO_SENSES and record.fields.get(name) == text:
                yield f"line {lines.start} was read as {name} = {text}; an option would go before it"
        if "omega" in record.fields and not entry.printed.im.value:
            yield "it has no imaginary part, and may be only a part of a frequency"
        if _OF_A_MODE.search(record.method):
            yield f"'{record.method}' may name another mode; write that as a label, such as spin=1 or n=1"
        if ("n", "N") in self._titles and entry.n:
            yield "its N was taken for the overtone; if it is the size of a grid, call it skip in --columns"
        rotates = bool(record.fields.get("rotation", "").strip("0."))
        if rotates and ("rotation", "a") in self._titles and entry.problem.mass != 1:
            yield "its a was taken for a/M; where 2M = 1, a table may give half of that"

    def _mentioned(self, record: Record) -> Iterator[Mention]:
        for mention in self._table.mentions.latest(record.line):
            if mention.name not in self.in_columns and not record.definition:
                yield mention
