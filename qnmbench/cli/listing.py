"""What `list` shows."""

import textwrap

from qnmbench.problems.features import Feature
from qnmbench.report.cells import Table, one_line
from qnmbench.report.plain import WIDTH, table_text
from qnmbench.results.plain import Data
from qnmbench.solvers.capabilities import finds_frequencies, offers
from qnmbench.solvers.contract import Setting, Solver
from qnmbench.solvers.features import declared_features
from qnmbench.solvers.registry import Registry
from qnmbench.suites.reading import load_suite
from qnmbench.suites.shipped import SUITES

#: A longer name of a solver pushes only its own first line to the right.
_WIDEST_MARGIN = 24


def solver_rows(registry: Registry) -> list[Data]:
    """Return a row for each solver, first those that find frequencies."""
    solvers = sorted(registry.solvers.values(), key=finds_frequencies, reverse=True)
    return [
        {
            "name": solver.name,
            "settings": "; ".join(map(_setting, solver.settings)),
            "supports": str(solver.supports) or "not stated",
            "family": str(solver.family or ""),
            "features": _features(solver),
            "offers": ", ".join(offers(solver)),
        }
        for solver in solvers
    ]


def solvers_text(registry: Registry) -> str:
    """Return a paragraph for each solver, since six columns of words do not fit a terminal."""
    rows, paragraphs = solver_rows(registry), []
    margin = " " * min(_WIDEST_MARGIN, max((len(row["name"]) + 2 for row in rows), default=0))
    for row in rows:
        facts = [f"{key}: {row[key]}" for key in ("supports", "features", "offers", "family") if row[key]]
        facts += [f"setting: {_setting(setting)}" for setting in registry.solvers[row["name"]].settings]
        starts = [f"{one_line(row['name'])}  ".ljust(len(margin)), *[margin] * len(facts)]
        lines = [
            textwrap.fill(
                start + one_line(fact), WIDTH, subsequent_indent=f"{margin}  ", break_on_hyphens=False
            )
            for start, fact in zip(starts, facts, strict=False)
        ]
        paragraphs.append("\n".join(lines))
    return "\n\n".join(paragraphs)


def _setting(setting: Setting) -> str:
    text = (
        f"{setting.name}={'auto' if setting.default is None else setting.default} (up to {setting.maximum})"
    )
    return f"{text}: {setting.help}" if setting.help else text


def _features(solver: Solver) -> str:
    declared = declared_features(solver)
    missing = [feature.name.lower() for feature in Feature if feature not in declared]
    if len(missing) < len(declared):
        return f"all but {', '.join(missing)}" if missing else "all"
    return ", ".join(feature.name.lower() for feature in Feature if feature in declared)


def suite_rows() -> list[Data]:
    return [
        {"name": name, "cases": len(load_suite(name).cases), "holds": holds} for name, holds in SUITES.items()
    ]


def suites_text() -> str:
    rows = suite_rows()
    table = Table("", list(rows[0]))
    for row in rows:
        table.add(*row.values())
    return table_text(table)
