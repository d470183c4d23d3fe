"""The separation constant of a harmonic at any frequency, where no branch leads to it."""

from collections.abc import Callable
from typing import Any

from qnmbench.errors import NotConverged
from qnmbench.numerics.nearby_zeros import WIDER_BITS, Zero, at_precision, nearest_zero
from qnmbench.problems.kerr.teukolsky import Teukolsky

_DIGITS = 13
#: As parts of the gap to the next harmonic: the circle that is sampled, and how far a prediction may miss.
_CIRCLE, _MOST_MISSED = 0.01, 0.05
#: In aω, the first step; and as a part of the whole way, the shortest.
_FIRST_STEP, _SHORTEST_STEP = 0.2, 1e-7


def separation_near(equation: Teukolsky, omega: complex) -> complex:
    """Followed from aω = 0 along a straight line, to about eight digits."""
    for bits in (None, *WIDER_BITS):
        try:
            return _followed(equation, omega, bits)
        except ArithmeticError:
            continue
    raise NotConverged("the separation constant cannot be followed to this frequency")


def _followed(equation: Teukolsky, omega: complex, bits: int | None) -> complex:
    reach = abs(omega) * float(equation.mass * equation.rotation)
    separation, gap = complex(equation.separation_at_rest), equation.ell + 1.0
    done, step, slope = 0.0, _FIRST_STEP / max(reach, _FIRST_STEP), 0j
    while done < 1 and reach:
        if step < _SHORTEST_STEP:
            raise ArithmeticError
        share = min(1.0, done + step)
        predicted = separation + slope * (share - done)
        found = nearest_separation(equation, share * omega, predicted, _CIRCLE * gap, bits)
        if abs(found.place - predicted) > _MOST_MISSED * min(gap, found.gap):
            step /= 2
            continue
        slope = (found.place - separation) / (share - done)
        done, separation, gap, step = share, found.place, found.gap, 1.3 * step
    return separation


def nearest_separation(
    equation: Teukolsky, omega: complex, near: complex, radius: float, bits: int | None
) -> Zero:
    """Its gap is at most half the step to the next harmonic at rest."""
    angular = angular_fraction(equation, omega, near, bits)
    found = nearest_zero(lambda separation: angular(omega, separation), near, radius)
    return found._replace(gap=min(found.gap, equation.ell + 1))


def angular_fraction(
    equation: Teukolsky, omega: complex, separation: complex, bits: int | None
) -> Callable[[complex, complex], complex]:
    """As a function of ω and A near these."""
    depth = equation.angular(omega, separation).depth_for(_DIGITS, equation.degree)

    def fraction(omega: Any, separation: Any) -> Any:
        return equation.angular(omega, separation).fraction(depth, equation.degree)

    return at_precision(fraction, bits)
