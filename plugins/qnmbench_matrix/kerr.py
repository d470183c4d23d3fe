"""Collocation for a rotating hole. The regular parts of Teukolsky's radial and angular functions obey

    x(1 − x)²·y″ + (b₀ + b₁x + b₂x²)·y′ + (c₀ + c₁x)·y = 0,    x = (r − r₊)/(r − r₋),
    x(1 − x)·y″  + (b₀ + b₁x + b₂x²)·y′ + (c₀ + c₁x)·y = 0,    x = (1 + cos θ)/2,

with the coefficients of `Teukolsky.radial` and `Teukolsky.angular`. Every node takes the equation, even at
the ends. The root of the first determinant is ω, that of the second is A, and the two are found in turn.
"""

from collections.abc import Iterable
from functools import partial

from flint import acb, arb

from qnmbench import Solution, Task, Teukolsky
from qnmbench.numerics import agreement, bits_for, search_radius, to_acb, working_precision
from qnmbench_matrix.determinant import Determinant, Search, stalled
from qnmbench_matrix.grids import Grid
from qnmbench_matrix.matrix import Block, Row

#: Each turn multiplies the digits by about 1.6, so one that agrees to this part of them is the last.
_LAST_TURN, _MOST_TURNS = 0.75, 20
_GUARD_BITS = 20


def kerr_solution(equation: Teukolsky, task: Task, grid: Grid) -> Solution:
    """The radial matrix takes A as linear in ω, through its last two values."""
    assert task.separation is not None
    bits = bits_for(task.digits + 1)
    scaled, _, b = equation.constants(complex(task.guess))
    search = Search(search_radius(task), bits, damping=max(0.0, -scaled.imag) * (2 + 2 * b) / b)

    def separation_at(omega: acb, near: acb) -> acb:
        if not equation.rotation:
            return acb(equation.separation_at_rest)
        angular = partial(_angular_block, equation, omega)
        return Determinant(angular, 1, grid, takes_arrays=False).root_near(
            near, Search(equation.ell + 1, bits)
        )

    def frequency_near(centre: acb, separation: acb, slope: acb) -> acb:
        radial = partial(_radial_block, equation, centre, separation, slope)
        return Determinant(radial, 1, grid, takes_arrays=False).root_near(centre, search)

    omega, slope = to_acb(task.guess), acb(0)
    separation = separation_at(omega, acb(task.separation))
    for turn in range(_MOST_TURNS):
        before, separation_before = omega, separation
        omega = frequency_near(before, separation, slope)
        if search.has_left(omega, task.guess):
            raise search.wandered()
        with working_precision(bits + _GUARD_BITS):
            separation = separation_at(omega, (separation + slope * (omega - before)).mid())
            enough = _LAST_TURN * task.digits + 2 if turn > 1 else task.digits
            if not equation.rotation or agreement(before, omega) > enough:
                return Solution(omega, separation=separation)
            slope = ((separation - separation_before) / (omega - before)).mid()
    raise stalled()


def _radial_block(
    equation: Teukolsky, centre: acb, separation: acb, slope: acb, interior: list[arb]
) -> list[Block]:
    """The coefficients are quadratic in ω, so their values at ω = −1, 0 and 1 determine them."""
    below, constant, above = (
        equation.radial(omega, separation + slope * (omega - centre)) for omega in map(acb, (-1, 0, 1))
    )
    linear = [(up - down) / 2 for up, down in zip(above, below, strict=True)]
    quadratic = [(up + down) / 2 - mid for up, mid, down in zip(above, constant, below, strict=True)]

    def row(x: arb) -> Row:
        b0, c0 = _factors(constant, x)
        b1, c1 = _factors(linear, x)
        _, c2 = _factors(quadratic, x)
        return Row(acb(x * (1 - x) ** 2), b0, b1, c0, c1, c2)

    return [Block(row(arb(0)), list(map(row, interior)), row(arb(1)))]


def _angular_block(equation: Teukolsky, omega: acb, interior: list[arb]) -> list[Block]:
    """Here A takes the place of ω."""
    coefficients = equation.angular(omega, acb(0))

    def row(x: arb) -> Row:
        b0, c0 = _factors(coefficients, x)
        return Row(acb(x * (1 - x)), b0=b0, c0=c0, c1=acb(1))

    return [Block(row(arb(0)), list(map(row, interior)), row(arb(1)))]


def _factors(coefficients: Iterable[acb], x: arb) -> tuple[acb, acb]:
    """Return the factors of y′ and of y."""
    b0, b1, b2, c0, c1 = coefficients
    return acb(b0 + x * (b1 + x * b2)).mid(), acb(c0 + x * c1).mid()
