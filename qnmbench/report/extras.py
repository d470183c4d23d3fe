"""The columns that only some tables of modes have: the separation constant, and physical units."""

import math

from qnmbench.report.cells import Cell, Table, decimal_cell
from qnmbench.results.storage import Row

#: The solar mass in seconds is known to ten digits, and a hole's mass to far fewer.
_PHYSICAL_DIGITS = 6
#: So that a terminal has room for ω beside it. CSV and JSON have every digit.
_SEPARATION_PLACES = 6


def physical_cells(row: Row) -> list[Cell]:
    """The frequency and the damping time, each with no more digits than its own part of ω has."""
    cells = []
    for name, part in (("frequency_hz", "re"), ("damping_time_s", "im")):
        if (value := row.get(name)) is None:
            cells.append(Cell(""))
            continue
        written = len(str(row[part]).partition("e")[0].replace(".", "").lstrip("-0"))
        digits = max(1, min(_PHYSICAL_DIGITS, written))
        cells.append(Cell(f"{value:.{digits}g}", value if math.isfinite(value) else None))
    return cells


def add_extras(table: Table, rows: list[Row]) -> Table:
    """Behind Im ω."""
    place = table.header.index("Im ω") + 1
    if any("frequency_hz" in row for row in rows):
        _insert(table, place, ["f (Hz)", "τ (s)"], list(map(physical_cells, rows)))
    if any("separation_re" in row for row in rows):
        parts = [
            [decimal_cell(row.get(f"separation_{part}"), _SEPARATION_PLACES) for part in ("re", "im")]
            for row in rows
        ]
        _insert(table, place, ["Re A", "Im A"], parts)
    return table


def _insert(table: Table, place: int, titles: list[str], cells: list[list[Cell]]) -> None:
    table.header[place:place] = titles
    for row, added in zip(table.rows, cells, strict=True):
        row[place:place] = added
