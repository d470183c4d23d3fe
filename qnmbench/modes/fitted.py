"""The digits that a table supports. Two methods that agree say nothing of the fit that they share."""

import math
from collections.abc import Callable, Sequence

from flint import acb

from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.modes.characteristic import characteristic_of
from qnmbench.modes.zeros import polish
from qnmbench.numerics.precision import agreement
from qnmbench.problems.model import Problem, alternatives, departure, has_stated_errors
from qnmbench.solvers.registry import Registry

#: The alternative fits must agree this much further than is claimed.
_MARGIN = 0.5
#: A frequency is written with so many digits more, so that its rounding leaves room for the data's error.
ROOM_FOR_DATA = 0.3
#: Tables are fitted in double precision.
_MOST_DIGITS = 14
#: The digits to which each fit is solved.
ACCURACY = _MOST_DIGITS + 2
#: A mode that another fit moves by more than this part of it has no digit.
_FURTHEST = 0.05
#: For a result that is not confirmed.
OF_THE_FIT = "this is a result for the fitted formula, and the data may support fewer digits"


def supported_digits(problem: Problem, values_of: Callable[[Problem], Sequence[acb]]) -> list[int]:
    """Return, for each of some quantities, the digits that all the fits to a problem's tables share."""
    best = values_of(problem)
    try:
        others = list(map(values_of, alternatives(problem)))
    except (InputError, NotConverged, Unsupported):  # that fit has no such mode, or not even a horizon
        return [0] * len(best)
    shared = [min(agreement(other[k], value) for other in others) for k, value in enumerate(best)]
    return [max(0, math.floor(min(digits - _MARGIN, _MOST_DIGITS))) for digits in shared]


def supported_mode_digits(registry: Registry, problem: Problem, guess: complex) -> int:
    def mode(version: Problem) -> list[acb]:
        return [polish(characteristic_of(registry, version), guess, _FURTHEST * abs(guess), ACCURACY)]

    return supported_digits(problem, mode)[0]


def support_remark(problem: Problem, digits: int) -> str:
    if not digits:
        return "the data support no digit of it; they need more digits, more points or a wider range"
    remark = f"the data support {digits} digit{'s' * (digits > 1)}"
    if size := departure(problem):
        return f"{remark}, if their departures of up to {size:.0e} from a smooth curve are numerical errors"
    return remark if has_stated_errors(problem) else f"{remark}, unless they have a smooth error"
