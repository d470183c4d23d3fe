"""`system.coefficients`, against the equations as they are written elsewhere."""

import pytest
from flint import acb
from hypothesis import given
from hypothesis import strategies as st

from qnmbench import Problem
from qnmbench.numerics import working_precision

OMEGA, SEPARATION = acb(0.75, -0.25), acb(3.5, 0.5)


@pytest.mark.parametrize(("r", "potential"), [(1.5, lambda r: 6 / r**2 - 3 / r**3), (3, lambda r: 0)])
def test_each_piece_of_a_cut_potential_has_its_own(r, potential):
    p, q = Problem(cut="1/2").system.coefficients(acb(r), OMEGA)
    f = 1 - 1 / r
    assert complex(p[0, 0]) == pytest.approx(-1 / (f * r**2))
    assert complex(q[0, 0]) == pytest.approx((f * potential(r) - complex(OMEGA) ** 2) / f**2)


@given(st.integers(0, 2), st.integers(-2, 2), st.integers(0, 9), st.integers(1, 3))
def test_teukolskys_equation_is_that_of_its_regular_part(spin, m, tenths, mass):
    """Put R = F(r)·y(x) into it, with y = 1 and y′ = 1 at one point and y″ from the regular part."""
    system = Problem(spin=spin, m=m, rotation=f"{tenths}/10", mass=mass).system
    with working_precision(300):
        w, a, b = system.constants(OMEGA)
        s, sigma = system.s, w + (w - a * m / 2) / b
        b0, b1, b2, c0, c1 = system.radial(OMEGA, SEPARATION)
        x0 = (3 - b) / (3 + b)  # at r = 4M
        bend = -(b0 + b1 * x0 + b2 * x0**2 + c0 + c1 * x0) / (x0 * (1 - x0) ** 2)

        def radial(r):
            outer, inner = r / mass - 1 - b, r / mass - 1 + b
            dx = outer / inner - x0
            factor = (
                (1j * w * r / mass).exp()
                * inner ** (2j * w + 1j * sigma - 1 - s)
                * outer ** (-s - 1j * sigma)
            )
            return factor * (1 + dx + bend * dx**2 / 2)

        r, h = acb(4 * mass), acb(2) ** -60
        left, value, right = (radial(r + k * h) for k in (-1, 0, 1))
        p, q = system.coefficients(r, OMEGA, SEPARATION)
        residual = (left - 2 * value + right) / h**2 - p[0, 0] * (right - left) / (2 * h) - q[0, 0] * value
        assert abs(complex(residual / value)) < 1e-25
