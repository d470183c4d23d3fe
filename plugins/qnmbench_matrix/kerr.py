"""Collocation for a rotating hole: one matrix in r for ω, one in cos θ for A, and each solved in turn."""

from collections.abc import Callable

from flint import acb, arb

from qnmbench import NotConverged, Solution, Task, Teukolsky
from qnmbench.numerics import agreement, bits_for, search_radius, to_acb, working_precision
from qnmbench_matrix.determinant import Eigenvalues, Stencil, wandered
from qnmbench_matrix.wave_equation import MatrixRow, System

#: Each turn multiplies the digits by about 1.6, so one that agrees to this part of them is the last.
_LAST_TURN, _MOST_TURNS = 0.75, 20
_GUARD_BITS = 20


def kerr_solution(equation: Teukolsky, task: Task, stencil: Stencil) -> Solution:
    """The radial matrix takes A as linear in ω, through its last two values."""
    assert task.separation is not None
    points, radius, bits = task.settings["points"], search_radius(task), bits_for(task.digits + 1)
    scaled, _, b = equation.constants(complex(task.guess))
    damping = max(0.0, -scaled.imag) * (2 + 2 * b) / b

    def separation_at(omega: acb, near: acb) -> acb:
        if not equation.rotation:
            return acb(equation.separation_at_rest)
        angular = Eigenvalues(
            lambda _: _angular_system(equation, stencil, omega), points, stencil, equation.ell + 1, bits
        )
        return angular.near(near)

    def frequency_near(centre: acb, separation: acb, slope: acb) -> acb:
        def system(in_arrays: bool) -> System:
            return _radial_system(equation, stencil, lambda omega: separation + slope * (omega - centre))

        return Eigenvalues(system, points, stencil, radius, bits, damping).near(centre)

    omega, slope = to_acb(task.guess), acb(0)
    separation = separation_at(omega, acb(task.separation))
    for turn in range(_MOST_TURNS):
        before, separation_before = omega, separation
        omega = frequency_near(before, separation, slope)
        if abs(complex(omega) - complex(task.guess)) > radius:
            raise wandered(radius)
        with working_precision(bits + _GUARD_BITS):
            separation = separation_at(omega, (separation + slope * (omega - before)).mid())
            enough = _LAST_TURN * task.digits + 2 if turn > 1 else task.digits
            if not equation.rotation or agreement(before, omega) > enough:
                return Solution(omega, separation=separation)
            slope = ((separation - separation_before) / (omega - before)).mid()
    raise NotConverged("the root finder stalled")


def _radial_system(equation: Teukolsky, stencil: Stencil, separation: Callable[[acb], acb]) -> System:
    """Its coefficients are quadratic in ω, so three values of ω give them. Both ends take the equation."""
    below, centre, above = (equation.radial(acb(k), separation(acb(k))) for k in (-1, 0, 1))
    linear = [(up - down) / 2 for up, down in zip(above, below, strict=True)]
    quadratic = [(up + down) / 2 - mid for up, mid, down in zip(above, centre, below, strict=True)]

    def row(x: arb) -> MatrixRow:
        (b0, c0), (b1, c1), (_, c2) = (_terms(part, x) for part in (list(centre), linear, quadratic))
        return MatrixRow(acb(x * (1 - x) ** 2), b0, b1, c0, c1, c2)

    grid = stencil.grid()
    return System(grid, [list(map(row, grid.nodes))], [])


def _angular_system(equation: Teukolsky, stencil: Stencil, omega: acb) -> System:
    """Here A takes the place of ω."""
    part = list(equation.angular(omega, acb(0)))

    def row(x: arb) -> MatrixRow:
        slope, value = _terms(part, x)
        return MatrixRow(acb(x * (1 - x)), b0=slope, c0=value, c1=acb(1))

    grid = stencil.grid()
    return System(grid, [list(map(row, grid.nodes))], [])


def _terms(part: list[acb], x: arb) -> tuple[acb, acb]:
    """The factors of y′ and of y in a regular part's equation."""
    b0, b1, b2, c0, c1 = part
    return acb(b0 + x * (b1 + x * b2)).mid(), acb(c0 + x * c1).mid()
