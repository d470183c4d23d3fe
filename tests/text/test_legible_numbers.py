"""Radii and parameters in messages and tables, where rounding must not mislead."""

import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qnmbench import InputError, Problem
from qnmbench.text.numbers import legible


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.000001, "1.000001"),
        (1 + Fraction(1, 10**20), "1.00000000000000000001"),
        (1 - math.pi * 1e-9, "0.999999997"),
        (math.pi, "3.14159"),
        (Fraction(1, 3), "0.333333"),
        (0.1 + 0.2, "0.3"),
        (1234567, "1234567"),
        (-2.5e-30, "-2.5e-30"),
        (0, "0"),
        (math.inf, "inf"),
    ],
)
def test_a_number_is_short_unless_that_would_make_it_look_round(value, text):
    assert legible(value) == text


@given(st.fractions(1, 1000, max_denominator=10**6), st.integers(1, 25))
def test_neighbours_are_told_apart(low, closeness):
    high = low + Fraction(1, 3 * 10**closeness)
    assert legible(low, high) != legible(high, low)
    assert abs(Fraction(legible(low, high)) / low - 1) < 1e-5


def test_a_mirror_beside_the_horizon_is_not_printed_on_it():
    assert str(Problem(mirror="1.000001").equation.inner) == "mirror at r = 1.000001"
    with pytest.raises(InputError, match=r"radius 0\.9999999 lies on or inside the horizon at r = 1$"):
        Problem(mirror="0.9999999")
    with pytest.raises(InputError, match=r"not 1\.00000000001:"):
        Problem(rotation="1.00000000001")
