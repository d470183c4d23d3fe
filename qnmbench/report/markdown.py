"""Markdown tables, in which users' text stays text."""

import re

from tabulate import tabulate

from qnmbench.report.cells import Cell, Table, environment_line
from qnmbench.report.views import view
from qnmbench.results.base import Results

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}


def escape(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|~$#<>&]", lambda match: _ENTITIES.get(match[0], "\\" + match[0]), text)


def _cell(cell: Cell) -> str:
    if cell.marked:
        return f"**{cell.text[: cell.marked]}**{cell.text[cell.marked :]}"
    return cell.with_false_digits("~~", "~~", escape)


def _table(table: Table) -> str:
    body = tabulate(
        [list(map(_cell, row)) for row in table.rows],
        list(map(escape, table.header)),
        tablefmt="pipe",
        disable_numparse=True,
        colalign=["right" if table.is_numeric(k) else "left" for k in range(len(table.header))],
    )
    return f"**{escape(table.title)}**\n\n{body}"


def render(results: Results) -> str:
    shown = view(results)
    notes = "\n".join(f"- {escape(note)}" for note in [*shown.notes, environment_line(results)])
    return "\n\n".join([*map(_table, shown.tables), notes]) + "\n"
