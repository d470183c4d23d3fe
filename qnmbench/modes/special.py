"""The algebraically special frequency of Schwarzschild, for which tables keep an overtone number."""

from qnmbench.problems.kind import SPECIAL_OVERTONE
from qnmbench.problems.model import Problem

SINGULAR_THERE = "the usual series and boundary conditions are singular there, so a sound method may fail"
SPECIAL_OVERTONE_NOTE = (
    f"n = {SPECIAL_OVERTONE} is kept for the algebraically special frequency, exactly 2Mω = −4i; "
    f"{SINGULAR_THERE}."
)


def is_special_overtone(problem: Problem, n: int | None) -> bool:
    return n == SPECIAL_OVERTONE and problem.kind.special_frequency() is not None


def is_schwarzschild_field(problem: Problem) -> bool:
    """Whether it is a massless field of spin 0, 1 or 2 on Schwarzschild, whose spectrum is well known."""
    equation = problem.equation
    if not (equation.is_smooth and equation.is_schwarzschild):
        return False
    if equation.regge_wheeler:
        L, e = equation.regge_wheeler[0]
        return -e <= L and e in (1, 0, -3)
    return problem.potential == "zerilli"
