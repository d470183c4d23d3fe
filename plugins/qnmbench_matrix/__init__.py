"""Collocation solvers: the matrix methods of Lin and Qian, and their Chebyshev counterparts."""

from qnmbench import Solver, hookimpl
from qnmbench_matrix.solvers import Chebyshev, ChebyshevRay, Mm0, Mm1, Mm2


@hookimpl
def qnmbench_solvers() -> list[Solver]:
    return [Mm0(), Mm1(), Mm2(), Chebyshev(), ChebyshevRay()]
