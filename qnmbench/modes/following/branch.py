"""Following a mode from a = 0, which is what its labels ℓ and n mean."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from qnmbench.errors import NotConverged
from qnmbench.modes.separation import angular_fraction, nearest_separation
from qnmbench.numerics.nearby_zeros import WIDER_BITS, Blurred, Zero, at_precision, nearest_zero
from qnmbench.problems.kerr.teukolsky import Teukolsky

#: The digits of the radial fraction along the way, and the depth past which it is not worth taking.
_DIGITS, _MOST_LEVELS = 4, 100_000
#: In Mω. Nearer to the imaginary axis the radial fraction no longer converges.
_AT_THE_AXIS = 1e-3
#: As parts of the gap to the next zero: the radius of the circle that is sampled, how far a step may move
#: the mode, and by how much its prediction may miss. So no other zero can be taken for this one.
_CIRCLE, _MOST_MOVED, _MOST_MISSED = 0.03, 0.4, 0.02
#: In Mω, the gap is never taken to be more than half the step between overtones at rest.
_WIDEST_GAP = 0.125
#: The steps in arcsin a: the first, the longest, and the shortest before the branch is given up.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 1e-3, 0.06, 1e-9
_MOST_STEPS = 100_000
#: Relative to its gap, A has settled once a step is below this.
_SETTLED, _MOST_ITERATIONS = 1e-9, 12
#: A circle on which the function is no cubic is tried once more, this many times smaller.
_NARROWER = 8
#: The part of the gap by which the end of the radial fraction may move a zero.
_MOST_TRUNCATED = 1e-3
_ONE = Fraction(1)


class Estimate(NamedTuple):
    """Mω and A, each with about the distance to the next root."""

    omega: complex
    separation: complex
    gap: float
    separation_gap: float


class KerrBranch:
    """The mode that is `at_rest` at a = 0, in units M = 1. It is followed only as far as it is asked for.

    The steps are in arcsin a, in which ω stays smooth up to a = 1. They do not depend on what is asked,
    so neither does a label.
    """

    def __init__(self, spin: int, ell: int, m: int, n: int, at_rest: complex) -> None:
        self._labels, self._inversion = (spin, ell, m), n
        self._bits: int | None = None
        self._angles: list[float] = []
        self._found: list[Estimate] = []
        self._step, self._end = _FIRST_STEP, ""
        separation = self._equation(0.0).separation_at_rest
        start = self._located(0.0, Estimate(at_rest, separation, _WIDEST_GAP / 4, 1.0))
        if start is None or abs(start.omega - at_rest) > _MOST_MISSED * start.gap:
            raise NotConverged("Leaver's fraction does not resolve it at a = 0")
        self._angles, self._found = [0.0], [start]

    def at(self, rotation: float) -> Estimate:
        """Good to a small part of its gap. Raises NotConverged if the branch ends before this rotation."""
        angle = math.asin(rotation)
        while self._angles[-1] < angle:
            if self._end:
                raise NotConverged(self._end)
            self._advance()
        return self._interpolated(angle)

    def _interpolated(self, angle: float) -> Estimate:
        """The cubic through the step that holds this angle and the two before it."""
        last = min(bisect_left(self._angles, angle), len(self._angles) - 1)
        first = max(0, last - 3)
        nodes = self._angles[first : last + 1]
        omega = separation = 0j
        for here, found in zip(nodes, self._found[first : last + 1], strict=True):
            weight = 1.0
            for other in nodes:
                if other != here:
                    weight *= (angle - other) / (here - other)
            omega += weight * found.omega
            separation += weight * found.separation
        before, after = self._found[max(0, last - 1)], self._found[last]
        gap = min(before.gap, after.gap)
        return Estimate(omega, separation, gap, min(before.separation_gap, after.separation_gap))

    def _advance(self) -> None:
        """Try one step, and size the next."""
        previous, start = self._found[-1], self._angles[-1]
        step = min(self._step, (math.pi / 2 - start) / 3)
        if step < _SHORTEST_STEP or len(self._found) > _MOST_STEPS:
            self._stop("it meets another mode", ", so its label is not defined beyond")
            return
        predicted = self._interpolated(start + step)
        found = None
        if abs(predicted.omega - previous.omega) < 2 * _MOST_MOVED * previous.gap:
            found = self._located(start + step, predicted)
        strain = math.inf if found is None else _strain(previous, predicted, found)
        self._step = min(_LONGEST_STEP, step * min(1.6, max(0.4, 0.8 / (strain + 1e-9))))
        if found is None or strain > 1:
            return
        self._angles.append(start + step)
        self._found.append(found)
        if found.omega.real < _AT_THE_AXIS:
            self._stop("it reaches the imaginary axis", ", where it ends")

    def _stop(self, event: str, consequence: str) -> None:
        omega, rotation = self._found[-1].omega, math.sin(self._angles[-1])
        self._end = (
            f"{event} near a/M = {rotation:.6g}, at Mω = {omega.real:.3f}{omega.imag:+.5f}i{consequence}"
        )

    def _equation(self, angle: float) -> Teukolsky:
        return Teukolsky(*self._labels, Fraction(math.sin(angle)), _ONE)

    def _located(self, angle: float, near: Estimate) -> Estimate | None:
        """The zero nearest to a prediction, at the lowest precision that shows it."""
        equation = self._equation(angle)
        try:
            return _nearest_mode(equation, near, self._inversion, self._bits)
        except ArithmeticError:
            pass
        # If the circle was merely too wide, a smaller one shows the zero; round-off only blurs that more.
        narrow = near._replace(gap=near.gap / _NARROWER, separation_gap=near.separation_gap / _NARROWER)
        for bits in (self._bits, *(wider for wider in WIDER_BITS if wider > (self._bits or 0))):
            with suppress(ArithmeticError):
                found = _nearest_mode(equation, narrow, self._inversion, bits)
                self._bits = bits
                return found
        return None


def _strain(previous: Estimate, predicted: Estimate, found: Estimate) -> float:
    """By what factor the step was too long."""
    gap = min(previous.gap, found.gap)
    separation_gap = min(previous.separation_gap, found.separation_gap)
    moved = max(
        abs(found.omega - previous.omega) / gap, abs(found.separation - previous.separation) / separation_gap
    )
    missed = max(
        abs(found.omega - predicted.omega) / gap,
        abs(found.separation - predicted.separation) / separation_gap,
    )
    return max(moved / _MOST_MOVED, math.sqrt(missed / _MOST_MISSED))


def _nearest_mode(
    equation: Teukolsky, near: Estimate, inversion: int, bits: int | None, depth: int = 0
) -> Estimate:
    """The radial fraction is deepened from `depth`, by default an estimate, until that changes nothing."""
    depth = depth or min(_MOST_LEVELS, equation.radial(near.omega, near.separation).depth_for(_DIGITS))

    def radial_fraction(omega: Any, separation: Any, times: int = 1) -> Any:
        return equation.radial(omega, separation).fraction(times * depth + inversion, inversion)

    radial, angular = (
        at_precision(radial_fraction, bits),
        angular_fraction(equation, near.omega, near.separation, bits),
    )
    central = nearest_separation(equation, near.omega, near.separation, _CIRCLE * near.separation_gap, bits)

    def separation_at(omega: complex) -> complex:
        return _settled(lambda a: angular(omega, a), central)

    radius = _CIRCLE * min(near.gap, abs(near.omega.real))  # it must not cross the cut
    mode = nearest_zero(lambda omega: radial(omega, separation_at(omega)), near.omega, radius)
    separation, gap = separation_at(mode.place), min(mode.gap, _WIDEST_GAP)
    change = radial(mode.place, separation, times=2) - radial(mode.place, separation)
    if abs(change / mode.slope) > _MOST_TRUNCATED * gap and depth < _MOST_LEVELS:
        return _nearest_mode(equation, near, inversion, bits, 2 * depth)
    return Estimate(mode.place, separation, gap, central.gap)


def _settled(function: Callable[[complex], complex], near: Zero) -> complex:
    """A secant search from the zero of a function that differs little from this one."""
    place, slope, value = near.place, near.slope, function(near.place)
    for _ in range(_MOST_ITERATIONS):
        step = -value / slope
        place += step
        if abs(step) < _SETTLED * near.gap:
            return complex(place)
        before, value = value, function(place)
        slope = (value - before) / step
    raise Blurred
