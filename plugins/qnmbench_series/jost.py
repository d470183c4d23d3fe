"""Jost functions from the series about the horizon, for counting modes where shooting would be slow."""

import cmath
import math
from collections.abc import Callable
from typing import Any

from flint import acb, ctx

from qnmbench.numerics import gauss_rule, rational, working_precision
from qnmbench_series.depths import depth_for, most_terms, turning_level
from qnmbench_series.formulas import LEAVER
from qnmbench_series.inner import InnerSolution
from qnmbench_series.scaled import Hole
from qnmbench_series.tail import tail_coefficients, tail_halves, tail_value

Jost = Callable[[acb], acb]
#: Up to this precision, and this far from the imaginary axis, the tails are summed in floats.
_FLOAT_BITS, _CLEAR_OF_THE_AXIS = 36, 0.01
#: Spare bits for a difference of the two solutions, and for a large phase.
_GUARD_BITS, _PHASE_BITS = 20, 30
_MAX_TAIL_DEPTH = 1500
#: Across the imaginary axis the fraction amplifies the error of its tail, which may cost this many e-folds.
_MOST_AMPLIFICATION = 4
#: The normalisation needs only three digits, which these terms of a tail give.
_ROUGH_TERMS = 8
#: The panels of a quadrature over u = √(w₀/w), finer towards infinity.
_PANELS = (0, 0.06), (0.06, 0.25), (0.25, 1)


def reflection_bits(hole: Hole, omega: Any) -> int:
    """Return the bits that cancel in x·R′ + 2ρ·R, as the last junction reflects only V/ω² of a wave."""
    return math.ceil(2 * math.log2(1 + abs(hole.rough_rho(omega))) + 2 * math.log2(hole.outermost_radius))


class CutJost:
    """For one piece and a cut at r, it is (x·R′ + s·R)·exp(−s(r − 1))/(s·r^(s+2)), with s = 2ρ."""

    def __init__(self, hole: Hole) -> None:
        self._hole, self._cut = hole, hole.pieces()[-1].start
        self._inner = InnerSolution(hole, self._cut)

    def near(self, centre: complex, digits: int) -> Jost:
        lost_bits = reflection_bits(self._hole, centre) + 4

        def function(omega: acb) -> acb:
            with working_precision(ctx.prec + lost_bits + _PHASE_BITS):
                rho, x = self._hole.rho(omega), self._cut()
                s = 2 * rho
                with working_precision(ctx.prec - _PHASE_BITS):
                    value, slope = self._inner(rho)
                scale = (-s * x / (1 - x) + (s + 2) * (1 - x).log()).exp() / s
                return ((x * slope + s * value) * scale).mid()

        return function


class SmoothJost:
    """For a smooth potential it is the limit of a_k at large k, over its value for V = 0."""

    def __init__(self, hole: Hole) -> None:
        self._hole, self._potential = hole, hole.smooth_potential()
        self._floats = float(self._potential[0]), float(self._potential[1])

    def near(self, centre: complex, digits: int) -> Jost | None:
        """Return None at low frequency, where the tail sets in too late."""
        s, L = 2 * self._hole.rough_rho(centre), self._floats[0]
        turning = math.ceil(turning_level(s))
        least = depth_for(s, digits + 1)
        beyond = max(least - turning, math.ceil(12 + 12 * (L + 4) / abs(s)))
        if beyond > _MAX_TAIL_DEPTH + 30 * math.sqrt(abs(L)):
            return None
        if -4 * _root_of_s(centre * self._hole.length).real * math.sqrt(beyond) > _MOST_AMPLIFICATION:
            return None
        depth = turning + beyond
        terms = max(most_terms(s, least), min(6 + 2 * digits, most_terms(s, depth)), 6)
        is_clear = abs(s.imag) > _CLEAR_OF_THE_AXIS
        return lambda omega: self._value(omega, depth, terms, is_clear and ctx.prec <= _FLOAT_BITS)

    def _value(self, omega: acb, depth: int, terms: int, in_floats: bool) -> acb:
        with working_precision(ctx.prec + _GUARD_BITS):
            scaled = (omega * rational(self._hole.radius)).mid()
            rough = complex(scaled)
            if in_floats:
                amplitude = _dominant_part(rough, *self._floats, depth, terms)
            else:
                L, e = map(rational, self._potential)
                amplitude = _dominant_part(scaled, L, e, depth, terms)
            with working_precision(_FLOAT_BITS):
                free = _dominant_part(rough, 0.0, 0.0, depth, min(terms, _ROUGH_TERMS + 2))
            return (amplitude / free * _remaining_growth(rough, *self._floats, depth)).mid()


def _root_of_s(omega: Any) -> Any:
    """Return the square root of s = −2iω that continues across the negative imaginary axis of ω."""
    return omega**0.5 * (1 - 1j)


def _dominant_part(omega: Any, L: Any, e: Any, depth: int, terms: int) -> acb:
    """Return a_depth less its part along the minimal solution, up to a factor that is free of V."""
    s, root = -2j * omega, _root_of_s(omega)
    before, last = LEAVER.forward((s / 2, L, e), (0, 1), 0, depth + 1)
    even, odd = tail_halves(tail_coefficients(s, L, e, root, terms), s + depth)
    minimal, dominant = (even - odd) / (depth + 1), (even + odd) / (depth + 1)
    return ((last - minimal * before) / (dominant - minimal)).mid()


def _remaining_growth(omega: complex, L: float, e: float, depth: int) -> acb:
    """Return the product over k ≥ depth of the dominant a_(k+1)/a_k over its value for V = 0."""
    s, root = -2j * omega, _root_of_s(omega)
    own = tail_coefficients(s, L, e, root, _ROUGH_TERMS)
    free = tail_coefficients(s, 0.0, 0.0, root, _ROUGH_TERMS)
    start, total = s + depth - 0.5, 0j
    for low, high in _PANELS:
        for t, weight in gauss_rule():
            u = low + (high - low) * t
            w = start / u**2
            total += cmath.log(tail_value(own, w) / tail_value(free, w)) * 2 * w / u * (high - low) * weight
    return acb(total).exp()
