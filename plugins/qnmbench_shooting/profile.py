"""Ψ along the real axis, for plots."""

from flint import acb, acb_poly

from qnmbench import Equation, Point
from qnmbench.numerics import working_precision
from qnmbench_shooting.jost import Jost, Shot
from qnmbench_shooting.routes import Link
from qnmbench_shooting.series import State, taylor_terms
from qnmbench_shooting.steps import Step

#: In units of the problem's size: how close the plot comes to a horizon, and how far it goes past a junction.
_NEAREST, _FURTHEST = 0.002, 8
_DIGITS = 20
#: Points on each step, and more for each radian of phase.
_LEAST_POINTS, _POINTS_A_RADIAN, _MOST_POINTS = 12, 4, 200


def mode_profile(jost: Jost, omega: acb) -> tuple[list[float], list[complex]]:
    """The solution that meets the inner condition, from the matching point inward and outward."""
    layout, equation = jost.layout, jost.layout.equation
    shot = Shot(layout, complex(omega), _DIGITS)
    here = equation.pieces.index(equation.interior[-1])
    inward = layout.through(equation.pieces[here::-1], shot.match, _last_point(equation, -1), -1)
    outward = layout.through(equation.pieces[here:], shot.match, _last_point(equation, 1))
    extent = sum(abs(link.tortoise) for link in inward + outward)
    bits = 100 + int(4 * abs(complex(omega)) * extent)
    with working_precision(bits):
        misses = [abs(factor).mid() for factor in shot.factors(omega, jost.conditions)]
        state = shot.carried(shot.inner, omega, misses.index(min(misses)), bits)
        waves = _sampled(inward, omega, state) + _sampled(outward, omega, state)
        last = float(_last_point(equation, 1))
        waves = sorted((wave for wave in waves if wave[0] <= last), key=lambda wave: wave[0])
        largest = max(abs(value).mid() for _, value in waves)
        return [r for r, _ in waves], [complex(value / largest) for _, value in waves]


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


def _sampled(links: list[Link], omega: acb, state: State) -> list[tuple[float, acb]]:
    found = []
    for link in links:
        if isinstance(link, Step):
            h, values = link.expansion().h, link.form.piece.values(link.start)
            series = acb_poly(taylor_terms(*link.local_equation(omega), (state[0], state[1] * h)))
            points = _LEAST_POINTS + int(_POINTS_A_RADIAN * abs(complex(omega) * link.tortoise))
            points = min(points, _MOST_POINTS)
            for k in range(1, points + 1):
                r = link.start() + h * k / points
                found.append((float(r.real), (series(acb(k) / points) * values(r).tortoise.sqrt()).mid()))
        state = link.advance(omega, state)
    return found
