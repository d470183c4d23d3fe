"""Shooting on a static problem. Its modes are the zeros of the Jost function

    J(ω) = W(Ψ_in, Ψ_out)/(2iω) = (χ_in·χ′_out − χ′_in·χ_out)/(2iω),

where Ψ_in and Ψ_out meet the inner and the outer condition, and are carried to one real point.
"""

import math
from collections.abc import Callable

from flint import acb, ctx

from qnmbench import Equation
from qnmbench.numerics import working_precision
from qnmbench_shooting.budget import losses, precisions
from qnmbench_shooting.routes import Course, Layout, plain

#: Spare bits for the phases in the Jost function's factor, which may be large.
_PHASE_BITS = 30


class Shot:
    """Both courses for the frequencies near one, with the precision that each of their legs needs."""

    def __init__(self, layout: Layout, omega: complex, digits: int) -> None:
        equation = layout.equation
        self.inner, self.outer = layout.courses(omega, digits * math.log(10))
        self._losses = losses(equation, self.inner, self.outer, omega, digits)
        self._most_lost = max(self._losses[0] + self._losses[1], default=(0, 0))[0]
        # The origin of r* cancels if both ends have the same wavenumber.
        is_uniform = equation.inner.wavenumber(omega) == equation.outer.wavenumber(omega)
        self._offset = 0.0 if is_uniform else layout.offset(self.outer.route.end)
        self._precisions: dict[tuple[int, int], list[int]] = {}

    def carried(self, course: Course, omega: acb, condition: int) -> list[acb]:
        """Return χ and χ′ at the matching point, good to the working precision but for a common factor."""
        key = course.boundary.side, ctx.prec
        if key not in self._precisions:
            self._precisions[key] = precisions(self._losses[course is self.outer], ctx.prec)
        if course.legs:
            return course.paths[condition].carry_at((omega,), self._precisions[key])
        with working_precision(ctx.prec + self._most_lost):
            return course.paths[condition].carry_at((omega,), [])

    def factors(self, omega: acb, conditions: list[int]) -> list[acb]:
        """Return the Jost function for each of these conditions of the inner boundary."""
        outside = self.carried(self.outer, omega, 0)
        insides = [self.carried(self.inner, omega, condition) for condition in conditions]
        rough = plain(omega)
        with working_precision(ctx.prec + self._most_lost + _PHASE_BITS):
            logarithm, scale = 0, 1 / (2j * omega)
            for course in (self.inner, self.outer):
                boundary = course.boundary
                x = boundary.side * (self._offset - course.tortoise)  # where its wave was started
                logarithm += course.log_amplitude(rough) + 1j * boundary.wavenumber(rough) * x
                scale *= boundary.amplitude(omega)
            scale *= acb(logarithm).exp()
            return [((inside[0] * outside[1] - inside[1] * outside[0]) * scale).mid() for inside in insides]


class Jost:
    """Lays out the path once. `near` then gives the function about any frequency."""

    def __init__(self, equation: Equation) -> None:
        self.layout = Layout(equation)
        #: A throat has two, for its even and its odd modes; any other boundary has one.
        self.conditions = list(range(len(equation.inner.conditions) or 1))

    def near(self, omega: complex, digits: int) -> Callable[[acb], acb]:
        shot = Shot(self.layout, omega, digits)

        def function(omega: acb) -> acb:
            first, *others = shot.factors(omega, self.conditions)
            return (first * others[0]).mid() if others else first

        return function
