"""Functions of functions, whose exponents are imaginary, and problems that are too costly to solve."""

import pytest
from helpers import digits

import qnmbench
from qnmbench import NotConverged, Problem


def scalar_on(term):
    return Problem(metric=f"1 - 1/r + ({term})/r^2/1000", potential="scalar")


@pytest.mark.parametrize("term", ["sin(sin(1/r))", "sin(sin(sin(1/r)))", "cos(atan(1/r))", "tan(cos(1/r))"])
def test_round_off_in_an_imaginary_exponent_is_no_bump(term):
    assert scalar_on(term).equation.pieces[0].paths.bumps == []


def test_a_nested_sine_has_the_mode_of_its_taylor_polynomial():
    # The next term of sin(sin x) is below x¹¹/1000, which changes f by less than 10⁻⁶.
    polynomial = scalar_on("1/r - 1/(3*r^3) + 1/(10*r^5) - 8/(315*r^7) + 13/(2520*r^9)")
    mode = qnmbench.solve(scalar_on("sin(sin(1/r))"), digits=10)
    assert mode.digits == 10 and digits(mode.omega, qnmbench.solve(polynomial, digits=10).omega) > 6


def test_a_path_that_would_exhaust_the_memory_is_refused_and_the_guess_is_not_blamed():
    far_bump = Problem(potential="(1 - 1/r)*(6 + sech((r - 10000)/100)^2/1000)/r^2")
    with pytest.raises(NotConverged, match=r"cannot be solved at the guess: the path is too long.*bits$"):
        qnmbench.solve(far_bump, guess="0.96-0.19i")
    with pytest.raises(NotConverged, match=r"check its units and sign$"):
        qnmbench.solve(guess="1e5-1e5i")
