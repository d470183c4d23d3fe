"""A large comparison on one screen: which method to use for which kind of case."""

from qnmbench.report import comparison
from qnmbench.report.cells import Cell, Table, digits_cell, grouped, time_cell, units
from qnmbench.results.comparison import ComparedRow
from qnmbench.results.rows import RowStatus

#: What a quick estimate, everyday work and a reference value need in every case of a kind.
_NEEDS = (2, 10, 25)
#: From here on, the approximations that serve low overtones break down.
_HIGH_OVERTONE = 8
_SCHWARZSCHILD_KEYS = {"spin", "ell", "potential", "mass"}


def _kind(row: ComparedRow) -> str:
    keys = (row.problem or {}).keys()
    if title := row.labels.kind.title:
        return title
    if row.labels.cut != "1" or keys & {"junctions", "mirror"}:
        return "discontinuous"
    if (row.n or 0) >= _HIGH_OVERTONE:
        return "high overtones"
    is_schwarzschild = keys <= _SCHWARZSCHILD_KEYS and row.labels.spin is not None
    return "smooth, Schwarzschild" if is_schwarzschild else "smooth, other"


def _by_kind(rows: list[ComparedRow]) -> dict[str, dict[str, list[ComparedRow]]]:
    """Return the rows of each solver on each kind of case."""
    return {kind: comparison.by_column(group) for kind, group in grouped(rows, _kind).items()}


def _fastest(solvers: dict[str, list[ComparedRow]], digits: int) -> str:
    able = {}
    for name, rows in solvers.items():
        score = comparison.score(rows)
        if score and len(score.solved) == len(rows) and (score.least.digits or 0) >= digits:
            able[name] = score.seconds
    if not able:
        return "none"
    name = min(able, key=able.__getitem__)
    return f"{name} {time_cell(able[name]).text}"


def advice(rows: list[ComparedRow]) -> Table:
    target = rows[0].target_digits
    needs = [need for need in _NEEDS if need < target] + [target] if target else list(_NEEDS)
    title = "Which method to use: the fastest that reaches these digits in every case of a kind"
    table = Table(title, ["kind of case", "cases", *(f"{need} digits" for need in needs)])
    for kind, solvers in _by_kind(rows).items():
        cases = max(map(len, solvers.values()))
        table.add(kind, cases, *(_fastest(solvers, need) for need in needs))
    return table


def _standing(rows: list[ComparedRow]) -> Cell:
    score = comparison.score(rows)
    if score is None:
        return Cell("-" if all(row.status == RowStatus.UNSUPPORTED for row in rows) else "none solved", 0)
    least = f"({comparison.accuracy(score.least).text})"
    share = f"{len(score.solved)}/{len(rows)}: " if len(score.solved) < len(rows) else ""
    return Cell(
        f"{share}{digits_cell(score.digits).text} {least:>6} {time_cell(score.seconds).text:>6}", score.digits
    )


def standings(rows: list[ComparedRow]) -> Table:
    kinds = _by_kind(rows)
    table = Table(f"Median digits (least) and median time; {units(rows)}", ["solver", *kinds])
    for name in comparison.by_column(rows):
        cells = [_standing(solvers.get(name, [])) for solvers in kinds.values()]
        if any(cell.text != "-" for cell in cells):
            table.add(name, *cells)
    return table


def remarks(rows: list[ComparedRow]) -> list[str]:
    """Failures are told as in the full view. What a solver does not support only shows as a dash."""
    supported = {row.column for row in rows if row.status != RowStatus.UNSUPPORTED}
    idle = [name for name in comparison.by_column(rows) if name not in supported]
    failed = [row for row in rows if row.status != RowStatus.UNSUPPORTED and not row.is_scored]
    legend = "A dash means that the method does not apply."
    if idle:
        legend += f" None of these cases is for {', '.join(idle)}."
    return [
        *comparison.remarks(failed),
        legend,
        "--full shows every case, with the solvers' sizes and remarks.",
    ]
