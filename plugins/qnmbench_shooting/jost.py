"""The Jost function W(Ψ_in, Ψ_out)/(2iω), whose zeros are the modes."""

import math
from collections.abc import Callable

from flint import acb, ctx

from qnmbench import Equation
from qnmbench.numerics import working_precision
from qnmbench_shooting.budget import losses
from qnmbench_shooting.routes import Layout, Route
from qnmbench_shooting.series import State


class Shot:
    """Both routes for the frequencies near one, with the precision that each of their links needs."""

    def __init__(self, layout: Layout, omega: complex, digits: int) -> None:
        equation = layout.equation
        self.inner, self.outer, self.match = layout.routes(omega, digits * math.log(10))
        self._losses = losses(equation, (self.inner, self.outer), omega, digits)
        self._most_lost = max((loss.shape for loss in self._losses.values()), default=0)
        # The origin of r* cancels if both ends have the same wavenumber.
        is_uniform = equation.inner.wavenumber(omega) == equation.outer.wavenumber(omega)
        offset = 0.0 if is_uniform else layout.offset(self.match)
        #: x where each boundary's wave was started.
        self._starts = [
            (r.boundary, acb(r.boundary.side * (offset - r.tortoise))) for r in (self.inner, self.outer)
        ]

    def carried(self, route: Route, omega: acb, condition: int, bits: int) -> State:
        """The state at the matching point, good to `bits`."""
        with working_precision(bits + self._most_lost):
            if route.singular:
                ctx.prec = self._losses[route.singular].precision(bits)
            state = route.start(omega, condition)
            for link in route.links:
                ctx.prec = self._losses[link].precision(bits)
                state = link.advance(omega, state)
        return state

    def factors(self, omega: acb, conditions: list[int]) -> list[acb]:
        """The Jost function for each of these conditions of the inner boundary."""
        bits = ctx.prec
        with working_precision(bits + self._most_lost):
            outside = self.carried(self.outer, omega, 0, bits)
            phase = sum((boundary.wavenumber(omega) * x for boundary, x in self._starts), acb(0))
            scale = (1j * phase).exp() / (2j * omega)
            found = []
            for condition in conditions:
                inside = self.carried(self.inner, omega, condition, bits)
                wronskian = inside[0] * outside[1] - inside[1] * outside[0]
                found.append((wronskian * scale).mid())
        return found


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
