"""WKB solvers of any order, plain and with Padé resummation."""

from qnmbench import Solver, hookimpl
from qnmbench_wkb.solvers import FixedOrder, Wkb, WkbPade


@hookimpl
def qnmbench_solvers() -> list[Solver]:
    return [*map(FixedOrder, (3, 6, 9, 12)), WkbPade(), Wkb()]
