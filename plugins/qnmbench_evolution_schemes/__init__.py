"""The two schemes with which `ringdown` and the solver `time-domain` evolve a pulse."""

from qnmbench import Solver, hookimpl
from qnmbench_evolution_schemes.solvers import LightConeScheme, SpectralScheme


@hookimpl
def qnmbench_solvers() -> list[Solver]:
    return [SpectralScheme(), LightConeScheme()]
