"""The algebraically special frequency of Schwarzschild, for which tables keep an overtone number."""

from flint import acb

from qnmbench.numerics.precision import rational
from qnmbench.problems.model import Problem

SPECIAL_OVERTONE = 8
#: L = ℓ(ℓ+1) and e = 1 − s² for ℓ = s = 2.
_QUADRUPOLE = [(6, -3)]


def is_schwarzschild_field(problem: Problem) -> bool:
    """Whether it is a massless field of spin 0, 1 or 2 on Schwarzschild, whose spectrum is well known."""
    equation = problem.equation
    if not (equation.is_smooth and equation.is_schwarzschild):
        return False
    if equation.regge_wheeler:
        L, e = equation.regge_wheeler[0]
        return -e <= L and e in (1, 0, -3)
    return problem.potential == "zerilli"


def special_frequency(problem: Problem) -> acb | None:
    """2Mω = −4i, if this is the one problem that keeps an overtone number for it."""
    if kerr := problem.teukolsky:
        is_special = (kerr.s, kerr.ell, kerr.rotation) == (-2, 2, 0)
        return (acb(0, -2) / rational(kerr.mass)).mid() if is_special else None
    equation = problem.equation
    is_zerilli = problem.potential == "zerilli" and problem.ell == 2 and equation.is_schwarzschild
    if equation.is_smooth and equation.horizon and (is_zerilli or equation.regge_wheeler == _QUADRUPOLE):
        return (acb(0, -4) / equation.horizon()).mid()
    return None
