"""The transmission by Taylor steps: the series of `steps`, at a real frequency."""

import math
from collections.abc import Sequence
from typing import Any

from flint import acb

from qnmbench import Equation
from qnmbench.numerics import Path, working_precision
from qnmbench.routes import Leg, Step, Wave, WaveCarrier
from qnmbench_shooting.steps import Stepper, power

#: The part of the way to a singularity that a step covers, the radians in it, and the angle of a ray.
_FRACTION, _RADIANS, _ANGLE = 0.35, 10, math.radians(70)


class TaylorCarrier(WaveCarrier):
    def __init__(self, equation: Equation, digits: int) -> None:
        super().__init__(equation, digits, _FRACTION, _RADIANS, _ANGLE)
        self._stepper = Stepper()

    def carried(self, legs: Sequence[Leg], omega: acb, wave: Wave) -> Wave:
        return self._summed(legs, omega, self._stepper.frame(legs[0].track, legs[0].start).state(wave))

    def from_horizon(self, step: Step, omega: acb, exponent: acb) -> Wave:
        # There |dr*/dz| → c/(hτ), so χ = τ^σ is Ψ = √(c/h)·τ^exponent.
        root, _ = self._stepper.frame(step.track, step.start).factors()
        scale = (step.end() - step.start()).sqrt() / root
        value, slope = self._summed([step], omega, (power(step, exponent),))
        return value * scale, slope * scale

    def _summed(self, legs: Sequence[Leg], omega: acb, start: Sequence[Any]) -> Wave:
        """Return (Ψ, dΨ/dr*) after the legs, from the `start` of a `Path` for χ."""
        with working_precision(self.bits):
            (state,) = Path(list(map(self._stepper.link, legs)), lambda omega: start).carry([(omega,)])
        return self._stepper.frame(legs[-1].end_track, legs[-1].end).wave(state)
