"""What the two methods share: the formula for the transmission, and nothing of how a wave is carried."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from qnmbench.analyses.scattering.routes import Planner, Route, Style, far_wave
from qnmbench.analyses.scattering.steps import Shell, Step
from qnmbench.equations.equation import Equation
from qnmbench.numerics.precision import bits_for, rational, working_precision

#: Ψ and dΨ/dr*.
Wave = tuple[acb, acb]
#: Beyond the accuracy of the discretisation, for the round-off of many steps.
_GUARD_BITS = 14
#: Frequencies and coefficients carry this many more, for what cancels near a threshold or a horizon.
SPARE_BITS = 96


class Scattered(NamedTuple):
    """Each comes from its own amplitude, so their sum is 1 only if the flux was conserved on the way."""

    transmission: arb
    reflection: arb


class Method:
    """Carries waves to `accuracy` digits."""

    name: str

    def __init__(self, equation: Equation, accuracy: int, style: Style) -> None:
        self.equation, self.accuracy = equation, accuracy
        self.bits = bits_for(accuracy) + _GUARD_BITS
        self._planner = Planner(equation, style, accuracy * math.log(10))

    def carried(self, links: Sequence[Step | Shell], omega: acb, start: Wave | acb) -> Wave:
        """Through all the links. From a horizon, `start` is the exponent of a wave of modulus 1 there."""
        raise NotImplementedError

    def scattered(self, frequency: Fraction) -> Scattered:
        inner, outer = self._planner.routes(float(frequency))
        with working_precision(self.bits + SPARE_BITS):
            omega = acb(rational(frequency))
            outgoing, outer_flux = self._leaving(outer, omega)
            incoming = outgoing[0].conjugate(), outgoing[1].conjugate()
            if self.equation.inner.is_open:
                ingoing, inner_flux = self._leaving(inner, omega)
                incident = abs(_wronskian(ingoing, outgoing)) ** 2
                reflected = abs(_wronskian(ingoing, incoming)) ** 2
                return Scattered((4 * inner_flux * outer_flux / incident).mid(), (reflected / incident).mid())
            # A wave from one side of a throat is half the sum of an even and an odd one. Those are reflected
            # whole, and the difference of their phases is taken from their Wronskian at the throat.
            starts = [condition.state(omega) for condition in self.equation.inner.conditions]
            even, odd = (self._carried(inner.axis, omega, start) for start in starts)
            incidents = _wronskian(even, outgoing), _wronskian(odd, outgoing)
            transmitted = _wronskian(*starts) * outer_flux / (incidents[0] * incidents[1])
            returned = (
                _wronskian(even, incoming) / incidents[0] + _wronskian(odd, incoming) / incidents[1]
            ) / 2
            return Scattered((abs(transmitted) ** 2).mid(), (abs(returned) ** 2).mid())

    def _leaving(self, route: Route, omega: acb) -> tuple[Wave, arb]:
        """The wave that leaves through an open end, where its route stops, and its flux towards that end."""
        end = route.boundary
        flux = end.wavenumber(omega).real
        start: Wave | acb
        if route.ray:
            start = self._carried(route.ray, omega, far_wave(route, omega))
            flux = end.side * (start[0].conjugate() * start[1]).imag
        elif end.conditions:
            start = end.conditions[0].state(omega)
        else:
            start = end.exponent(omega).mid()
        return self._carried(route.axis, omega, start), flux.mid()

    def _carried(self, links: Sequence[Step | Shell], omega: acb, start: Wave | acb) -> Wave:
        if links:
            return self.carried(links, omega, start)
        assert isinstance(start, tuple)
        return start


def _wronskian(first: Wave, second: Wave) -> acb:
    return (first[0] * second[1] - first[1] * second[0]).mid()
