"""`shooting`: Taylor steps from both boundaries, for any analytic f and V."""

from qnmbench import Solver, hookimpl
from qnmbench_shooting.solver import Shooting


@hookimpl
def qnmbench_solvers() -> list[Solver]:
    return [Shooting()]
