"""The digits that a table supports. Two methods that agree say nothing of the fit that they share."""

import math
from collections.abc import Callable

from flint import acb

from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.modes.characteristic import characteristic_of
from qnmbench.modes.zeros import polish
from qnmbench.numerics.precision import agreement
from qnmbench.problems.model import Problem, alternatives
from qnmbench.solvers.registry import Registry

#: The alternative fits must agree this much further than is claimed.
_MARGIN = 0.5
#: Tables are fitted in double precision.
MOST_DIGITS = 15
#: A mode that another fit moves by more than this part of it has no digit.
_FURTHEST = 0.05


def supported_digits(problem: Problem, value_of: Callable[[Problem], acb]) -> int:
    """Return the digits of a quantity that all the fits to a problem's tables share."""
    best, shared = value_of(problem), math.inf
    try:
        for other in alternatives(problem):
            shared = min(shared, agreement(value_of(other), best))
    except (InputError, NotConverged, Unsupported):  # that fit has no such mode, or not even a horizon
        return 0
    return max(0, math.floor(min(shared - _MARGIN, MOST_DIGITS)))


def supported_mode_digits(registry: Registry, problem: Problem, guess: complex) -> int:
    def mode(version: Problem) -> acb:
        return polish(characteristic_of(registry, version), guess, _FURTHEST * abs(guess), MOST_DIGITS + 2)

    return supported_digits(problem, mode)


def support_remark(digits: int) -> str:
    if digits:
        return f"the data support {digits} digit{'s' * (digits > 1)}"
    return "the data support no digit of it; they need more digits, more points or a wider range"
