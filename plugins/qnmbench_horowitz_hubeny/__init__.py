"""The power series of Horowitz and Hubeny, for black holes in anti-de Sitter space."""

from qnmbench import Solver, hookimpl
from qnmbench_horowitz_hubeny.solver import HorowitzHubeny


@hookimpl
def qnmbench_solvers() -> list[Solver]:
    return [HorowitzHubeny()]
