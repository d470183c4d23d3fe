"""A large comparison on one screen: which method to use for which kind of case."""

import statistics
from collections import defaultdict

from qnmbench.report import comparison
from qnmbench.report.cells import Cell, Table, digits_cell, time_cell, units
from qnmbench.results.rows import RowStatus
from qnmbench.results.storage import Row

#: What a quick estimate, everyday work and a reference value need in every case of a kind.
_NEEDS = (2, 10, 25)
#: From here on, the approximations that serve low overtones break down.
_HIGH_OVERTONE = 8
_SCHWARZSCHILD_KEYS = {"spin", "ell", "potential", "mass"}


def _kind(row: Row) -> str:
    problem = row.get("problem", {})
    if "rotation" in row:
        return "Kerr"
    if row.get("cut", "1") != "1" or problem.keys() & {"junctions", "mirror"}:
        return "discontinuous"
    if (row.get("n") or 0) >= _HIGH_OVERTONE:
        return "high overtones"
    is_schwarzschild = problem.keys() <= _SCHWARZSCHILD_KEYS and row.get("spin") is not None
    return "smooth, Schwarzschild" if is_schwarzschild else "smooth, other"


def _by_kind(rows: list[Row]) -> dict[str, dict[str, list[Row]]]:
    """The rows of each solver on each kind of case."""
    kinds: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        kinds[_kind(row)][comparison.column(row)].append(row)
    return kinds


def _scored(rows: list[Row]) -> list[Row]:
    return [row for row in rows if comparison.is_scored(row) and None not in (row["digits"], row["seconds"])]


def _median_time(rows: list[Row]) -> float:
    return float(statistics.median(row["seconds"] for row in rows))


def _fastest(solvers: dict[str, list[Row]], digits: int) -> str:
    able = {
        name: _median_time(rows)
        for name, rows in solvers.items()
        if _scored(rows) == rows and min(row["digits"] for row in rows) >= digits
    }
    if not able:
        return "none"
    name = min(able, key=able.__getitem__)
    return f"{name} {time_cell(able[name]).text}"


def advice(rows: list[Row]) -> Table:
    target = rows[0].get("target_digits")
    needs = [need for need in _NEEDS if need < target] + [target] if target else list(_NEEDS)
    title = "Which method to use: the fastest that reaches these digits in every case of a kind"
    table = Table(title, ["kind of case", "cases", *(f"{need} digits" for need in needs)])
    for kind, solvers in _by_kind(rows).items():
        cases = max(map(len, solvers.values()))
        table.add(kind, cases, *(_fastest(solvers, need) for need in needs))
    return table


def _standing(rows: list[Row]) -> Cell:
    solved = _scored(rows)
    if not solved:
        return Cell("-" if all(row["status"] == RowStatus.UNSUPPORTED for row in rows) else "none solved", 0)
    median = statistics.median(row["digits"] for row in solved)
    least = comparison.accuracy(min(solved, key=lambda row: row["digits"])).text
    share = f"{len(solved)}/{len(rows)}: " if len(solved) < len(rows) else ""
    time = time_cell(_median_time(solved)).text
    return Cell(f"{share}{digits_cell(median).text} {f'({least})':>6} {time:>6}", median)


def standings(rows: list[Row]) -> Table:
    kinds = _by_kind(rows)
    table = Table(f"Median digits (least) and median time; {units(rows)}", ["solver", *kinds])
    for name in dict.fromkeys(map(comparison.column, rows)):
        cells = [_standing(solvers[name]) for solvers in kinds.values()]
        if any(cell.text != "-" for cell in cells):
            table.add(name, *cells)
    return table


def remarks(rows: list[Row]) -> list[str]:
    """Failures are told as in the full view. What a solver does not support only shows as a dash."""
    supported = {comparison.column(row) for row in rows if row["status"] != RowStatus.UNSUPPORTED}
    idle = [name for name in dict.fromkeys(map(comparison.column, rows)) if name not in supported]
    failed = [row for row in rows if row["status"] != RowStatus.UNSUPPORTED and not comparison.is_scored(row)]
    legend = "A dash means that the method does not apply."
    if idle:
        legend += f" None of these cases is for {', '.join(idle)}."
    return [
        *comparison.remarks(failed),
        legend,
        "--full shows every case, with the solvers' sizes and remarks.",
    ]
