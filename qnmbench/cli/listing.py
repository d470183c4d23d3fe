"""What `list` shows."""

from qnmbench.problems.features import Feature
from qnmbench.report.cells import Table
from qnmbench.results.plain import Data
from qnmbench.solvers.capabilities import finds_frequencies, offers
from qnmbench.solvers.contract import Solver
from qnmbench.solvers.features import declared_features
from qnmbench.solvers.registry import Registry
from qnmbench.suites.reading import load_suite
from qnmbench.suites.shipped import SUITES


def solver_rows(registry: Registry) -> list[Data]:
    """Return a row for each solver, first those that find frequencies."""
    solvers = sorted(registry.solvers.values(), key=finds_frequencies, reverse=True)
    return [
        {
            "name": solver.name,
            "settings": "; ".join(
                f"{s.name}={'auto' if s.default is None else s.default} (up to {s.maximum})"
                + (f": {s.help}" if s.help else "")
                for s in solver.settings
            ),
            "supports": str(solver.supports) or "not stated",
            "family": str(solver.family or ""),
            "features": _features(solver),
            "offers": ", ".join(offers(solver)),
        }
        for solver in solvers
    ]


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


def as_table(rows: list[Data]) -> Table:
    table = Table("", list(rows[0]))
    for row in rows:
        table.add(*row.values())
    return table
