"""The tables of `paper`: each value that Lin and Qian print, below ours."""

from itertools import groupby

from qnmbench.report.cells import Cell, Table, View, compared_parts, decimal_cell, digits_cell, units
from qnmbench.results.comparison import Paper, PaperRow

#: As many as the paper prints.
_PLACES = 20


def paper_view(results: Paper) -> View:
    tables = [_table(number, list(rows)) for number, rows in groupby(results.rows, lambda row: row.table)]
    return View(tables, results.notes + _notes(results.rows))


def _table(number: int, rows: list[PaperRow]) -> Table:
    table = Table(f"Table {number}; {units(rows)}", ["solver, case", "", "Re ω", "Im ω", "digits", "true"])
    for row in rows:
        ours = decimal_cell(row.re, _PLACES), decimal_cell(row.im, _PLACES)
        table.add(row.solver, "ours", *ours, "", digits_cell(row.true_digits))
        case = f"  l={row.ell} n={row.paper_n}" + (f" cut={row.cut}" if row.cut != "1" else "")
        real, imaginary = compared_parts(row.printed_re, row.printed_im, row.digits)
        printed = (
            Cell(row.printed_re, None, real.marked, True),
            Cell(row.printed_im, None, imaginary.marked, True),
        )
        digits = digits_cell(row.digits)
        table.add(case, "paper", *printed, Cell("! " * row.differs + digits.text, digits.number), "")
    return table


def _notes(rows: list[PaperRow]) -> list[str]:
    notes = [
        "digits: the printed value against ours, with ! where they differ. "
        "true: ours against the confirmed frequency."
    ]
    if any(row.cut == "7/8" for row in rows):
        notes.append("At cut = 7/8 the paper's n = 0 is n = 1 by damping.")
    if any(row.solver.startswith("taylor") and row.cut == "1" for row in rows):
        notes.append("What the paper prints as a continued fraction is taylor with no cut.")
    return notes + [f"Table {row.table}, {row.solver}: {row.note}" for row in rows if row.re is None]
