"""Jost functions from the series about the horizon, for counting modes where shooting would be slow."""

import cmath
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import acb, arb, ctx

from qnmbench import Problem
from qnmbench.numerics import gauss_rule, rational, working_precision
from qnmbench_series.fraction import depth_for, tail_coefficients, tail_terms, tail_value
from qnmbench_series.inner import UNTIL_NEGLIGIBLE, inner_solution
from qnmbench_series.scaled import horizon_radius, outermost_radius, segments
from qnmbench_series.terms import survey_cut

Jost = Callable[[acb], acb]
_FLOAT_BITS = 36
_MAX_TAIL_DEPTH = 1500


def cut_jost(problem: Problem, centre: complex) -> Jost:
    """For one piece and a cut at r, it is (x·R′ + s·R)·exp(−s(r − 1))/(s·r^(s+2))."""
    lost_bits = survey_cut(problem, -2j * centre * problem.equation.length, 0).lost_bits

    def function(omega: acb) -> acb:
        with working_precision(ctx.prec + lost_bits + 12):
            s, pieces = omega * acb(0, -2) * rational(horizon_radius(problem)), segments(problem)
            x = pieces[-1].start
            value, slope = inner_solution(s.mid(), pieces, x, UNTIL_NEGLIGIBLE, arb(1))
            mismatch = (x * slope + s * value).mid()
        with working_precision(ctx.prec + 30):
            return (mismatch * (-s * x / (1 - x)).exp() * (1 - x) ** (s + 2) / s).mid()

    return function


def is_simple_cut(problem: Problem) -> bool:
    """One Regge–Wheeler piece from the horizon, cut where a single series is still the quickest way."""
    equation = problem.equation
    is_cut = len(equation.pieces) == 2 and equation.pieces[-1].is_free and problem.mirror is None
    return bool(is_cut and equation.regge_wheeler and outermost_radius(problem) <= 10)


def smooth_jost(problem: Problem, L: Fraction, e: Fraction, centre: complex, digits: int) -> Jost | None:
    """The limit of a_k over its value for V = 0. None at low frequency, where the tail sets in too late."""
    rough = -2j * centre * problem.equation.length
    turning = max(0, math.ceil(-rough.real))
    least = depth_for(rough, digits + 1)
    beyond = max(least - turning, math.ceil(12 + 12 * float(L + 4) / abs(rough)))
    if beyond > _MAX_TAIL_DEPTH + 30 * math.sqrt(abs(L)):
        return None
    # Across the imaginary axis the fraction amplifies the error of its tail.
    if -4 * (cmath.sqrt(centre * problem.equation.length) * (1 - 1j)).real * math.sqrt(beyond) > 4:
        return None
    depth = turning + beyond
    terms = max(tail_terms(rough, least), min(6 + 2 * digits, tail_terms(rough, depth)), 6)

    def function(omega: acb) -> acb:
        in_floats = ctx.prec <= _FLOAT_BITS and abs(rough.imag) > 0.01
        with working_precision(ctx.prec + 24):
            scaled = omega * rational(horizon_radius(problem))
            # This square root of s continues across the negative imaginary axis of ω.
            s, root = (scaled * acb(0, -2)).mid(), (scaled.sqrt() * acb(1, -1)).mid()
            rough_s, rough_root = complex(s), complex(root)
            if in_floats:
                amplitude = _dominant_part(rough_s, rough_root, float(L), float(e), depth, terms)
            else:
                amplitude = _dominant_part(s, root, rational(L), rational(e), depth, terms)
            free = _dominant_part(rough_s, rough_root, 0.0, 0.0, depth, min(terms, 10))
            growth = _remaining_growth(rough_s, rough_root, float(L), float(e), depth)
            return (amplitude / free * growth).mid()

    return function


def _dominant_part(s: Any, root: Any, L: Any, e: Any, depth: int, terms: int) -> acb:
    """a_depth less its part along the minimal solution, up to a factor that does not depend on V."""
    is_flint = isinstance(s, acb)
    before, term, scale = 0 * s, 1 + 0 * s, acb(1)
    gamma_shift, beta_shift, w = e - 1, L + e, s
    for k in range(1, depth + 2):
        square, next_w = w * w, w + 1
        total = (2 * (square + w) + beta_shift) * term - (square + gamma_shift) * before
        before, term, w = term, total / (k * next_w), next_w
        if is_flint:
            term = term.mid()
        elif abs(term) > 1e200 or abs(term) + abs(before) < 1e-200:
            size = abs(term) + abs(before)
            before, term, scale = before / size, term / size, scale * size
    tails = (tail_coefficients(s, L, e, sign * root, terms) for sign in (-1, 1))
    minimal, dominant = (tail_value(tail, s + depth) / (depth + 1) for tail in tails)
    return (scale * ((term - minimal * before) / (dominant - minimal))).mid()


def _remaining_growth(s: complex, root: complex, L: float, e: float, depth: int) -> acb:
    """The product over k ≥ depth of the dominant a_(k+1)/a_k over its value for V = 0, as an integral."""
    own, free = (tail_coefficients(s, *potential, root, 8) for potential in ((L, e), (0.0, 0.0)))
    start, total = s + depth - 0.5, 0j
    for low, high in ((0, 0.06), (0.06, 0.25), (0.25, 1)):
        for t, weight in gauss_rule():
            u = low + (high - low) * t
            w = start / u**2
            total += cmath.log(tail_value(own, w) / tail_value(free, w)) * 2 * w / u * (high - low) * weight
    return acb(total).exp()
