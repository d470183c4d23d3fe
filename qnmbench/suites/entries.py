"""What each row of a table claims: that this frequency is that mode of that problem."""

from dataclasses import dataclass

from qnmbench.errors import InputError, input_from
from qnmbench.limits import MAX_OVERTONE, whole_number
from qnmbench.problems.model import Problem
from qnmbench.suites.files import ReadOptions, TableFile
from qnmbench.suites.problems import RowProblems
from qnmbench.suites.records import Record
from qnmbench.text.numbers import exact_integer
from qnmbench.text.printed import Printed, printed_frequency, printed_part


@dataclass(frozen=True)
class Entry:
    """One claim. `n` counts from 0, or is None if not given. In `printed`, a damped mode has Im ω < 0."""

    record: Record
    problem: Problem
    n: int | None
    printed: Printed


def entries_of(table: TableFile, reading: ReadOptions) -> tuple[list[Entry], list[str]]:
    """Return the entries, and notes on how the file was read."""
    reader = EntryReader(table, reading)
    return list(map(reader.entry, table.records)), reader.notes


class EntryReader:
    """Makes entries one at a time, since the problems of a long table take long to build."""

    def __init__(self, table: TableFile, reading: ReadOptions) -> None:
        self._table, self._reading = table, reading
        self._problems = RowProblems(table.path.parent, reading.recipe, reading.first_ell)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(self._table.notes + self._problems.notes))

    def entry(self, record: Record) -> Entry:
        with input_from(f"{self._table.path}: line {record.line}"):
            n, printed = _overtone(record, self._reading.first_n), _printed(record)
            if self._reading.conjugate:
                printed = printed.conjugate()
            return Entry(record, self._problems.of(record), n, printed)


def _overtone(record: Record, first_n: int) -> int | None:
    if "n" not in record.fields:
        return None
    return whole_number("n", exact_integer("n", record.fields["n"]), first_n, MAX_OVERTONE) - first_n


def _printed(record: Record) -> Printed:
    fields = record.fields
    found = [printed_frequency("omega", fields["omega"])] if "omega" in fields else []
    if "re" in fields and "im" in fields:
        printed = Printed.of(printed_part("re", fields["re"]), printed_part("im", fields["im"]))
        found.append(printed.conjugate() if record.negated else printed)
    if not found:
        raise InputError("im is empty" if "re" in fields else "re, or omega, is empty")
    if found[0].frequency.mirrored_right() != found[-1].frequency.mirrored_right():
        raise InputError("omega differs from re and im; give one or the other")
    return found[0]
