"""Losses that one measurement, or two runs that agree, can hide."""

import random
from fractions import Fraction

import pytest
from flint import acb, arb, fmpq
from test_kernel import assert_good, bessel, either, straight  # noqa: F401

from qnmbench.numerics import Link, Ode, Path, Recurrence, working_precision

pytestmark = pytest.mark.usefixtures("either")


def by_hand(coefficients, parameters, terms, first, last):
    for k in range(first, last):
        lead, *others = coefficients(k, *parameters)
        terms = [*terms[1:], -sum(c * term for c, term in zip(others, terms[::-1], strict=True)) / lead]
    return list(map(acb, terms))


def beside(number, octaves):
    with working_precision(octaves + 300):
        return (acb(number) + arb(2) ** -octaves).mid()


@pytest.mark.parametrize(
    "steps", [[(53, 53), (200, 200)], [(53, 200), (200, 200)], [(30, 90), (45, 90), (400, 90)]]
)
def test_a_loss_is_measured_again_when_the_inputs_gain_bits(steps):
    recurrence, z = Recurrence(bessel), acb(0.7)
    for input_bits, bits in steps:
        with working_precision(input_bits):
            terms = [z.bessel_j(k).mid() for k in (0, 1)]
        assert_good(
            lambda terms=terms: recurrence.forward([z], terms, 1, 40),
            lambda terms=terms: by_hand(bessel, [z], terms, 1, 40),
            bits,
        )


def test_the_loss_of_a_path_is_measured_again_at_a_close_parameter():
    """The closer w is to 1, the less there is of the growing wave, and the more is lost."""
    path = Path(straight(Ode([[1]], [], [[-1]]), 0, 20, 40, 60), lambda w: (w, -1))
    for octaves in (25, 70, 160):
        w = beside(1, octaves)
        cosh, sinh = (lambda: acb(60).cosh()), (lambda: acb(60).sinh())
        assert_good(
            lambda w=w: path.carry([(w,)])[0],
            lambda w=w, cosh=cosh, sinh=sinh: [w * cosh() - sinh(), w * sinh() - cosh()],
            60,
        )


def doubling(k, z):
    """At z = 0 its solutions are 1 and 2^k."""
    return 1, -3 - z, 2


@pytest.mark.parametrize("bits", [40, 53, 150])
@pytest.mark.parametrize(
    ("z", "terms"),
    [
        (0, [1, beside(1, 100)]),
        (0, [1, beside(1, 250)]),
        (0, [1, 1 + fmpq(1, 10**80)]),
        (0, [fmpq(1, 3), fmpq(1, 3) + fmpq(1, 10**80)]),
        (1e-80, [1, 1]),
        (fmpq(1, 10**80), [1, 1]),
    ],
)
def test_a_small_part_of_an_input_may_decide_the_result(bits, z, terms):
    recurrence = Recurrence(doubling)
    for _ in range(2):  # the second call measures nothing
        assert_good(
            lambda: recurrence.forward([z], terms, 0, 300),
            lambda: by_hand(doubling, [acb(z)], list(map(acb, terms)), 0, 300),
            bits,
        )


def test_a_parameter_beside_a_zero_or_a_pole_is_not_on_it():
    z = beside(3, 400)
    for formulas in (lambda k, z: (1, k - z), lambda k, z: (k - z, 1)):
        assert_good(
            lambda formulas=formulas: Recurrence(formulas).forward([z], [1], 0, 6),
            lambda formulas=formulas: by_hand(formulas, [z], [1], 0, 6),
            53,
        )
    ode, nu = Ode.stated(lambda z, nu: (z * z, z, z * z - nu * nu)), beside(-2, 400)
    path = Path(straight(ode, 0, 2, zeros=2), lambda nu: (nu,))
    assert_good(lambda: path.carry([(nu,)])[0][:1], lambda: [(nu + 1).gamma() * acb(2).bessel_j(nu)], 50)


@pytest.mark.parametrize("bits", [30, 53, 90, 200])
@pytest.mark.parametrize("whole", [1, 3, 100, 1000])
def test_a_larger_term_does_not_swallow_a_small_part_of_a_parameter(bits, whole):
    def formulas(k, z):
        return 1, k - whole - z

    z, first = beside(1, 400), whole - 2
    assert_good(
        lambda: Recurrence(formulas).forward([z], [1], first, first + 6),
        lambda: by_hand(formulas, [z], [1], first, first + 6),
        bits,
    )


def test_a_jump_may_cancel_all_but_a_small_part():
    w = beside(1, 300)
    path = Path([Link.jump(lambda: [[w, -1], [0, 0]])], lambda: (1, 1))
    assert_good(lambda: path.carry([()])[0], lambda: [w - 1, acb(0)], 53)


@pytest.mark.parametrize("bits", [53, 120])
def test_an_inverted_fraction_is_right_beside_its_root(bits):
    """At a zero of J₀, the solution from below is the minimal one, and 300 bits are lost on the way up."""
    with working_precision(900):
        z = arb(2.4)
        for _ in range(10):
            z = (z + z.bessel_j(0) / z.bessel_j(1)).mid()
    shifted = Recurrence(lambda k, z: (z, -2 * (k + 1), z))
    middle = acb(82)  # the largest of the three terms, to which the error is relative
    assert_good(lambda: [shifted.fraction([z], 200, inversion=40), middle], lambda: [acb(0), middle], bits)


@pytest.mark.parametrize("seed", range(4))
def test_one_recurrence_is_right_through_any_run_of_calls(seed):
    """Its solutions are powers of small integers, and the inputs lie ever closer to the least of them."""
    draw = random.Random(seed)
    p, q, r = sorted(draw.sample(range(1, 9), 3))

    def formulas(k, z):
        return 1, -(q + r + z), q * r + z * (q + r), -q * r * z

    recurrence = Recurrence(formulas)
    for _ in range(25):
        small = [
            Fraction(draw.randint(-1, 1), draw.choice([2, 3]) ** draw.randint(10, 200)) for _ in range(4)
        ]
        z, terms = p + small[3], [p**k + small[k] for k in range(3)]
        exact = [fmpq(x.numerator, x.denominator) for x in (z, *terms)]
        assert_good(
            lambda z=z, terms=terms: recurrence.forward([z], terms, 0, 150),
            lambda exact=exact: by_hand(formulas, exact[:1], exact[1:], 0, 150),
            draw.choice([30, 53, 90, 200]),
        )
