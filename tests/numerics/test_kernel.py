"""Recurrences and paths: both back ends against closed forms, and the compiled one against FLINT."""

import os
import re
import signal
from contextlib import contextmanager
from itertools import pairwise

import pytest
from flint import acb, arb, ctx
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from qnmbench import NotConverged
from qnmbench.numerics import Link, Ode, Path, Recurrence, backends, cancellation, working_precision
from qnmbench.numerics.precision import log2_size

IS_BUILT = backends.preferred is not backends.FLINT
compiled = pytest.mark.skipif(not IS_BUILT, reason="the kernel is not compiled")
#: Each arithmetic, and both sides of each border between two.
PRECISIONS = [30, 43, 53, 90, 94, 110, 200, 700]


@contextmanager
def only(backend):
    """With the other back end out of reach, so that no hand-over hides a fault."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(backends, "preferred", backend)
        patch.setattr(cancellation, "on_best_backend", lambda run, wanted, *bits: run(backend, *bits))
        yield


@pytest.fixture(params=[pytest.param("compiled", marks=compiled), "flint"])
def either(request):
    with only(backends.preferred if request.param == "compiled" else backends.FLINT):
        yield


def assert_good(compute, truth, bits):
    with working_precision(bits):
        found = compute()
    with working_precision(2 * bits + 3000):
        expected = truth()
        error = max(log2_size(a - b) for a, b in zip(found, expected, strict=True))
        assert error <= max(map(log2_size, expected)) - bits + 2


def bessel(k, z):
    return z, -2 * k, z


def exponential(k, z):
    return k + 1, -z


def straight(ode, *points, zeros=0):
    return [
        Link.step(ode, lambda a=a: a, lambda b=b: b, zeros if index == 0 else 0)
        for index, (a, b) in enumerate(pairwise(points))
    ]


@pytest.mark.skipif(os.environ.get("QNMBENCH_STRICT_BUILD") != "1", reason="the kernel is optional")
def test_a_strict_build_has_the_kernel():
    assert backends.backend() == "compiled"


@pytest.mark.parametrize("bits", PRECISIONS)
@pytest.mark.parametrize("z", [1 + 2j, -40.5, -300 + 7j, 900.25])
def test_a_series_keeps_its_bits_through_cancellation_and_overflow(either, bits, z):
    """At −300, 860 bits cancel; at 900 the sum is beyond any double."""
    assert_good(
        lambda: Recurrence(exponential).series([z], 1, least=abs(z)),
        lambda: [acb(z).exp(), acb(z).exp() * z],
        bits,
    )


def test_a_series_ends_at_its_order(either):
    assert_good(lambda: Recurrence(exponential).series([3], 0.5, 2), lambda: [acb(3.625), acb(3.75)], 80)


def test_terms_that_underflow_and_revive_are_summed(either):
    """The terms fall to 2^−2300 at k = 400, and are back above 1 by k = 1100."""
    recurrence = Recurrence(lambda k: (400**4, -((k + 1) ** 4)))

    def terms():
        return [acb(arb.fac_ui(k)) ** 4 / acb(400) ** (4 * k) for k in range(1101)]

    assert_good(
        lambda: recurrence.series([], 1, 1100, least=1100),
        lambda: [sum(terms()), sum(k * term for k, term in enumerate(terms()))],
        40,
    )


@pytest.mark.parametrize("bits", PRECISIONS)
def test_a_minimal_solution_is_right_in_both_directions(either, bits):
    """Forward, J loses 200 bits to Y. Its start is given to more bits than that."""
    z = acb(3, 0.5)
    with working_precision(bits + 400):
        low, high = ([z.bessel_j(k).mid() for k in pair] for pair in ((0, 1), (29, 30)))
    assert_good(lambda: Recurrence(bessel).forward([z], low, 1, 30), lambda: high, bits)
    assert_good(lambda: Recurrence(bessel).backward([z], high, 30, 1), lambda: low, bits)


@pytest.mark.parametrize("bits", PRECISIONS)
def test_a_fraction_gives_the_ratio_of_bessel_functions(either, bits):
    z = acb(3, 0.5)
    shifted = Recurrence(lambda k, z: (z / 3, -2 * (k + 1) / 3, z / 3))
    truth = lambda: [-z * z.bessel_j(0) / z.bessel_j(1) / 3]  # noqa: E731
    assert_good(lambda: [shifted.fraction([z], 150)], truth, bits)
    assert shifted.float_fraction((complex(z),), 150, 0, 0j) == pytest.approx(complex(truth()[0]), rel=1e-13)


@pytest.mark.parametrize("bits", PRECISIONS)
def test_a_path_keeps_a_decaying_wave_for_many_frequencies(either, bits):
    """At ω = 40, the growing wave gains 690 bits on the wanted one."""
    wave = Ode.stated(lambda z, omega: (1, 0, -(omega**2)))
    path = Path(straight(wave, 0, 1, 2 + 1j, 4, 6), lambda omega: (1, -acb(omega)))
    for omegas in ([0.5, 1 + 3j], [40, 2]):
        for index, omega in enumerate(omegas):
            assert_good(
                lambda omegas=omegas, index=index: path.carry([(w,) for w in omegas])[index],
                lambda omega=omega: [(-6 * acb(omega)).exp(), -omega * (-6 * acb(omega)).exp()],
                bits - 2,
            )


@pytest.mark.parametrize("bits", PRECISIONS)
@pytest.mark.parametrize("nu", [0.25 + 1j, -30.5 + 0.125j])
def test_a_path_leaves_a_singular_point(either, bits, nu):
    ode = Ode.stated(lambda z, nu: (z * z, z, z * z - nu * nu))
    path = Path(straight(ode, 0, 2, 3, 4, zeros=2), lambda nu: (nu,))

    def truth():
        order, z = acb(nu), acb(4)
        scale = (order + 1).gamma()
        return [scale * z.bessel_j(order), scale * (z.bessel_j(order - 1) - z.bessel_j(order + 1)) / 2]

    assert_good(lambda: path.carry([(nu,)])[0], truth, bits)


@pytest.mark.parametrize("bits", PRECISIONS)
def test_a_path_takes_series_for_coefficients_and_jumps(either, bits):
    """y = exp(ω·exp z) solves y″ = (ω·exp z + ω²·exp 2z)·y."""

    def expand():
        h = acb(1) / 3
        parts = [[-(h**2) * (rate * h) ** d / arb.fac_ui(d) for d in range(ctx.prec // 3)] for rate in (1, 2)]
        return h, Ode([[1]], [], [[], *parts])

    path = Path([Link.expanded(expand), Link.jump(lambda: [[1, 0], [acb.pi(), 1]])], lambda w: (1, w))

    def truth():
        rate = acb(2, 1) * (acb(1) / 3).exp()
        value = (rate - acb(2, 1)).exp()
        return [value, value * (rate + acb.pi())]

    assert_good(lambda: path.carry([(2 + 1j,)])[0], truth, bits - 2)


@pytest.mark.parametrize("precisions", [(40, 40, 40), (300, 90, 45), (45, 100, 200), (150, 170, 160)])
def test_each_link_may_have_its_own_precision(either, precisions):
    """The wave grows by 2^1700, past the range of doubles. Nothing cancels, but a series has 1000 terms."""
    wave = Ode.stated(lambda z, omega: (1, 0, -(omega**2)))
    path = Path(straight(wave, 0, 1, 2, 4), lambda omega: (1, omega))
    truth = lambda: [acb(1200).exp(), 300 * acb(1200).exp()]  # noqa: E731
    assert_good(lambda: path.carry_at((300,), precisions), truth, min(precisions) - 12)


def test_a_series_with_gaps_does_not_end_in_one(either):
    path = Path(straight(Ode([[1]], [], [[0] * 9 + [-1]]), 0, 1), lambda omega: (1, 0))
    value = path.carry([(0,)])[0][0]
    assert complex(value) == pytest.approx(complex(acb(acb(1) / 121).hypgeom_0f1(acb(10) / 11)), rel=1e-14)


def test_a_pole_gives_nan_and_spares_the_rest_of_a_batch(either):
    assert not Recurrence(lambda k, z: (k - z, 1)).series([3], 1)[0].is_finite()
    ode = Ode.stated(lambda z, nu: (z * z, z, z * z - nu * nu))
    pole, plain = Path(straight(ode, 0, 2, zeros=2), lambda nu: (nu,)).carry([(-2,), (0,)])
    assert not pole[0].is_finite() and complex(plain[0]) == pytest.approx(complex(acb(2).bessel_j(0)))


@compiled
def test_what_the_kernel_cannot_hold_is_handed_to_flint():
    steep = Recurrence(lambda k: (1, -(k**9)))  # k^9 is past 2^53
    assert_good(lambda: steep.forward([], [1], 100, 102), lambda: [acb(10100) ** 9], 150)
    huge = acb(arb(2) ** 2**40)
    assert_good(lambda: Recurrence(exponential).forward([huge], [1], 0, 2), lambda: [huge**2 / 2], 60)
    assert_good(
        lambda: Recurrence(exponential).series([-1], 1), lambda: [acb(-1).exp(), -acb(-1).exp()], 17000
    )
    assert not Recurrence(exponential).series([acb("nan")], 1)[0].is_finite()


def test_a_result_that_is_all_round_off_is_refused(monkeypatch):
    monkeypatch.setattr(cancellation, "MAX_BITS", 500)
    with pytest.raises(NotConverged, match="round-off"):
        Recurrence(exponential).series([-400], 1, least=400)


def test_misuse_is_named():
    with pytest.raises(TypeError, match="as a parameter"):
        Recurrence(lambda k: (1j * k, 1))
    with pytest.raises(ValueError, match="2 terms"):
        Recurrence(bessel).forward([1], [1], 0, 3)
    with pytest.raises(ValueError, match="three terms"):
        Recurrence(exponential).fraction([1], 5)
    with pytest.raises(ValueError):
        Recurrence(bessel).forward([1, 2], [1, 1], 0, 3)
    with pytest.raises(ValueError):
        Path(straight(Ode([[1]], [], [[1]]), 0, 1), lambda omega: (1,)).carry([(1,)])


@compiled
def test_a_long_run_can_be_interrupted():
    def interrupt(*_):
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt), working_precision(2500):
            Recurrence(bessel).fraction([acb.pi().mid()], 60_000_000)  # many minutes
    finally:
        signal.signal(signal.SIGVTALRM, before)


def long_numbers(octaves):
    """With 200 bits in each part, and any size within 2^±octaves."""

    def number(parts, exponent):
        with working_precision(400):
            return (acb(*parts) / acb(3, 7) * arb(2) ** (exponent - 200)).mid()

    part = st.integers(2**190, 2**203) | st.integers(-(2**203), -(2**190))
    return st.builds(number, st.tuples(part, part), st.integers(-octaves, octaves))


polynomials = st.lists(st.fractions(-9, 9, max_denominator=4), min_size=3, max_size=3)
any_bits = st.sampled_from(PRECISIONS) | st.integers(24, 400)


def random_recurrence(rows):
    def coefficients(k, z):
        return [
            sum(c.numerator * x / c.denominator for c, x in zip(row, (k * k, k * z, z**0), strict=True)) + z
            for row in rows
        ]

    return Recurrence(coefficients)


def assert_twins_agree(compute, bits):
    def in_flint():
        with only(backends.FLINT), working_precision(bits + 60):
            return compute()

    with only(backends.preferred):
        assert_good(compute, in_flint, bits)


@compiled
@settings(max_examples=150)
@given(
    st.lists(polynomials, min_size=2, max_size=5), long_numbers(6) | long_numbers(150), any_bits, st.data()
)
def test_the_kernel_agrees_with_flint_on_any_recurrence(rows, z, bits, data):
    terms = [data.draw(long_numbers(2000) | long_numbers(3)) for _ in rows[1:]]
    last, x = data.draw(st.integers(0, 60)), data.draw(long_numbers(2))
    assert_twins_agree(lambda: random_recurrence(rows).forward([z], terms, 0, last), bits)
    assert_twins_agree(lambda: random_recurrence(rows).backward([z], terms, last, -3), bits)
    assert_twins_agree(lambda: random_recurrence(rows).series([z], x, last, least=last), bits)


@compiled
@settings(max_examples=100)
@given(
    st.lists(polynomials, min_size=3, max_size=3),
    long_numbers(6),
    long_numbers(40),
    any_bits,
    st.integers(0, 40),
)
def test_the_kernel_agrees_with_flint_on_any_fraction(rows, z, tail, bits, inversion):
    def terms():
        recurrence = random_recurrence(rows)
        # The error is relative to the largest term, which the middle one stands in for.
        return [
            recurrence.fraction([z], 40, inversion=inversion, tail=tail),
            4 * (acb(inversion**2 * 9 + 9) + abs(z).mid() * (9 * inversion + 1)),
        ]

    assert_twins_agree(terms, bits)


@compiled
@settings(max_examples=80)
@given(st.lists(long_numbers(2), min_size=7, max_size=7), any_bits, st.booleans(), st.booleans())
def test_the_kernel_agrees_with_flint_on_any_path(numbers, bits, is_singular, has_fma):
    omega, p0, p1, q0, q1, value, slope = numbers
    ode = Ode([[0, 4, -1]], [[p0, p1]], [[q0], [0, q1], [1]])

    def state():
        if is_singular:
            path = Path(straight(ode, 0, 1, 1.25 + 0.25j, 2 + 0.25j, zeros=1), lambda omega: (1 - p0 / 4,))
        else:
            path = Path(straight(ode, 1, 1.25 + 0.25j, 2 + 0.25j), lambda omega: (value, slope))
        return path.carry([(omega,)])[0]

    backends.preferred.calls.use_fma(has_fma)
    try:
        assert_twins_agree(state, bits)
    finally:
        backends.preferred.calls.use_fma(True)


def test_the_examples_of_the_manual_run():
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs/kernel.md").read_text("utf-8"), re.S):
        exec(code, names)
    assert complex(names["value"] / acb(-300).exp()) == pytest.approx(1)
    assert names["terms"][0] == pytest.approx(1 - 18 / 9.25**1.5) if IS_BUILT else names["terms"] is None
    assert complex(names["j1"]) == pytest.approx(complex(acb(3).bessel_j(1)))
