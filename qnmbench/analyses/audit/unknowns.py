"""The columns of a table that were not understood. If one is a parameter, the rows are of other problems."""

from collections import defaultdict
from collections.abc import Sequence

from qnmbench.errors import InputError
from qnmbench.results.audit import AuditRow, Verdict
from qnmbench.suites.files import TableFile
from qnmbench.suites.headers import Vocabulary, is_symbol
from qnmbench.suites.records import Record


def _question(title: str) -> str:
    if name := Vocabulary().name(title):
        return f"does '{title}' hold {name}? If so, call it {name} in --columns, and if not, call it skip"
    return (
        f"what is '{title}'? If it is a parameter, give the problem that has it with --problem or --metric, "
        "and if it does not matter, call it skip in --columns"
    )


def _is_like_parameter(title: str) -> bool:
    return is_symbol(title) or bool(Vocabulary().name(title))


def _number(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def _values(records: Sequence[Record]) -> dict[str, set[str]]:
    values = defaultdict(set)
    for record in records:
        for title, text in record.unknown.items():
            values[title].add(text)
    return values


def ask_about_unknowns(table: TableFile) -> list[str]:
    """Refuse a table in which a likely parameter varies. Return a question on each other column that does."""
    varying = [title for title, texts in _values(table.records).items() if len(texts) > 1]
    for title in filter(_is_like_parameter, varying):
        raise InputError(f"{table.path}: a column that we do not know varies; {_question(title)}")
    return [f"a column that was not read varies; {_question(title)}" for title in varying]


def _doubt_twins(records: Sequence[Record], rows: Sequence[AuditRow]) -> None:
    """Of two rows that differ only in an unknown number, one may be of another problem."""
    first: dict[object, Record] = {}
    for record, row in zip(records, rows, strict=True):
        twin = first.setdefault((record.method, *record.fields.items()), record) if record.unknown else record
        for title, text in record.unknown.items():
            if (
                row.verdict == Verdict.OK
                and twin.unknown.get(title, text) != text
                and _number(text) is not None
            ):
                row.withdraw(f"only '{title}' tells it from line {twin.line}, so {_question(title)}")


def spare_misread_rows(table: TableFile, records: Sequence[Record], rows: Sequence[AuditRow]) -> None:
    """Blame no row that an unknown column might explain, unless right rows show that it does not."""
    blamed = [(record, row) for record, row in zip(records, rows, strict=True) if row.is_blamed]
    for _, row in blamed if table.doubt else []:
        row.spare(table.doubt)
    right = _values([record for record, row in zip(records, rows, strict=True) if row.verdict == Verdict.OK])
    for title, texts in _values(records).items():
        if len(texts) == 1 and not _is_like_parameter(title):
            continue
        numbers = [number for number in map(_number, right[title]) if number is not None]
        numbers += [0.0] * _is_like_parameter(title)  # at 0 a parameter is as good as absent
        least, most = min(numbers, default=1), max(numbers, default=0)
        for record, row in blamed:
            text = record.unknown.get(title)
            if text is None or text in right[title]:
                continue
            if (number := _number(text)) is None or not least <= number <= most:
                row.spare(_question(title))
    _doubt_twins(records, rows)
