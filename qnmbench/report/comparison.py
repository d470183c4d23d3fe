"""The tables of a comparison."""

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable

from qnmbench.report.cells import Cell, Table, compared_parts, digits_cell, one_line, time_cell, units
from qnmbench.results.rows import RowStatus
from qnmbench.results.storage import Row
from qnmbench.solvers.attempts import DEFAULT_DIGITS

_USEFUL_DIGITS = 10


def column(row: Row) -> str:
    return str(row.get("requested", row["solver"]))


def _by_column(rows: list[Row]) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[column(row)].append(row)
    return groups


def _target(rows: list[Row]) -> int | None:
    target = rows[0].get("target_digits") if rows else None
    return target if isinstance(target, int) else None


def is_scored(row: Row) -> bool:
    """Whether its digits measure accuracy. At another mode, they measure only the distance to it."""
    return row["status"] == RowStatus.OK and not row.get("other_mode")


def accuracy(row: Row) -> Cell:
    if row.get("other_mode"):
        return Cell("other mode")
    if row["status"] == RowStatus.OK:
        return digits_cell(row["digits"], bool(row.get("at_cap")))
    return Cell("-" if row["status"] == RowStatus.UNSUPPORTED else one_line(row["status"]))


def timing(row: Row) -> Cell:
    return time_cell(row["seconds"]) if row["status"] == RowStatus.OK else accuracy(row)


def _combined(row: Row) -> Cell:
    if not is_scored(row):
        return accuracy(row)
    sizes = "/".join(re.findall(r"=(\d+)(?:,|$)", re.sub(r",match=.*", "", row["solver"])))
    size = f" @{sizes}" if sizes and row.get("target_digits") else ""
    return Cell(f"{accuracy(row).text} {timing(row).text:>6}{size}", row["digits"])


def grid(rows: list[Row], title: str = "", cell: Callable[[Row], Cell] = _combined) -> Table:
    """Cases against solvers."""
    sizes = " @size" if _target(rows) else ""
    columns = list(_by_column(rows))
    table = Table(
        title or f"Agreement digits and time{sizes}; {units(rows)}", ["case", *map(one_line, columns)]
    )
    cells: dict[str, dict[str, Cell]] = defaultdict(dict)
    for row in rows:
        cells[row["case"]][column(row)] = cell(row)
    for case, found in cells.items():
        table.add(case, *(found.get(name, "") for name in columns))
    return table


def listing(rows: list[Row]) -> Table:
    """One line a result, with the agreeing digits marked."""
    table = Table(f"Frequencies; {units(rows)}", ["case", "solver", "Re ω", "Im ω", "digits", "time"])
    for row in rows:
        if row["status"] != RowStatus.UNSUPPORTED:
            digits = row["digits"] if is_scored(row) else None
            parts = compared_parts(row["re"], row["im"], digits, 16)
            table.add(row["case"], row["solver"], *parts, accuracy(row), time_cell(row["seconds"]))
    return table


def _medians(rows: list[Row]) -> dict[str, tuple[float, float]]:
    """The median digits and seconds of each solver over the cases that it solved."""
    solved = _by_column(
        [row for row in rows if is_scored(row) and None not in (row["digits"], row["seconds"])]
    )
    return {
        name: (
            statistics.median(row["digits"] for row in group),
            statistics.median(row["seconds"] for row in group),
        )
        for name, group in solved.items()
    }


def summary(rows: list[Row]) -> Table:
    table = Table("Summary", ["solver", "solved", "median digits", "least", "median time"])
    medians = _medians(rows)
    has_other_modes = any(row.get("other_mode") for row in rows)
    if has_other_modes:
        table.header.append("other mode")
    for name, group in _by_column(rows).items():
        solved = [row for row in group if is_scored(row) and row["digits"] is not None]
        used = {row["solver"] for row in solved}
        digits, seconds = medians.get(name, (None, None))
        least = min(solved, key=lambda row: row["digits"], default=None)
        count = Cell(f"{len(solved)}/{len(group)}", len(solved))
        table.add(
            used.pop() if len(used) == 1 else name,
            count,
            digits_cell(digits),
            accuracy(least) if least else None,
            time_cell(seconds),
        )
        if has_other_modes:
            strays = sum(bool(row.get("other_mode")) for row in group)
            table.rows[-1].append(Cell(str(strays), strays))
    return table


def verdicts(rows: list[Row]) -> list[str]:
    medians = _medians(rows)
    if not medians:
        return []
    target = _target(rows)
    converged = target or DEFAULT_DIGITS
    best = min(converged, max(digits for digits, _ in medians.values()))
    leaders = ", ".join(name for name, (digits, _) in medians.items() if digits >= best)
    limit = ", as far as roots were converged" if best == converged else ""
    lines = [f"Most accurate, by the median: {leaders} ({digits_cell(best).text} digits{limit})."]
    for label, least in (
        ("Fastest", 0),
        (f"Fastest to {target or _USEFUL_DIGITS} digits", target or _USEFUL_DIGITS),
    ):
        if able := {name: pair for name, pair in medians.items() if pair[0] >= least}:
            name = min(able, key=lambda name: able[name][1])
            digits, seconds = able[name]
            lines.append(
                f"{label}: {name} ({time_cell(seconds).text} for {digits_cell(digits).text} digits)."
            )
    return lines


def remarks(rows: list[Row]) -> list[str]:
    """Each solver's reasons and warnings, with those that differ only in their numbers told once."""
    counts: Counter[tuple[str, str, str]] = Counter()
    examples: dict[tuple[str, str, str], Row] = {}
    for row in rows:
        if row["message"]:
            key = column(row), row["status"], re.sub(r"[\d.]+", "", row["message"])
            counts[key] += 1
            examples.setdefault(key, row)
    shared: dict[str, list[str]] = defaultdict(list)
    for key, row in examples.items():
        where = (
            ""
            if row["status"] == RowStatus.UNSUPPORTED
            else f" on {row['case']}" + (f" (and likewise {counts[key] - 1} more)" if counts[key] > 1 else "")
        )
        label = {"ok": "", "unsupported": " unsupported (-)"}.get(row["status"], f" {row['status']}")
        shared[f"{label}{where}: {row['message']}"].append(key[0])
    return [", ".join(names) + text for text, names in shared.items()]


def regressions(rows: list[Row]) -> Table:
    header = ["case", "solver", "digits before", "after", "time before", "after", "finding"]
    table = Table(f"Rows that regressed; {units(rows)}", header)
    for row in rows:
        if row.get("regression"):
            before = row["before"]
            times = time_cell(before["seconds"]), time_cell(row["seconds"])
            table.add(row["case"], row["solver"], accuracy(before), accuracy(row), *times, row["regression"])
    return table
