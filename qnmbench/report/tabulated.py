"""The terminal's table of `solve` with ranges: one line a combination."""

from qnmbench.report.cells import Cell, Table, decimal_cell, one_line, units
from qnmbench.report.extras import add_extras
from qnmbench.report.titles import describe
from qnmbench.results.storage import Results, Row


def value_of(row: Row, name: str) -> str:
    """Of a name that varies, or of n."""
    value = row["parameters"].get(name, row.get(name))
    return "" if value is None else str(value)


def methods(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(str(spec).partition(":")[0] for row in rows for spec in row["solvers"]))


def listing(results: Results) -> Table:
    rows, names = results.rows, [*results.details["varied"], "n"]
    is_confirmed = any(row["digits"] for row in rows)
    title = f"{describe(results)}; {units(rows)}"
    used = methods([row for row in rows if row["re"]])
    if used[2:]:
        title += f"; confirmed by two of {', '.join(used)}"
    elif used:
        title += f"; {'confirmed by' if is_confirmed else 'from'} {' + '.join(used)}"
    has_parity = any(row.get("parity") for row in rows) and "parity" not in names
    table = Table(title, [*map(one_line, names), *["parity"] * has_parity, "Re ω", "Im ω", "digits"])
    for row in rows:
        digits = Cell(str(row["digits"]), row["digits"])
        if row["digits"] is None:
            digits = Cell("unconfirmed" if row["re"] else one_line(row["status"]))
        labels = [value_of(row, name) for name in names] + [row.get("parity")] * has_parity
        table.add(*labels, decimal_cell(row["re"]), decimal_cell(row["im"]), digits)
    return add_extras(table, rows)


def messages(results: Results) -> list[str]:
    told: dict[str, list[Row]] = {}
    for row in results.rows:
        if row["message"]:
            told.setdefault(row["message"], []).append(row)
    found = []
    for message, (first, *others) in told.items():
        labels = ((name, value_of(first, name)) for name in [*results.details["varied"], "n"])
        where = ", ".join(f"{name} = {value}" for name, value in labels if value)
        found.append(f"{where}{f' (and {len(others)} more)' if others else ''}: {message}")
    return found
