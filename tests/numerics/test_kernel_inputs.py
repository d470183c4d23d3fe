"""Every type of number keeps its bits at every entry of the kernel."""

from decimal import Decimal
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
from flint import acb, arb, fmpq, fmpz
from test_kernel import assert_good, compiled, either, exponential, straight  # noqa: F401

from qnmbench.numerics import Link, Ode, Path, Recurrence, arrays, log2_size, working_precision
from qnmbench.numerics.vectors import exact_entries

BITS = 300
TOP, LONG = 2**200 // 3, fmpq(2**200 // 3, 2**200)
with mpmath.workprec(200), gmpy2.context(precision=200), working_precision(200):
    #: A number, with its real and imaginary parts.
    NUMBERS = {
        "Fraction": (Fraction(1, 3), fmpq(1, 3), 0),
        "binary Fraction": (Fraction(TOP, 2**200), LONG, 0),
        "fmpq": (fmpq(-2, 7), fmpq(-2, 7), 0),
        "fmpz": (fmpz(3), 3, 0),
        "Decimal": (Decimal("0.3"), fmpq(3, 10), 0),
        "mpf": (-mpmath.mpf(TOP) / 2**200, -LONG, 0),
        "mpc": (mpmath.mpc(TOP, -TOP) / 2**200, LONG, -LONG),
        "mpq": (gmpy2.mpq(1, 3), fmpq(1, 3), 0),
        "mpfr": (gmpy2.mpfr(TOP) / 2**200, LONG, 0),
        "gmpy2 mpc": (gmpy2.mpc(0, TOP) / 2**200, 0, LONG),
        "ball": (arb(arb(LONG), 1e-5), LONG, 0),
        "acb": (acb(LONG, 1), LONG, 1),
        "int64": (np.int64(3), 3, 0),
        "float32": (np.float32(0.3), fmpq(5033165, 2**24), 0),
        "complex64": (np.complex64(0.5 + 2j), fmpq(1, 2), 2),
        "longdouble": (third := np.longdouble(1) / 3, fmpq(*third.as_integer_ratio()), 0),
        "clongdouble": (third * np.clongdouble(1j), 0, fmpq(*third.as_integer_ratio())),
    }
any_number = pytest.mark.parametrize(("number", "re", "im"), NUMBERS.values(), ids=NUMBERS)


@any_number
@pytest.mark.usefixtures("either")
def test_a_recurrence_keeps_every_bit(number, re, im):
    growth, three = Recurrence(exponential), Recurrence(lambda k, z: (1, z, 1))
    for compute, truth in [
        (lambda: growth.series([number], 1), lambda z: [z.exp(), z * z.exp()]),
        (lambda: growth.series([1], number), lambda z: [z.exp(), z * z.exp()]),
        (lambda: growth.forward([number], [number], 0, 3), lambda z: [z**4 / 6]),
        (lambda: growth.backward([number], [number], 3, 0), lambda z: [6 / z**2]),
        (lambda: [three.fraction([number], 1, tail=number)], lambda z: [z - 1 / (2 * z)]),
    ]:
        assert_good(compute, lambda truth=truth: truth(acb(re, im)), BITS - 2)
    z = complex(acb(re, im))
    assert three.float_fraction((number,), 1, 0, number) == pytest.approx(z - 1 / (2 * z), rel=1e-14)


@any_number
@pytest.mark.usefixtures("either")
def test_a_path_keeps_every_bit(number, re, im):
    """Each path is first used at a low precision, so that nothing rounded may be kept from there."""
    plain, stated = Ode([[1]], [[-1]], []), Ode.stated(lambda z, w: (1, -w, 0))
    given = Ode([[-1]], [[number]], [])
    jump = Link.jump(lambda: [[number, 0], [0, number]])
    for links, start, truth in [
        (straight(stated, 0, 1), lambda w: (1, w), lambda z: [z.exp(), z * z.exp()]),
        (straight(given, 0, 1), lambda w: (1, number), lambda z: [z.exp(), z * z.exp()]),
        ([Link.expanded(lambda: (1, given))], lambda w: (1, number), lambda z: [z.exp(), z * z.exp()]),
        (
            [Link.expanded(lambda: (number, plain))],
            lambda w: (1, 1),
            lambda z: [1 + z * (acb(1).exp() - 1), acb(1).exp()],
        ),
        (straight(plain, 0, number), lambda w: (1, 1), lambda z: [z.exp()] * 2),
        (straight(plain, number, 1), lambda w: (1, 1), lambda z: [(1 - z).exp()] * 2),
        ([jump], lambda w: (1, 2), lambda z: [z, 2 * z]),
    ]:
        path, expected = Path(links, start), lambda truth=truth: truth(acb(re, im))
        for bits in (40, BITS):
            assert_good(lambda path=path: path.carry([(number,)])[0], expected, bits - 2)
        assert_good(lambda path=path: path.carry_at((number,), [BITS + 150]), expected, BITS + 130)


@pytest.mark.usefixtures("either")
def test_long_integers_and_constants_keep_every_bit():
    for whole in (3**700, fmpz(3) ** 700, gmpy2.mpz(3) ** 700):
        assert_good(
            lambda n=whole: Recurrence(exponential).forward([n], [n], 0, 1), lambda: [acb(3) ** 1400], BITS
        )
    for constant in (Decimal("0.3"), fmpq(3, 10), gmpy2.mpq(3, 10)):
        recurrence = Recurrence(exponential, z=constant)
        assert_good(lambda r=recurrence: r.forward([], [10], np.int64(0), fmpz(1)), lambda: [acb(3)], BITS)


@pytest.mark.usefixtures("either")
def test_a_fraction_meets_a_zero_or_a_pole_exactly():
    assert Recurrence(lambda k, z: (1, k - 3 * z)).forward([Fraction(2, 3)], [1], 0, 5) == [0]
    assert not Recurrence(lambda k, z: (k - 3 * z, 1)).forward([Fraction(2, 3)], [1], 0, 5)[0].is_finite()


@pytest.mark.parametrize("number", [mpmath.inf, mpmath.nan, Decimal("NaN"), np.longdouble("inf")], ids=repr)
def test_what_is_not_finite_gives_nan(number):
    assert not Recurrence(exponential).series([number], 1)[0].is_finite()


@compiled
@any_number
@pytest.mark.parametrize("bits", [10, 200])
def test_an_array_keeps_a_hundred_bits_at_any_working_precision(number, re, im, bits):
    with working_precision(bits):
        zero, one = arrays().vector([0]), arrays().series([1], 1)
        found = [arrays().vector([number]), arrays().series([number], 1), arrays().joined([number])]
        found += [zero + number, number + zero, one * number, number * one, number / one, number - zero]
    with working_precision(BITS):
        for array in found:
            assert log2_size(exact_entries(array)[0] - acb(re, im)) < -102


@compiled
def test_an_entry_of_an_array_keeps_both_its_parts():
    entry = arrays().vector([Fraction(1, 3)])[0]
    assert_good(lambda: Recurrence(exponential).forward([entry], [3], 0, 1), lambda: [acb(1)], 100)
