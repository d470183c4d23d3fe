"""What a reader must know about a result at Schwarzschild's algebraically special frequency."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qnmbench.modes.special import SPECIAL_OVERTONE
from qnmbench.problems.model import Problem
from qnmbench.suites.guesses import as_complex

if TYPE_CHECKING:
    from qnmbench.suites.reading import Case

#: In 2Mω. It takes in −3.998i, which tables list after Leaver.
_NEAR = 0.005
_SINGULAR = "the usual series and boundary conditions are singular there, so a sound method may fail"


def is_special_overtone(problem: Problem, n: int | None) -> bool:
    return n == SPECIAL_OVERTONE and problem.kind.special_frequency() is not None


def special_overtone_note() -> str:
    return (
        f"n = {SPECIAL_OVERTONE} is kept for the algebraically special frequency, exactly 2Mω = −4i; "
        f"{_SINGULAR}."
    )


def special_remark(case: Case) -> str:
    """Empty unless the reference is at 2Mω = −i(ℓ−1)ℓ(ℓ+1)(ℓ+2)/6, whatever its label."""
    problem, ell = case.problem, case.problem.ell
    if problem.mass is None:
        return ""
    depth = (ell - 1) * ell * (ell + 1) * (ell + 2) // 6
    if ell < 2 or abs(2 * float(problem.mass) * as_complex(case.reference) + 1j * depth) > _NEAR:
        return ""
    if ell > 2 and problem.potential in ("regge-wheeler", "zerilli"):
        problem = problem.replace(ell=2)
    if problem.kind.special_frequency() is None:
        return ""
    return f"this case is the algebraically special frequency 2Mω = −{depth}i; {_SINGULAR}"
