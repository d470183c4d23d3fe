"""The algebraically special frequency of Schwarzschild, for which tables keep an overtone number."""

from qnmbench.problems.kind import SPECIAL_OVERTONE as SPECIAL_OVERTONE
from qnmbench.problems.model import Problem


def is_schwarzschild_field(problem: Problem) -> bool:
    """Whether it is a massless field of spin 0, 1 or 2 on Schwarzschild, whose spectrum is well known."""
    equation = problem.equation
    if not (equation.is_smooth and equation.is_schwarzschild):
        return False
    if equation.regge_wheeler:
        L, e = equation.regge_wheeler[0]
        return -e <= L and e in (1, 0, -3)
    return problem.potential == "zerilli"
