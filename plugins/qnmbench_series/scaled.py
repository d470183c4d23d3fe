"""A Regge–Wheeler problem in units r_h = 1, with x = 1 − 1/r and V = f·(L/r² + e/r³) on each piece."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb

from qnmbench import Feature, Problem, Task, Unsupported
from qnmbench.numerics import bits_for, find_root, rational, search_radius, to_acb, working_precision

FAMILY = "frobenius series"
FEATURES = (Feature.DEFINITIONS,)


@dataclass(frozen=True)
class Segment:
    """A piece from x = `start` to `end`, with a shell of strength `kappa` at its start."""

    start: arb
    end: arb
    L: arb
    e: arb
    kappa: arb


def horizon_radius(problem: Problem) -> Fraction:
    horizon = problem.equation.horizon
    assert horizon is not None and horizon.exact is not None
    return horizon.exact


def require_regge_wheeler(problem: Problem) -> None:
    if problem.equation.regge_wheeler is None:
        raise Unsupported("needs the Schwarzschild metric with Regge–Wheeler pieces, V = f·(L/r² + e/r³)")


def segments(problem: Problem) -> list[Segment]:
    """The pieces at the working precision."""
    equation, radius = problem.equation, rational(horizon_radius(problem))
    found = []
    for piece, (L, e) in zip(equation.pieces, equation.regge_wheeler or (), strict=True):
        assert piece.start
        start = arb(0) if piece.start.is_singular else (1 - radius / piece.start().real).mid()
        end = (1 - radius / piece.end().real).mid() if piece.end else arb(1)
        found.append(Segment(start, end, rational(L), rational(e), (piece.kappa() * radius).mid()))
    return found


def outermost_radius(problem: Problem) -> float:
    """That of the last junction, or of the mirror or the horizon if there is none."""
    return float(problem.equation.pieces[-1].start or 0) / problem.equation.length


def scaled_guess(task: Task) -> complex:
    return complex(task.guess) * task.problem.equation.length


def scaled_root(task: Task, function: Callable[[Any], Any], **options: Any) -> acb:
    """The root of a function of r_h·ω, in the problem's own units."""
    radius = horizon_radius(task.problem)
    reach = search_radius(task) * task.problem.equation.length
    if radius == 1:
        return find_root(function, task.guess, task.digits, reach, **options)
    with working_precision(bits_for(task.digits) + 40):
        guess = to_acb(task.guess) * rational(radius)
        return find_root(function, guess, task.digits, reach, **options) / rational(radius)


def expected_loss(task: Task) -> int:
    """Bits that cancel when a wave is summed out to the last junction."""
    return math.ceil(4 * abs(scaled_guess(task)) * (outermost_radius(task.problem) - 1))
