"""A frequency fitted to the waveform of an evolved pulse."""

from qnmbench import Solver, hookimpl
from qnmbench_time_domain.solver import TimeDomain


@hookimpl
def qnmbench_solvers() -> list[Solver]:
    return [TimeDomain()]
