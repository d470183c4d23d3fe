"""What a reader must know about a result at Schwarzschild's algebraically special frequency."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qnmbench.modes.special import SINGULAR_THERE

if TYPE_CHECKING:
    from qnmbench.suites.reading import Case

#: In 2Mω. It takes in −3.998i, which tables list after Leaver.
_NEAR = 0.005


def special_remark(case: Case) -> str:
    """Empty unless the reference is at 2Mω = −i(ℓ−1)ℓ(ℓ+1)(ℓ+2)/6, whatever its label."""
    problem, ell = case.problem, case.problem.ell
    if problem.mass is None:
        return ""
    depth = (ell - 1) * ell * (ell + 1) * (ell + 2) // 6
    if ell < 2 or abs(2 * float(problem.mass) * complex(case.reference) + 1j * depth) > _NEAR:
        return ""
    if ell > 2 and problem.potential in ("regge-wheeler", "zerilli"):
        problem = problem.replace(ell=2)
    if problem.kind.special_frequency() is None:
        return ""
    return f"this case is the algebraically special frequency 2Mω = −{depth}i; {SINGULAR_THERE}"
