"""The table of an audit: each row as it is printed, with its false digits marked, and the true value."""

from decimal import Context, Decimal

from qnmbench.report.cells import Cell, Table, units
from qnmbench.results.rows import Verdict
from qnmbench.results.storage import Row

#: A long tail of false digits is cut short after this many, and a true value is shown as far.
_FALSE_SHOWN = 6
_LEGEND = "digits: how many hold, to one unit in the last place, of those printed."


def _printed(row: Row, part: str) -> Cell:
    text, false = row[f"printed_{part}"], row[f"false_digits_{part}"]
    mantissa, e, exponent = text.partition("e")
    places = [index for index, character in enumerate(mantissa) if character.isdigit()]
    if not false:
        return Cell(text, is_decimal=True)
    start = places[max(0, len(places) - false)]
    if len(mantissa) - start > 2 * _FALSE_SHOWN:
        mantissa = mantissa[: start + _FALSE_SHOWN] + "…"
    return Cell(mantissa + e + exponent, is_decimal=True, false=(start, len(mantissa)))


def _true(row: Row, part: str, prefix: str = "") -> Cell:
    """Rounded to the places of the printed value beside it, so that it can take its place."""
    text = row[prefix + part]
    if text is None:
        return Cell("")
    value, place = Decimal(text), int(Decimal(row[f"printed_{part}"]).as_tuple().exponent)
    if not prefix and (false := row[f"false_digits_{part}"]) > 2 * _FALSE_SHOWN:
        place += false - _FALSE_SHOWN
    place = min(place, value.adjusted() - 2)
    if value and place > int(value.as_tuple().exponent):
        value = value.quantize(Decimal(1).scaleb(place), context=Context(prec=len(text)))
    return Cell(f"{value:e}" if value and value.adjusted() < -6 else f"{value:f}", is_decimal=True)


def _held(row: Row) -> Cell:
    if row["digits"] is None:
        return Cell("")
    return Cell(f"{row['digits']}/{row['printed_digits']}", row["digits"])


def _case(row: Row) -> str:
    return f"{row['case']} {row['method']}".strip()


def _title(rows: list[Row], file: str) -> str:
    return f"Audit of {file}; {units(rows)}"


def stacked(rows: list[Row], file: str) -> Table:
    """Below a row that is not right stand the mode that it is, and the one that its label names."""
    table = Table(_title(rows, file), ["line", "case", "n", "Re ω", "Im ω", "digits", "verdict"])
    for row in rows:
        n = row["n"] if row["printed_n"] is None else row["printed_n"]
        parts = _printed(row, "re"), _printed(row, "im")
        table.add(row["line"], _case(row), n, *parts, _held(row), row["verdict"])
        if row["verdict"] != Verdict.OK and row["re"] is not None:
            table.add("", "  true", row["n"], _true(row, "re"), _true(row, "im"), "", "")
        if row["labelled_re"] is not None and (row["labelled_re"], row["labelled_im"]) != (
            row["re"],
            row["im"],
        ):
            labelled = (_true(row, part, "labelled_") for part in ("re", "im"))
            table.add("", "  true", row["labelled_n"], *labelled, "", "")
    return table


def side_by_side(rows: list[Row], file: str) -> Table:
    """One line a row, for a page on which rows can be sorted."""
    header = ["line", "case", "n", "Re ω", "Im ω", "digits", "verdict", "true n", "true Re ω", "true Im ω"]
    table = Table(_title(rows, file), [*header, "Re ω of its label", "Im ω of its label"])
    for row in rows:
        printed = row["printed_n"], _printed(row, "re"), _printed(row, "im"), _held(row), row["verdict"]
        true = [_true(row, part, prefix) for prefix in ("", "labelled_") for part in ("re", "im")]
        if row["labelled_n"] == row["n"]:
            true[2:] = Cell(""), Cell("")
        table.add(row["line"], _case(row), *printed, row["n"], *true)
    return table


def remarks(rows: list[Row]) -> list[str]:
    told: dict[str, list[int]] = {}
    for row in rows:
        if row["message"]:
            told.setdefault(row["message"], []).append(row["line"])
    return [_LEGEND] + [
        f"Line {lines[0]}{f' and {len(lines) - 1} more' if lines[1:] else ''}: {message}."
        for message, lines in told.items()
    ]
