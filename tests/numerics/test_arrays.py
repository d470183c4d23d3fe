"""The kernel's vectors, series and matrices against FLINT, and the honesty of their measured round-off."""

import cmath
import random
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, acb_mat, acb_series, arb, ctx, fmpq
from helpers import EXAMPLES
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from qnmbench import Point, Problem
from qnmbench.numerics import arrays, backends, working_precision
from qnmbench.numerics.vectors import exact_entries, require_bits

pytestmark = pytest.mark.skipif(backends.preferred is backends.FLINT, reason="the kernel is not compiled")
#: The measured error is one sample of the round-off.
SLACK = 64
OPERATIONS = [
    lambda x, y: x + y,
    lambda x, y: x - y,
    lambda x, y: x * y,
    lambda x, y: x / y,
    lambda x, y: 1 - x**3,
    lambda x, y: np.exp(x / 4) if isinstance(x, np.ndarray) else (x / 4).exp(),
    lambda x, y: log(x * y + 0.125j),
    lambda x, y: acb.pi() / (x + arb(1) / 3),
]
numbers = st.builds(lambda a, b: acb(a, b), st.integers(1, 60), st.integers(-60, 60).filter(bool))


@pytest.fixture(autouse=True)
def high_precision():
    with working_precision(400):
        ctx.cap = 40
        yield


def log(x):
    """For a pair of FLINT's numbers, the second takes the branch nearest to the first, as in a vector."""
    if not isinstance(x, np.ndarray):
        return x.log()
    first, second = (entry.log() for entry in x)
    turns = round(float(first.imag - second.imag) / cmath.tau)
    return np.array([first, second + turns * 2j * acb.pi()])


def distance(array, truth):
    truth = [*truth, *[0] * (len(array) - len(truth))]
    return max(abs(complex(a - b)) for a, b in zip(exact_entries(array), truth, strict=True))


@settings(max_examples=150)
@given(
    st.lists(numbers, min_size=4, max_size=4),
    st.lists(st.sampled_from(OPERATIONS), max_size=5),
    st.booleans(),
)
def test_arrays_agree_with_flint_to_their_measured_error(values, operations, has_fma):
    with working_precision(400):
        ctx.cap = 40
        a, b, c, d = (value / 17 for value in values)
        vectors = [arrays().vector([a, b]), arrays().vector([c, d])]
        series = [arrays().series([a, b / 64], 12), arrays().series([c, d / 64, a / 99], 12)]
        points = [np.array([a, b]), np.array([c, d])]
        truths = [acb_series([a, b / 64], prec=12), acb_series([c, d / 64, a / 99], prec=12)]
        backends.preferred.calls.use_fma(has_fma)
        try:
            for operation in operations:
                follow(operation, vectors, points, list)
                follow(operation, series, truths, acb_series.coeffs)
        finally:
            backends.preferred.calls.use_fma(True)


def follow(operation, found, truths, entries):
    """One step on the kernel's two arrays and on FLINT's. Only extreme numbers may be refused."""
    try:
        result = operation(*found)
    except ArithmeticError:
        x, y = (entries(truth) or [acb(0)] for truth in truths)
        assert not all(1e-9 < abs(complex(z)) < 1e3 for z in (*x[:2], *y[:2]))
        reject()
    found[:], truths[:] = (result, found[0]), (operation(*truths), truths[0])
    assert distance(result, entries(truths[0])) <= SLACK * result.error


def test_exp_and_log_keep_a_hundred_bits():
    points = [acb(3, 1) / 7, acb(-200.5, 5000.25), acb(290, -3), acb(-1) / 3]
    for point in points:
        for name in ("exp", "log"):
            found, truth = getattr(arrays().vector([point]), name)(), getattr(point, name)()
            assert distance(found, [truth]) < abs(complex(truth)) * 2.0**-100


def test_a_logarithm_follows_its_branch():
    circle = arrays().vector([(acb(0, k) / 2).exp() for k in range(20)])
    assert circle.log().floats()[-1] == pytest.approx(9.5j)
    assert arrays().series([-1, 1], 3).log(-3.0).floats()[0] == pytest.approx(-3.141592653589793j)


def test_what_cancels_or_overflows_is_refused():
    x = arrays().vector([1 + arb(2) ** -60 / 3])
    with pytest.raises(ArithmeticError):
        require_bits(x - 1, 60)
    for attempt in (
        lambda: 1 / (arrays().vector([1.0]) + 2.0**-200 + 2.0**-90 - 1),
        lambda: (x * 1000).exp(),
        lambda: (x * 1e-100) ** 4,
        lambda: arrays().vector([arb(2) ** -2000]),
        lambda: arrays().vector([acb("nan")]),
        lambda: arrays().series([0.0, 1.0], 5).log(),
        lambda: arrays().vector([acb(0, arb.pi())]).exp().log(),
    ):
        with pytest.raises(ArithmeticError):
            attempt()


def test_misuse_of_arrays_is_named():
    pair, series, matrix = arrays().vector([1, 2]), arrays().series([1, 2], 4), arrays().Matrix(2)
    for attempt in (
        lambda: pair + arrays().vector([1, 2, 3]),
        lambda: pair * series,
        lambda: pair.derivative(),
        lambda: series.over_power(4),
        lambda: matrix.add(0, 1, pair),
        lambda: matrix @ arrays().vector([1]),
    ):
        with pytest.raises(ValueError):
            attempt()
    for attempt in (lambda: pair[2], lambda: pair[-3], lambda: matrix.add(2, 0, pair)):
        with pytest.raises(IndexError):
            attempt()
    with pytest.raises(ZeroDivisionError):
        matrix.factored()


@pytest.mark.parametrize("seed", range(8))
def test_a_ragged_band_is_solved_as_flint_solves_it(seed):
    draw, size = random.Random(seed), 14
    matrix, dense = arrays().Matrix(size), acb_mat(size, size)
    for row in [*range(size)] * 2:
        start, end = max(0, row - draw.randint(1, 4)), min(size, row + draw.randint(2, 5))
        entries = [acb(draw.random(), draw.random()) * 1e4**row / 3 for _ in range(start, end)]
        matrix.add(row, start, arrays().vector(entries))
        for column, entry in enumerate(entries, start):
            dense[row, column] += entry
    truth = [acb(k + 1, 2) / 7 for k in range(size)]
    source = matrix @ arrays().vector(truth)
    assert distance(source, (dense * acb_mat(size, 1, truth)).entries()) <= SLACK * source.error
    assert distance(matrix.factored().solve(source), truth) < 1e-26


@pytest.mark.parametrize("name", ["bardeen", "dirac", "charged_field", "bump"])
def test_both_expansions_of_an_equation_agree(name):
    equation = Problem.from_file(EXAMPLES / f"{name}.toml").equation
    piece, step = equation.pieces[0], acb(0.125)
    for centre in (piece.paths.step(Point(acb(4)), 1j), *[piece.start] * (name == "bardeen")):
        quick, exact = piece.array_series(centre, step, 20), piece.series(centre, step, 20)
        for found, truth in zip(quick[:5], exact[:5], strict=True):
            pairs = zip(exact_entries(found), truth.coeffs()[:19], strict=False)
            assert all(abs(complex(a - b)) < 1e-27 for a, b in pairs)


def matrix_of(rows):
    matrix = arrays().Matrix(len(rows))
    for index, row in enumerate(rows):
        matrix.add(index, 0, arrays().vector(row))
    return matrix


def hilbert(size):
    return [[arb(fmpq(1, i + j + 1)) for j in range(size)] for i in range(size)]


def solved_and_error(rows, source):
    found = matrix_of(rows).factored().solve(arrays().vector(source))
    return found, distance(found, acb_mat(rows).solve(acb_mat(len(rows), 1, source)).entries())


@pytest.mark.parametrize("size", [2, 5, 10, 15, 20])
def test_the_error_of_a_solution_follows_the_condition(size):
    found, error = solved_and_error(hilbert(size), [sum(row) for row in hilbert(size)])
    assert error <= found.error <= 1e4 * error


def test_a_solution_with_no_digit_has_no_finite_error():
    found, _ = solved_and_error(hilbert(30), [1] * 30)
    assert found.error == cmath.inf and (2 * found).error == cmath.inf


def test_the_error_of_a_solution_covers_growth_in_the_elimination():
    """Wilkinson's matrix is well conditioned, but its last column doubles at each step."""
    size = 70
    rows = [[1 if j in (i, size - 1) else -(j < i) for j in range(size)] for i in range(size)]
    found, error = solved_and_error(rows, [arb(1) / (k + 3) for k in range(size)])
    assert 1e-20 < error <= found.error


def test_a_solution_inherits_the_errors_of_its_source_and_its_matrix():
    blurred = (arrays().vector([Fraction(1, 3)]) + 2.0**40 / 3) - 2.0**40 / 3
    for entry, source, truth in ((1, blurred, acb(1) / 3), (blurred, arrays().vector([1]), acb(3))):
        found = matrix_of([[entry]]).factored().solve(source)
        assert 1e-25 < distance(found, [truth]) <= found.error


@pytest.mark.parametrize("seed", range(30))
def test_the_error_of_a_solution_holds_for_any_nearly_singular_matrix(seed):
    draw = random.Random(seed)
    size, closeness = draw.randint(2, 9), arb(10) ** -draw.randint(0, 27)
    columns = [arb(10) ** draw.randint(-8, 8) for _ in range(size)]
    rows = [[acb(draw.gauss(), seed % 2 * draw.gauss()) / 3 * scale for scale in columns] for _ in columns]
    rows[-1] = [x / 7 + y * closeness for x, y in zip(rows[0], rows[-1], strict=True)]
    found, error = solved_and_error(rows, [acb(draw.gauss()) / 3 for _ in rows])
    assert error <= found.error


@pytest.mark.parametrize("octaves", [70, 90, 150])
def test_a_sum_of_products_measures_what_cancels_in_it(octaves):
    """The two numbers are the same double, so their shadows cancel with no trace."""
    x, y = arb(1) / 3 + arb(2) ** -octaves / 7, arb(1) / 3
    image = matrix_of([[1, -1], [0, 0]]) @ arrays().vector([x, y])
    product = (arrays().series([x, y], 2) * arrays().series([-1, 1], 2))[1]
    for found in (image, product):
        assert distance(found, [x - y]) <= SLACK * found.error


def test_what_cancels_in_a_series_is_still_measured_after_a_division():
    for seed in range(300):
        draw = random.Random(seed)
        x = [arb(1) / 3, *(arb(draw.randint(1, 20)) for _ in range(2))]
        y = [term + arb(2) ** -draw.randint(70, 130) / 3 for term in x]
        found, truth = (
            (a * a - b * b) / a
            for a, b in ([arrays().series(t, 6) for t in (x, y)], [acb_series(t, prec=6) for t in (x, y)])
        )
        assert distance(found, truth.coeffs()) <= SLACK * found.error


@pytest.mark.parametrize("sign", [1, -1])
def test_a_logarithm_close_to_zero_keeps_the_error_of_its_argument(sign):
    for octaves in range(50, 58):
        small = sign * arb(2) ** -octaves * 4 / 3
        found = (arrays().vector([small]).exp() - small).log()
        assert distance(found, [(small.exp() - small).log()]) <= SLACK * found.error
