"""Ψ along the real axis, for plots."""

from collections.abc import Sequence
from functools import partial

from flint import acb, ctx

from qnmbench import Equation, Piece, Point
from qnmbench.numerics import Link, Path, working_precision
from qnmbench.routes import Leg, Step
from qnmbench_shooting.jost import Jost, Shot
from qnmbench_shooting.steps import Stepper, expansion

#: In units of the problem's size: how close the plot comes to a horizon, and how far it goes past a junction.
_NEAREST, _FURTHEST = 0.002, 8
#: It ends sooner once the wave has grown or turned this much on the way to the horizon.
_MOST_EFOLDS, _MOST_RADIANS = 1.5, 20
_DIGITS = 20
#: Points on each step, and more for each radian of phase.
_LEAST_POINTS, _POINTS_A_RADIAN, _MOST_POINTS = 12, 4, 200


def mode_profile(jost: Jost, omega: acb) -> tuple[list[float], list[complex]]:
    """Return r and the Ψ that meets the inner condition, from the matching point inward and outward."""
    layout, equation = jost.layout, jost.layout.equation
    shot = Shot(layout, complex(omega), _DIGITS)
    match = shot.outer.route.end
    here = equation.pieces.index(equation.interior[-1])
    inward = layout.through(equation.pieces[here::-1], match, _last_point(equation, -1), -1)
    if equation.inner.is_open:
        inward = _short_of_the_horizon(inward, equation.pieces[0], complex(omega))
    outward = layout.through(equation.pieces[here:], match, _last_point(equation, 1))
    extent = sum(abs(leg.tortoise) for leg in inward + outward)
    bits = 100 + int(4 * abs(complex(omega)) * extent)
    with working_precision(bits):
        misses = [abs(factor).mid() for factor in shot.factors(omega, jost.conditions)]
        state = shot.carried(shot.inner, omega, misses.index(min(misses)))
        waves = _sampled(layout.stepper, inward, omega, state) + _sampled(
            layout.stepper, outward, omega, state
        )
        last = float(_last_point(equation, 1))
        waves = sorted((wave for wave in waves if wave[0] <= last), key=lambda wave: wave[0])
        largest = max(abs(value).mid() for _, value in waves)
        return [r for r, _ in waves], [complex(value / largest) for _, value in waves]


def _short_of_the_horizon(legs: list[Leg], innermost: Piece, omega: complex) -> list[Leg]:
    """Leave out the last steps, where the wave would dwarf the rest of the plot or wind too fast to draw."""
    depth = 0.0
    for index, leg in enumerate(legs):
        if index and (abs(omega.imag) * depth > _MOST_EFOLDS or abs(omega) * depth > _MOST_RADIANS):
            return legs[:index]
        if isinstance(leg, Step) and leg.track.piece is innermost and innermost.start:
            depth += abs(leg.tortoise)
    return legs


def _last_point(equation: Equation, side: int) -> Point:
    piece = equation.pieces[-1] if side > 0 else equation.pieces[0]
    end, other = (piece.end, piece.start) if side > 0 else (piece.start, piece.end)
    if end and end is equation.inner.point and equation.inner.conditions:
        return end  # a mirror
    if end:
        width = abs(float(end) - float(other)) if other else equation.length
        return piece.paths.step(end, -side * _NEAREST * min(equation.length, width))
    marks = [float(other or equation.origin), *(mark.real for mark in piece.paths.landmarks)]
    furthest = side * max(side * mark for mark in marks)
    return Point(acb(furthest + side * (0.5 * abs(furthest) + _FURTHEST * equation.length)))


def _sampled(stepper: Stepper, legs: list[Leg], omega: acb, state: Sequence[acb]) -> list[tuple[float, acb]]:
    found = []
    for leg in legs:
        if isinstance(leg, Step):
            found += _within(leg, omega, state)
        state = _carried(stepper.link(leg), omega, state)
    return found


def _within(step: Step, omega: acb, state: Sequence[acb]) -> list[tuple[float, acb]]:
    """Return r and Ψ at points along a step."""
    h, ode = expansion(step)
    values, found = step.track.piece.values(step.start), []
    points = min(_LEAST_POINTS + int(_POINTS_A_RADIAN * abs(complex(omega) * step.tortoise)), _MOST_POINTS)
    for k in range(1, points + 1):
        part = Link.step(ode, acb, partial(acb, k / points))  # from τ = 0
        chi, _ = _carried(part, omega, (state[0], state[1] * h))
        r = step.start() + h * (k / points)
        found.append((float(r.real), (chi * values(r).tortoise.sqrt()).mid()))
    return found


def _carried(link: Link, omega: acb, state: Sequence[acb]) -> list[acb]:
    return Path([link], lambda omega: state).carry_at((omega,), [ctx.prec])
