"""Where a series ends: not in a gap, not among terms that return, and not without having converged."""

import random
from fractions import Fraction

import pytest
from flint import acb, arb, fmpq
from test_kernel import assert_good, either, straight  # noqa: F401

from qnmbench import NotConverged
from qnmbench.numerics import Ode, Path, Recurrence, backends, in_flint, working_precision

pytestmark = pytest.mark.usefixtures("either")


def taylor(c, start, end, state, length=400):
    """(y, y′) of y″ = c(z)·y, by one series with no stopping rule. `c` has the coefficients about `start`."""
    terms, h = list(map(acb, state)), acb(end) - start
    for k in range(length):
        terms.append(sum(x * terms[k - j] for j, x in enumerate(c[: k + 1])) / ((k + 1) * (k + 2)))
    return [
        sum(a * h**k for k, a in enumerate(terms)),
        sum(k * a * h ** (k - 1) for k, a in enumerate(terms)),
    ]


@pytest.mark.parametrize("bits", [30, 53, 200])
@pytest.mark.parametrize("by", [1e-5, 1e-16, 1e-40, 1e-16j])
def test_a_path_may_pass_close_to_a_multiple_zero(bits, by):
    path = Path(straight(Ode([[1]], [], [[0, 0, 0, 0, -1]]), -1, by, 1), lambda w: (1, 0))
    assert_good(lambda: path.carry([(0,)])[0], lambda: taylor([1, -4, 6, -4, 1], -1, 1, (1, 0)), bits)


@pytest.mark.parametrize("bits", [30, 53, 200])
@pytest.mark.parametrize("short", [1e-7, 1e-10, 1e-40])
def test_a_short_step_keeps_the_slope(bits, short):
    path = Path(straight(Ode([[1]], [], [[-1]]), 0, short, 1), lambda w: (1, 0))
    assert_good(lambda: path.carry([(0,)])[0], lambda: [acb(1).cosh(), acb(1).sinh()], bits)


@pytest.mark.parametrize("bits", [53, 200])
def test_a_step_goes_on_where_its_terms_rise_again(bits):
    """Past the pole of a Bessel function of negative order, and past the end of a near polynomial."""
    nu, ode = -150.25, Ode.stated(lambda z, nu: (z * z, z, -z * z - nu * nu))
    path = Path(straight(ode, 0, 110, zeros=2), lambda nu: (nu,))
    truth = lambda: [(acb(110) ** 2 / 4).hypgeom_0f1(nu + 1)]  # noqa: E731
    assert_good(lambda: path.carry([(nu,)])[0][:1], truth, bits - 8)
    a, kummer = -40 + fmpq(1, 2**300), Ode.stated(lambda z, a: (z, 1 - z, -a))
    path = Path(straight(kummer, 0, 500, zeros=1), lambda a: (0,))
    assert_good(lambda: path.carry([(a,)])[0][:1], lambda: [acb(500).hypgeom_1f1(a, 1)], bits - 10)


@pytest.mark.parametrize("bits", [30, 53, 200])
@pytest.mark.parametrize("small", [1e-12, 1e-30, 1e-100])
def test_a_series_outlasts_tiny_terms_within_its_reach(bits, small):
    """exp(small·x + x⁷)."""
    recurrence = Recurrence(lambda k, z: (k + 1, -z, 0, 0, 0, 0, 0, -7))
    truth = lambda: [(1 + acb(small)).exp(), (7 + acb(small)) * (1 + acb(small)).exp()]  # noqa: E731
    assert_good(lambda: recurrence.series([small], 1), truth, bits)


@pytest.mark.parametrize("bits", [53, 200])
def test_a_series_goes_on_while_its_terms_rise(bits):
    """They are negligible at the pole, and the largest of all some way past it."""
    b, x = -600.5, 200
    recurrence = Recurrence(lambda k, b: (k + b, -1))
    truth = lambda: [acb(x).hypgeom_1f1(1, b), x * acb(x).hypgeom_1f1(2, b + 1) / b]  # noqa: E731
    assert_good(lambda: recurrence.series([b], x, least=-b), truth, bits)


@pytest.mark.parametrize("b", [0.3, Fraction(1, 3)])
def test_a_polynomial_ends_beyond_the_reach_of_its_series(b):
    gauss = Recurrence(lambda k, a, b: ((k + 1) * (k + 2), -(k + a) * (k + b)))
    exact, x = fmpq(*b.as_integer_ratio()), 300.3

    def truth():
        terms = [acb(1)]
        for k in range(5):
            terms.append(terms[k] * (k - 5) * (k + exact) * x / ((k + 1) * (k + 2)))
        return [sum(terms), sum(k * term for k, term in enumerate(terms))]

    assert_good(lambda: gauss.series([-5, b], x, 2000), truth, 53)


def test_a_series_that_never_ends_is_refused(monkeypatch):
    order = in_flint.UNTIL_NEGLIGIBLE
    if backends.preferred is backends.FLINT:  # where ten million terms take minutes
        monkeypatch.setattr(in_flint, "UNTIL_NEGLIGIBLE", order := 1000)
    with working_precision(30), pytest.raises(NotConverged, match="does not converge"):
        Recurrence(lambda k: (k + 2, -k - 1)).series([], 1, order)


@pytest.mark.parametrize("seed", range(12))
def test_any_sparse_equation_is_right_by_any_way(seed):
    draw = random.Random(seed)
    c = [draw.choice([0, 0, 1e-9, 1e-25, 1e-70]) for _ in range(draw.randint(3, 12))] + [draw.randint(1, 30)]
    stops = [arb(10) ** -draw.randint(1, 50) for _ in range(draw.randint(0, 2))]
    state = draw.choice([(1, 0), (0, 1), (1, 1e-20), (1e-30, 1)])
    path = Path(straight(Ode([[-1]], [], [c]), 0, *stops, 1), lambda w: state)
    assert_good(
        lambda: path.carry([(0,)])[0], lambda: taylor(c, 0, 1, state, 900), draw.choice([30, 53, 90, 160])
    )
