"""What a reader is shown for each command: tables, and then sentences."""

import math
from dataclasses import dataclass
from itertools import groupby

from qnmbench.report import audit, comparison, tabulated, waves
from qnmbench.report.cells import (
    Cell,
    Table,
    compared_parts,
    decimal_cell,
    digits_cell,
    one_line,
    time_cell,
    units,
)
from qnmbench.report.extras import add_extras
from qnmbench.report.titles import describe
from qnmbench.results.storage import Results, Row
from qnmbench.text.numbers import exact_number


@dataclass
class View:
    tables: list[Table]
    notes: list[str]


def view(results: Results, *, in_print: bool = False) -> View:
    """`in_print` shows the frequencies of a comparison with their digits marked, in place of the grid."""
    rows, notes = results.rows, list(results.notes)
    if results.command == "compare":
        tables = [comparison.listing(rows) if in_print else comparison.grid(rows), comparison.summary(rows)]
        notes = [*comparison.verdicts(rows), *notes, *comparison.remarks(rows)]
    elif results.command == "audit":
        tables, notes = [audit.stacked(rows, results.details["file"])], audit.remarks(rows) + notes
    elif results.has_ranges:
        tables, notes = [tabulated.listing(results)], tabulated.messages(results) + notes
    elif results.command == "check":
        tables = [comparison.regressions(rows)]
        notes.append(f"Units: {units(rows)}.")
    elif results.command == "paper":
        tables = [
            _paper_table(number, list(group)) for number, group in groupby(rows, lambda row: row["table"])
        ]
        notes += _paper_notes(rows)
    elif results.command in waves.VIEWS:
        tables, notes = waves.VIEWS[results.command](results)
    else:
        others = results.details.get("other_modes", [])
        tables = [_modes(results), _other_modes(others)]
        lost = [row for row in rows if row.get("lost")]  # the notes say where and why
        most = max((row["digits"] or 0 for row in rows), default=math.inf)
        # That a mode is unstable shows in its table, so its message matters only if digits are missing.
        unsure = [row for row in others if row["kind"] != "unstable" or (row["digits"] or 0) < most]
        notes = _messages([row for row in rows if row not in lost] + unsure) + notes
    notes += _boundary_notes(results)
    return View([table for table in tables if table.rows], [one_line(note) for note in notes])


def _boundary_notes(results: Results) -> list[str]:
    """Results of the first release name no boundaries."""
    first, last = (results.details.get(key) for key in ("boundaries", "last_boundaries"))
    if not first:
        return []

    def both(ends: Row) -> str:
        return f"{ends['inner']['text']}, and {ends['outer']['text']}"

    if last in (None, first):
        return [f"Boundaries: {both(first)}."]
    return [f"Boundaries at the first point: {both(first)}. At the last: {both(last)}."]


def _paper_table(number: int, rows: list[Row]) -> Table:
    table = Table(f"Table {number}; {units(rows)}", ["solver, case", "", "Re ω", "Im ω", "digits", "true"])
    for row in rows:
        case = f"l={row['ell']} n={row['paper_n']}" + (f" cut={row['cut']}" if row["cut"] != "1" else "")
        ours = [decimal_cell(row[part], 20) for part in ("re", "im")]
        table.add(row["solver"], "ours", *ours, "", digits_cell(row.get("true_digits")))
        marks = compared_parts(row["printed_re"], row["printed_im"], row["digits"])
        printed = [
            Cell(row[f"printed_{p}"], None, m.marked, True) for p, m in zip(("re", "im"), marks, strict=True)
        ]
        digits = digits_cell(row["digits"])
        table.add(
            f"  {case}",
            "paper",
            *printed,
            Cell(("! " if row.get("differs") else "") + digits.text, digits.number),
            "",
        )
    return table


def _paper_notes(rows: list[Row]) -> list[str]:
    notes = [
        "digits: the printed value against ours, with ! where they differ. "
        "true: ours against the confirmed frequency."
    ]
    if any(row["cut"] == "7/8" for row in rows):
        notes.append("At cut = 7/8 the paper's n = 0 is n = 1 by damping.")
    if any(row["solver"].startswith("taylor") and row["cut"] == "1" for row in rows):
        notes.append("What the paper prints as a continued fraction is taylor with no cut.")
    return notes + [
        f"Table {row['table']}, {row['solver']}: {row['note']}" for row in rows if row["re"] is None
    ]


def _confirmed(row: Row) -> list[Cell | str]:
    digits = "lost" if row.get("lost") else "unconfirmed" if row["re"] else row.get("status", "failed")
    parts = [decimal_cell(row["re"]), decimal_cell(row["im"])]
    return [*parts, digits if row["digits"] is None else Cell(str(row["digits"]), row["digits"])]


def _modes(results: Results) -> Table:
    table = add_extras(_frequencies(results), results.rows)
    if any(row.get("parity") for row in results.rows):
        table.header.insert(1, "parity")
        for cells, row in zip(table.rows, results.rows, strict=True):
            cells.insert(1, Cell(one_line(row.get("parity") or "")))
    return table


def _frequencies(results: Results) -> Table:
    rows, title = results.rows, f"{describe(results)}; {units(results.rows)}"
    if results.command == "sweep":
        names = list(rows[0]["parameters"]) if rows else []
        table = Table(title, ["n", *map(one_line, names), "Re ω", "Im ω", "digits", "rank", ""])
        for row in rows:
            values = [Cell(f"{value:.10g}", value) for value in parameter_values(row)]
            table.add(
                row["n"],
                *values,
                *_confirmed(row),
                row.get("rank"),
                "overtaken" if row.get("overtaken") else "",
            )
        if "rotation" in results.details.get("problem", {}):  # its branches have labels, and no rank
            table = Table(title, table.header[:-2], [cells[:-2] for cells in table.rows])
        return table
    solved = [row for row in rows if row["re"]]
    by = "confirmed by" if solved and all(row["digits"] for row in solved) else "solvers"
    solvers = [
        " + ".join(str(name).partition(":")[0] if rows[1:] else name for name in row["solvers"])
        for row in rows
    ]
    if rows[1:] and len(pairs := set(solvers) - {""}) == 1 and by == "confirmed by":
        table = Table(f"{title}; confirmed by {pairs.pop()}", ["n", "Re ω", "Im ω", "digits", "time"])
        for row in rows:
            table.add(row["n"], *_confirmed(row), time_cell(row["seconds"]))
        return table
    table = Table(title, ["n", "Re ω", "Im ω", "digits", by, "time"])
    for row, spelled in zip(rows, solvers, strict=True):
        table.add(row["n"], *_confirmed(row), spelled, time_cell(row["seconds"]))
    return table


def parameter_values(row: Row) -> list[float]:
    return [float(exact_number(name, value)) for name, value in row["parameters"].items()]


def _other_modes(rows: list[Row]) -> Table:
    is_on_axis = all(row["re"] in (None, "0") for row in rows)
    title = "Modes on the imaginary axis" if is_on_axis else "Growing and (nearly) imaginary modes"
    table = Table(f"{title}, which n does not count", ["kind", "Re ω", "Im ω", "digits"])
    for row in rows:
        table.add(row["kind"], *_confirmed(row))
    return table


def _messages(rows: list[Row]) -> list[str]:
    if len(rows) == 1:
        return [rows[0]["message"]] if rows[0].get("message") else []
    told: dict[str, list[str]] = {}
    for row in rows:
        if row.get("message"):
            label = (
                f"at {row['value']:.6g}"
                if "value" in row
                else f"the {row['kind']} mode"
                if "kind" in row
                else f"n = {row['n']}"
            )
            told.setdefault(row["message"], []).append(label)
    return [
        f"{labels[0]}{f' and {len(labels) - 1} more' if labels[1:] else ''}: {text}"
        for text, labels in told.items()
    ]
