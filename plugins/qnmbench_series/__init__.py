"""Series solvers for Regge–Wheeler potentials: `leaver`, `leins` and `taylor`."""

from qnmbench import Solver, hookimpl
from qnmbench_series.leaver import Leaver
from qnmbench_series.leins import Leins
from qnmbench_series.taylor import Taylor


@hookimpl
def qnmbench_solvers() -> list[Solver]:
    return [Leaver(), Leins(), Taylor()]
