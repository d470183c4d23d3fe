"""Leaver's method for a rotating hole: one continued fraction in r, and one in cos θ."""

from typing import Any

from qnmbench import Solution, Task, Teukolsky
from qnmbench.numerics import separated_solution

#: The tail of the radial fraction gains more than this many digits, which its estimate leaves out.
_TAIL_DIGITS = 2
#: The angular fraction is short, so it is always taken well past what is asked.
_SPARE_ANGULAR_DIGITS = 6


def radial_depth(equation: Teukolsky, task: Task, digits: int) -> int:
    """An estimate."""
    part = equation.radial(complex(task.guess), task.separation)
    return part.depth_for(max(1, digits - _TAIL_DIGITS)) + task.n


def kerr_solution(equation: Teukolsky, task: Task) -> Solution:
    """Each fraction is inverted as often as its mode has nodes."""
    depth, degree = task.settings["depth"], equation.degree
    inversion = min(task.n, depth - 1)
    near = equation.angular(complex(task.guess), task.separation)
    angular_depth = near.depth_for(task.digits + _SPARE_ANGULAR_DIGITS, degree)

    def radial(omega: Any, separation: Any) -> Any:
        return equation.radial(omega, separation).fraction(depth, inversion)

    def angular(omega: Any, separation: Any) -> Any:
        return equation.angular(omega, separation).fraction(angular_depth, degree)

    return separated_solution(task, radial, angular, takes_floats=True)
