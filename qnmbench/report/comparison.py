"""The tables of a comparison."""

import re
import statistics
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from qnmbench.report.cells import (
    Cell,
    Table,
    View,
    compared_parts,
    digits_cell,
    grouped,
    one_line,
    time_cell,
    units,
)
from qnmbench.results.comparison import Check, ComparedRow, Comparison
from qnmbench.results.rows import RowStatus
from qnmbench.solvers.attempts import DEFAULT_DIGITS

_USEFUL_DIGITS = 10


class Score(NamedTuple):
    """How a solver did on the cases that it solved. `digits` and `seconds` are medians."""

    solved: list[ComparedRow]
    digits: float
    seconds: float
    least: ComparedRow


def score(rows: list[ComparedRow]) -> Score | None:
    solved = [row for row in rows if row.is_scored and None not in (row.digits, row.seconds)]
    if not solved:
        return None
    digits = [row.digits or 0 for row in solved]
    seconds = statistics.median(row.seconds or 0 for row in solved)
    return Score(solved, statistics.median(digits), seconds, solved[digits.index(min(digits))])


def by_column(rows: list[ComparedRow]) -> dict[str, list[ComparedRow]]:
    return grouped(rows, lambda row: row.column)


def comparison_view(results: Comparison, in_print: bool) -> View:
    rows = results.rows
    tables = [listing(rows) if in_print else grid(rows), summary(rows)]
    return View(tables, verdicts(rows) + results.notes + remarks(rows))


def _accuracy(status: RowStatus, digits: float | None, at_cap: bool = False) -> Cell:
    if status == RowStatus.OK:
        return digits_cell(digits, at_cap)
    return Cell("-" if status == RowStatus.UNSUPPORTED else status)


def accuracy(row: ComparedRow) -> Cell:
    return Cell("other mode") if row.other_mode else _accuracy(row.status, row.digits, row.at_cap)


def timing(row: ComparedRow) -> Cell:
    return time_cell(row.seconds) if row.status == RowStatus.OK else accuracy(row)


def _combined(row: ComparedRow) -> Cell:
    if not row.is_scored:
        return accuracy(row)
    sizes = "/".join(re.findall(r"=(\d+)(?:,|$)", re.sub(r",match=.*", "", row.solver)))
    size = f" @{sizes}" if sizes and row.target_digits else ""
    return Cell(f"{accuracy(row).text} {timing(row).text:>6}{size}", row.digits)


def grid(rows: list[ComparedRow], title: str = "", cell: Callable[[ComparedRow], Cell] = _combined) -> Table:
    """Cases against solvers."""
    sizes = " @size" if rows and rows[0].target_digits else ""
    columns = list(by_column(rows))
    table = Table(
        title or f"Agreement digits and time{sizes}; {units(rows)}", ["case", *map(one_line, columns)]
    )
    cells: dict[str, dict[str, Cell]] = defaultdict(dict)
    for row in rows:
        cells[row.case][row.column] = cell(row)
    for case, found in cells.items():
        table.add(case, *(found.get(name, "") for name in columns))
    return table


def listing(rows: list[ComparedRow]) -> Table:
    """One line a result, with the agreeing digits marked."""
    table = Table(f"Frequencies; {units(rows)}", ["case", "solver", "Re ω", "Im ω", "digits", "time"])
    for row in rows:
        if row.status != RowStatus.UNSUPPORTED:
            digits = row.digits if row.is_scored else None
            parts = compared_parts(row.re, row.im, digits, 16)
            table.add(row.case, row.solver, *parts, accuracy(row), time_cell(row.seconds))
    return table


def summary(rows: list[ComparedRow]) -> Table:
    table = Table("Summary", ["solver", "solved", "median digits", "least", "median time"])
    columns = by_column(rows)
    for name, group in columns.items():
        found = score(group)
        if found is None:
            table.add(name, Cell(f"0/{len(group)}", 0), None, None, None)
            continue
        used = {row.solver for row in found.solved}
        count = Cell(f"{len(found.solved)}/{len(group)}", len(found.solved))
        scores = digits_cell(found.digits), accuracy(found.least), time_cell(found.seconds)
        table.add(used.pop() if len(used) == 1 else name, count, *scores)
    strays = [sum(bool(row.other_mode) for row in group) for group in columns.values()]
    if any(strays):
        table.insert(len(table.header), "other mode", strays)
    return table


def verdicts(rows: list[ComparedRow]) -> list[str]:
    solved = by_column([row for row in rows if row.is_scored])
    scores = {name: found for name, group in solved.items() if (found := score(group))}
    if not scores:
        return []
    converged, useful = rows[0].target_digits or DEFAULT_DIGITS, rows[0].target_digits or _USEFUL_DIGITS
    best = min(converged, max(found.digits for found in scores.values()))
    leaders = ", ".join(name for name, found in scores.items() if found.digits >= best)
    limit = ", as far as roots were converged" if best == converged else ""
    lines = [f"Most accurate, by the median: {leaders} ({digits_cell(best).text} digits{limit})."]
    for label, least in (("Fastest", 0), (f"Fastest to {useful} digits", useful)):
        if able := [name for name, found in scores.items() if found.digits >= least]:
            name = min(able, key=lambda name: scores[name].seconds)
            time, digits = time_cell(scores[name].seconds), digits_cell(scores[name].digits)
            lines.append(f"{label}: {name} ({time.text} for {digits.text} digits).")
    return lines


def remarks(rows: list[ComparedRow]) -> list[str]:
    """Return each solver's reasons and warnings. Those that differ only in their numbers are told once."""
    told = [row for row in rows if row.message]
    alike = grouped(told, lambda row: (row.column, row.status, re.sub(r"[\d.]+", "", row.message)))
    solvers: dict[str, list[str]] = defaultdict(list)
    for row, *others in alike.values():
        what = f" on {row.case}" + (f" (and likewise {len(others)} more)" if others else "")
        if row.status == RowStatus.UNSUPPORTED:
            what = " unsupported (-)"
        elif row.status != RowStatus.OK:
            what = f" {row.status}{what}"
        solvers[f"{what}: {row.message}"].append(row.column)
    return [", ".join(names) + text for text, names in solvers.items()]


def check_view(results: Check) -> View:
    header = ["case", "solver", "digits before", "after", "time before", "after", "finding"]
    table = Table(f"Rows that regressed; {units(results.rows)}", header)
    for row in results.rows:
        if row.regression and (before := row.before):
            digits = _accuracy(before.status, before.digits), accuracy(row)
            times = time_cell(before.seconds), time_cell(row.seconds)
            table.add(row.case, row.solver, *digits, *times, row.regression)
    return View([table], [*results.notes, f"Units: {units(results.rows)}."])
