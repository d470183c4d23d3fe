"""A frequency that a user gives for a problem."""

from typing import Any

from qnmbench.errors import InputError
from qnmbench.problem.model import Problem
from qnmbench.text.numbers import Frequency, nonzero_frequency, parse_frequency

OPPOSITE_CHARGE = "a mode with Re ω < 0 is −conj(ω) of the problem with the opposite field_charge"


def frequency_of(problem: Problem, name: str, value: Any) -> Frequency:
    """With Re ω ≥ 0. One from the left half plane is mirrored, if that leaves it a mode of this problem."""
    if not problem.equation.is_symmetric and parse_frequency(name, value).re < 0:
        raise InputError(f"{name} must not have Re ω < 0: with a charge, {OPPOSITE_CHARGE}")
    return nonzero_frequency(name, value)
