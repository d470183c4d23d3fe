"""A function of r as a table: from a file, from arrays, or from the plain data of a stored problem."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from qnmbench.errors import InputError, input_from
from qnmbench.limits import MAX_TABLE_POINTS, whole_number
from qnmbench.problems.keys import checked_keys
from qnmbench.text.files import read_text
from qnmbench.text.numbers import exact_number, written_decimal

#: What a user may give: a function of r, a path, a pair of arrays, a DataFrame, or `{"table": path}`.
Tabulated = Callable[[Any], Any] | os.PathLike[str] | Iterable[Any]
#: The keys that may hold a table, in the order in which they are fitted.
TABULATED_KEYS = ("metric", "g_rr", "potential")
#: With fewer, the scatter of the data cannot be told from their shape.
FEWEST_POINTS = 20
#: So many other fits show how far the data leave a result open.
ALTERNATIVES = 4
FROM_FUNCTION = "a function"
_FIELDS = ["table", "r", "value", "error", "source", "alternative"]
#: No expression ends like this.
_FILE_NAME = re.compile(r".+\.(csv|tsv|dat|txt)", re.IGNORECASE)
_INFINITY = re.compile(r"[-+]?(inf|infinity|complexinfinity|∞)", re.IGNORECASE)
_RADIUS = re.compile(r"(r|radius)\s*(\[.*\]|\(.*\))?", re.IGNORECASE)


@dataclass(frozen=True, repr=False)
class Table:
    """Values at ascending radii, with the digits that were written. It stands for a formula fitted to it."""

    r: tuple[Decimal, ...]
    value: tuple[Decimal, ...]
    #: The name of its file, or what else it came from.
    source: str
    #: How far the user says that any value may be off.
    error: float = 0.0
    #: Which fit is meant: 0 is the best, and the others suit the data about as well.
    alternative: int = 0
    #: It gives the values, until the place of the horizon says where to take them.
    function: Callable[[Any], Any] | None = None

    def __str__(self) -> str:
        return f"a fit to {self.source}"

    def __repr__(self) -> str:
        return f"<{len(self.r)} points of {self.source}>"

    def to_dict(self) -> dict[str, Any]:
        stated = {name: getattr(self, name) for name in ("source", "error", "alternative")}
        columns = {"r": list(map(str, self.r)), "value": list(map(str, self.value))}
        return {name: value for name, value in stated.items() if value} | columns


def is_table(given: Any) -> bool:
    if isinstance(given, str):
        return bool(_FILE_NAME.fullmatch(given.strip()))
    return callable(given) or isinstance(given, Table | Iterable | os.PathLike)


def beside(folder: Path, given: Any) -> Any:
    """Return the value of a key, with the path of any table taken from this folder."""
    if isinstance(given, str) and is_table(given):
        given = {"table": given}
    if not isinstance(given, dict):
        return given
    return {
        name: folder / value.replace("\\", "/")
        if name.lower() == "table" and isinstance(value, str)
        else value
        for name, value in given.items()
    }


def checked_table(key: str, given: Any) -> Table:
    """Read a path, a function, a pair of arrays, or a mapping with `table` or with `r` and `value`."""
    if isinstance(given, Table):
        return given
    with input_from(key):
        fields = checked_keys(given, _FIELDS, "the table") if isinstance(given, Mapping) else {"table": given}
        if fields.keys() & {"table", "r", "value"} not in ({"table"}, {"r", "value"}):
            raise InputError('write { table = "file.csv" }, or give both r and value')
        table = _table(key, fields["table"] if "table" in fields else (fields["r"], fields["value"]))
        error = float(exact_number("error", fields.get("error", 0)))
        if error < 0:
            raise InputError("error must not be negative")
        alternative = whole_number("alternative", fields.get("alternative", 0), 0, ALTERNATIVES)
        return replace(
            table, source=str(fields.get("source", table.source)), error=error, alternative=alternative
        )


def _table(key: str, given: Any) -> Table:
    if isinstance(given, str | os.PathLike):
        text = read_text(given)
        with input_from(given):
            return Table(*_points(key, "line", _file_rows(key, text)), Path(given).name)
    if callable(given):
        # A spline says nothing between its knots, and is wrong beyond them.
        if type(given).__module__.startswith("scipy.interpolate") and hasattr(given, "x"):
            return _table(key, (given.x, given(given.x)))
        return Table((), (), FROM_FUNCTION, function=given)
    r, values = _columns(key, given)
    rows = tuple(zip(range(len(r)), map(str, r), map(str, values), strict=True))
    return Table(*_points(key, "index", rows), "a table")


def _columns(key: str, given: Any) -> list[list[Any]]:
    if hasattr(given, "columns"):
        return [list(given.iloc[:, k].array) for k in _chosen_columns(key, list(map(str, given.columns)))]
    try:
        columns = [list(part) for part in given if not isinstance(part, str)]
    except TypeError:
        columns = []
    if len(columns) > 2 and all(len(row) == 2 for row in columns):
        columns = list(map(list, zip(*columns, strict=True)))
    if len(columns) != 2:
        raise InputError(
            "it must be an expression in quotes, a function of r, a pair of arrays (r, values) "
            'or { table = "file.csv" }'
        )
    if len(columns[0]) != len(columns[1]):
        raise InputError(f"there are {len(columns[0])} radii, but {len(columns[1])} values")
    return columns


def _chosen_columns(key: str, titles: list[str]) -> tuple[int, int]:
    """Return the places of r and of the value. Beside r alone, the other column may have any title."""
    own = {"metric": "f", "potential": "v"}.get(key, "grr")
    plain = [title.strip().lower().removesuffix("(r)") for title in titles]
    radii = [k for k, title in enumerate(titles) if _RADIUS.fullmatch(title.strip())]
    others = [k for k, title in enumerate(plain) if title and k not in radii]
    values = [k for k in others if plain[k] in ("value", key, own)] or others
    if len(radii) != 1 or len(values) != 1:
        raise InputError(f"it needs one column r and one column value, and has {', '.join(titles)[:100]}")
    return radii[0], values[0]


@lru_cache(maxsize=4)
def _file_rows(key: str, text: str) -> tuple[tuple[int, str, str], ...]:
    from qnmbench.text.tables import read_rows, read_table

    found = read_table(text, lambda cells: _is_header(key, cells))
    if found:
        header, places = found.header, _chosen_columns(key, found.header)
    else:
        found = read_rows(text, _is_number)
        if not (found and found.rows):
            raise InputError("it holds no table of numbers")
        header, places = found.rows[0][1], (0, 1)
        if len(header) != 2 or not all(map(_is_number, header)):
            raise InputError(f"it needs one column r and one column value, and has {', '.join(header)[:100]}")
    rows = []
    for line, cells in found.rows:
        if any(cells[len(header) :]):
            raise InputError(f"line {line} has too many cells; decimal commas need another separator")
        r, value = ([*cells, *[""] * len(header)][k] for k in places)
        rows.append((line, r, value))
    if any("." in r + value for _, r, value in rows):
        return tuple(rows)
    return tuple((line, r.replace(",", "."), value.replace(",", ".")) for line, r, value in rows)


def _is_header(key: str, cells: list[str]) -> bool:
    try:
        _chosen_columns(key, cells)
    except InputError:
        return False
    return not any(map(_is_number, cells))


def _is_number(cell: str) -> bool:
    try:
        written_decimal("", cell.replace(",", "."))
    except InputError:
        return False
    return True


@lru_cache(maxsize=4)
def _points(
    key: str, unit: str, rows: tuple[tuple[int, str, str], ...]
) -> tuple[tuple[Decimal, ...], tuple[Decimal, ...]]:
    """Sort the rows, and drop those that repeat. `unit` is the word for the number that each starts with."""
    if len(rows) > MAX_TABLE_POINTS:
        raise InputError(f"its {len(rows)} points are past the limit of {MAX_TABLE_POINTS}; thin them out")
    points = set()
    for place, r, value in rows:
        if _INFINITY.fullmatch(r):  # a grid in 1/r may end there
            continue
        with input_from(f"{unit} {place}"):
            radius = written_decimal("r", r)
            is_pole = key == "g_rr" and _INFINITY.fullmatch(value)
            points.add(
                (radius, Decimal("inf") if is_pole else written_decimal(f"the value at r = {r}", value))
            )
    ordered = sorted(points)
    for (r1, first), (r2, second) in pairwise(ordered):
        if r1 == r2:
            raise InputError(f"r = {r1} is repeated with two values, {first} and {second}")
    if len(ordered) < FEWEST_POINTS:
        raise InputError(f"it has too few points: {len(ordered)}, where a fit needs {FEWEST_POINTS}")
    return tuple(r for r, _ in ordered), tuple(value for _, value in ordered)
